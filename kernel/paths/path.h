/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PATH_H
#define _AD_PATH_H

#include <linux/xarray.h>

#include "connect/port.h"
#include "core/step.h"
#include "paths/ctrl.h"
#include "policy/policy.h"

#define AD_MAX_PATHS	4096

struct ad_path;
struct ad_subsys;
struct ad_trial;

/* What the owner of a path to a discovery controller does with it. */
struct ad_path_ops {
	/* At the start of each step. */
	void (*update)(struct ad_path *path);
	/* Before each attempt, and after one that failed. */
	void (*prepare)(struct ad_path *path, struct ad_options *options);
	void (*failed)(struct ad_path *path, const struct ad_status *failure);
	/* From here on it has a controller. */
	void (*connected)(struct ad_path *path);
	void (*event)(struct ad_path *path, enum ad_fabrics_event event);
	bool (*must_reconnect)(const struct ad_path *path);
	unsigned long (*advance)(struct ad_path *path);
	void (*release)(struct ad_path *path);
};

/*
 * A way to a subsystem, and the controller that goes that way at present. A
 * path is wanted while it has users. One that is not lasts as long as a
 * controller of ours does.
 */
struct ad_path {
	u32 id;				/* 0 once it is unlinked */
	struct hlist_node hash;
	struct ad_watch watch;		/* has the route */
	char nqn[AD_NQN_SIZE];
	struct ad_identity host;

	u32 rule;			/* of its users, or of the last ones */
	bool had_users;
	struct ad_params params;	/* by the policy and that rule */
	u32 generation;			/* of those; 0 while they are not known */

	struct ad_subsys *subsys;	/* NULL for a discovery controller */
	struct list_head sibling;
	bool anchor;
	const struct ad_path_ops *ops;	/* for a discovery controller */
	void *priv;

	struct list_head refs;
	unsigned int nr_refs, nr_stale;
	bool users_changed;		/* so the route may have to */
	bool dropped;			/* its last user left a complete log */
	u32 successor_id;		/* the path that its users went to */

	struct ad_status status;
	struct ad_backoff backoff;
	bool refused;			/* until the policy changes */
	bool worked;			/* ever */
	bool remembered;		/* an open disk has had it, and misses it */
	struct list_head evictable;	/* has failed, and never worked */

	struct ad_trial *trial;
	unsigned long trial_started;
	struct list_head queue;		/* waiting for a connect slot */
	unsigned int nr_spares;		/* IDs to occupy before an RDMA connect */

	struct ad_ctrl *ctrl;		/* while there is one */

	struct delayed_work step;
	/* While it runs, the step pauses and only the job changes @ctrl. */
	struct ad_job job;
	struct ad_job secrets_job;	/* pauses nothing: see secrets.c */
};

/* An endpoint, a log entry or a subsystem, as one who wants a path. */
struct ad_path_ref {
	struct ad_path *path;
	struct list_head node;
	struct ad_route route;		/* that it asked for */
	u32 rule;			/* set before it joins */
	bool direct;			/* an endpoint that names the subsystem */
	bool stale;			/* its source is withdrawn and dead */
	struct delayed_work *step;	/* if set, kicked when the path changes */
};

#define ad_path_of_job(ptr)	container_of(ptr, struct ad_path, job)

extern struct xarray ad_paths;		/* by id */

static inline const struct ad_route *ad_path_route(const struct ad_path *path)
{
	return &path->watch.port->route;
}

static inline bool ad_path_is_discovery(const struct ad_path *path)
{
	return !path->subsys;
}

static inline bool ad_path_is_wanted(const struct ad_path *path)
{
	return path->nr_refs > path->nr_stale && !ad_disconnected_find(path->nqn);
}

static inline bool ad_path_is_busy(const struct ad_path *path)
{
	return ad_job_is_running(&path->job);
}

/* @want has the route, the NQN and the host, and says which kind of controller. */
struct ad_path *ad_path_find(const struct ad_attempt *want);
struct ad_path *ad_path_new(const struct ad_attempt *want);
struct ad_path *ad_path_new_like(const struct ad_path *model);
void ad_path_update_params(struct ad_path *path);

void ad_path_attempt(const struct ad_path *path, struct ad_attempt *attempt);
enum nvme_autodisc_reason ad_path_refusal(const struct ad_path *path);

void ad_path_changed(struct ad_path *path);
void ad_path_set_status(struct ad_path *path, const struct ad_status *status);
void ad_path_set_state(struct ad_path *path, enum nvme_autodisc_state state);
void ad_path_set_reason(struct ad_path *path, enum nvme_autodisc_reason reason,
			int err);

void ad_path_supersede(struct ad_path *old, const struct ad_path *path);
void ad_path_retry(struct ad_path *path);
void ad_path_kick_all(void);
void ad_path_policy_changed(void);
void ad_path_links_changed(void);

#endif /* _AD_PATH_H */
