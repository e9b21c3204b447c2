/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_HOLD_H
#define _AD_HOLD_H

#include <linux/xarray.h>

#include "route.h"

#define AD_MAX_HOLDS	1024

struct file;

/* A subsystem that the administrator has disconnected. */
struct ad_hold {
	char nqn[AD_NQN_SIZE];
	bool force;		/* its controllers go even from under an open disk */
};

extern struct xarray ad_holds;
extern bool ad_hold_paused;

struct ad_hold *ad_hold_find(const char *nqn);
int ad_hold_add(const char *nqn, bool force);
int ad_hold_del(const char *nqn);

void ad_hold_set_watch(struct file *file);
bool ad_hold_awaits_exclusions(void);
void ad_hold_exit(void);

#endif /* _AD_HOLD_H */
