/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_KEEP_H
#define _AD_KEEP_H

#include "paths/subsys.h"

void ad_keep_advance(struct ad_subsys *subsys);
enum nvme_autodisc_protection ad_keep_protection(const struct ad_subsys *subsys);

#endif /* _AD_KEEP_H */
