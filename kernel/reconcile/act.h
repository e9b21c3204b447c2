/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ACT_H
#define _AD_ACT_H

#include "reconcile/observe.h"

/*
 * What a module leaves for the next on each of its controllers: whether it is a
 * second connection, waits, is asleep, and has a delayed removal yet to be ended;
 * the three time-outs as it left them; and the administrator's three.
 */
#define AD_RECORD_XATTR		NVME_AUTODISC_XATTR ".state"
#define AD_RECORD_FORMAT	"%d %d %d %d %d %d %d %d %d %d"
#define AD_RECORD_SIZE		128

bool ad_act(struct ad_path *path, enum ad_action action);
void ad_act_end_removal_delay(struct ad_subsys *subsys);
void ad_act_iopolicy(struct ad_subsys *subsys, bool settled);
void ad_act_leave_record(const struct ad_path *path, bool inherited);

#endif /* _AD_ACT_H */
