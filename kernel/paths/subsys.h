/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_SUBSYS_H
#define _AD_SUBSYS_H

#include "paths/path.h"

struct ad_namespace;

/* A subsystem, as one host identity sees it. */
struct ad_subsys {
	u32 id;
	struct hlist_node hash;
	char nqn[AD_NQN_SIZE];
	struct ad_identity host;

	struct list_head paths;
	struct list_head ctrls;		/* of those paths that have one */
	bool down;			/* no path is live */
	unsigned long down_at;
	bool refuses_another;		/* the driver, of the last new controller */

	struct list_head disks;		/* the open ones */
	bool scanned;			/* for disks, at least once */
	bool needs_rescan;		/* a namespace has replaced a closed disk */
	bool ours;			/* it had a controller of ours, and may again */
	struct ad_path_ref anchor;
	bool anchor_decided;		/* whether there is to be one, and which */

	unsigned long checked_at;
	struct delayed_work step;
	struct ad_job job;
};

extern struct xarray ad_subsystems;	/* by id */

struct ad_subsys *ad_subsys_find(const char *nqn, const struct ad_identity *host);
struct ad_subsys *ad_subsys_get(const char *nqn, const struct ad_identity *host);
void ad_subsys_add_path(struct ad_subsys *subsys, struct ad_path *path);
void ad_subsys_remove_path(struct ad_path *path);
void ad_subsys_add_ctrl(struct ad_subsys *subsys, struct ad_ctrl *ctrl);
void ad_subsys_remove_ctrl(struct ad_subsys *subsys, struct ad_ctrl *ctrl);

bool ad_subsys_has_open(const struct ad_subsys *subsys, const struct ad_namespace *ns);
unsigned int ad_subsys_stale_ids(const struct ad_subsys *subsys, u16 *ids,
				 unsigned int size);
void ad_subsys_limit_pauses(struct ad_path *path);
void ad_subsys_check_now(struct ad_subsys *subsys);
void ad_subsys_kick_all(void);

#endif /* _AD_SUBSYS_H */
