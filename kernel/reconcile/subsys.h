/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_SUBSYS_H
#define _AD_SUBSYS_H

#include "reconcile/observe.h"

extern struct xarray ad_subsystems;	/* by id */

struct ad_path *ad_subsys_new_path(const struct ad_attempt *want);
void ad_subsys_kick_all(void);
bool ad_subsys_has_open_disk(const char *nqn);
void ad_subsys_exit(void);

#endif /* _AD_SUBSYS_H */
