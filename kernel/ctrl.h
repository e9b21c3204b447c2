/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_CTRL_H
#define _AD_CTRL_H

#include <linux/xarray.h>

#include "fabrics/fabrics.h"
#include "policy.h"
#include "portal.h"

struct ad_discovery;

/* A controller that exists, or should. */
struct ad_ctrl {
	u32 id;				/* 0 once it is unlinked */
	struct hlist_node by_name, by_instance;
	struct ad_watch watch;		/* has the route */
	char nqn[AD_NQN_SIZE];
	struct ad_discovery *disc;	/* NULL for an I/O controller */

	struct list_head users;
	unsigned int nr_users;
	bool dropped;			/* its last user left a complete log */

	struct ad_status status;
	struct ad_backoff backoff;
	bool barred;			/* no use trying under this policy */
	bool stalled;			/* the last attempt did */
	bool worked;			/* ever */
	struct list_head queue;		/* waiting for a connect slot */
	struct list_head hopeless;	/* tried, and never worked */

	struct ad_handle *handle;	/* while it exists */
	bool owned;
	char ifname[IFNAMSIZ];		/* the driver's host_iface, if ours */
	unsigned long since;

	struct delayed_work step;
	struct work_struct job;
	/* While it is set, the step pauses and only the job changes @handle. */
	void (*job_fn)(struct ad_ctrl *ctrl);
};

/* An endpoint wants a discovery controller, a log entry an I/O controller. */
struct ad_user {
	struct ad_ctrl *ctrl;
	struct list_head node;
};

extern struct xarray ad_ctrls;		/* by id */

static inline const struct ad_route *ad_ctrl_route(const struct ad_ctrl *ctrl)
{
	return &ctrl->watch.portal->route;
}

struct ad_ctrl *ad_ctrl_find(const struct ad_route *route, const char *nqn,
			     bool discovery);
bool ad_ctrl_is_settled(const struct ad_ctrl *ctrl);
struct ad_ctrl *ad_ctrl_find_spare(const struct ad_ctrl *ctrl);
struct ad_ctrl *ad_ctrl_by_instance(int instance);
struct ad_ctrl *ad_ctrl_new(const struct ad_route *route, const char *nqn,
			    bool discovery);
void ad_ctrl_use(struct ad_user *user, struct ad_ctrl *ctrl);

void ad_ctrl_attempt(const struct ad_ctrl *ctrl, struct ad_attempt *attempt);
enum nvme_autodisc_reason ad_ctrl_refusal(const struct ad_ctrl *ctrl);

void ad_ctrl_changed(struct ad_ctrl *ctrl);
void ad_ctrl_set_status(struct ad_ctrl *ctrl, const struct ad_status *status);
void ad_ctrl_set_state(struct ad_ctrl *ctrl, enum nvme_autodisc_state state);
void ad_ctrl_set_reason(struct ad_ctrl *ctrl, enum nvme_autodisc_reason reason,
			int err);
void ad_ctrl_attach(struct ad_ctrl *ctrl, struct ad_handle *handle, bool owned);
void ad_ctrl_detach(struct ad_ctrl *ctrl);
void ad_ctrl_refresh(struct ad_ctrl *ctrl);
/* @fn is called with ad_lock held, and drops it while it waits. */
void ad_ctrl_start_job(struct ad_ctrl *ctrl, void (*fn)(struct ad_ctrl *ctrl));

void ad_ctrl_kick_all(void);
void ad_ctrl_policy_changed(void);
void ad_ctrl_links_changed(void);

/* connect.c */
unsigned long ad_connect_pursue(struct ad_ctrl *ctrl);
void ad_connect_leave_queue(struct ad_ctrl *ctrl);

/* existing.c */
int ad_existing_claim(struct ad_ctrl *ctrl, bool *lookalike);
int ad_existing_adopt(int instance, u64 cookie);

/* retire.c */
bool ad_retire_is_due(const struct ad_ctrl *ctrl);
void ad_retire_job(struct ad_ctrl *ctrl);

#endif /* _AD_CTRL_H */
