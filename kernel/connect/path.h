/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PATH_H
#define _AD_PATH_H

#include <linux/xarray.h>

#include "connect/port.h"
#include "core/step.h"
#include "fabrics/ctrl.h"
#include "fabrics/options.h"

#define AD_MAX_PATHS	4096

/* In a struct ad_timeouts: the administrator has not written this one. */
#define AD_UNSET	INT_MIN

struct ad_path;
struct ad_trial;

/**
 * struct ad_path_ops - what the owner of a path to a discovery controller does with it
 * @update: at the start of each step
 * @prepare: before each attempt
 * @early_log: its trial has fetched the start of the log. Returns whether that is used.
 * @failed: after an attempt that failed
 * @connected: from here on it has a controller
 * @event: of that controller
 * @must_reconnect: whether that controller is to go
 * @rest: how much longer it is to be without one
 * @leave: nothing wants the controller any more. Returns whether a job has to come first.
 * @advance: the step while it has one. Returns how long that may sleep.
 * @release: the path is about to be freed
 */
struct ad_path_ops {
	void (*update)(struct ad_path *path);
	void (*prepare)(struct ad_path *path, struct ad_options *options);
	bool (*early_log)(struct ad_path *path, const void *page);
	void (*failed)(struct ad_path *path, const struct ad_status *failure);
	void (*connected)(struct ad_path *path);
	void (*event)(struct ad_path *path, enum ad_fabrics_event event);
	bool (*must_reconnect)(const struct ad_path *path);
	unsigned long (*rest)(const struct ad_path *path);
	bool (*leave)(struct ad_path *path);
	unsigned long (*advance)(struct ad_path *path);
	void (*release)(struct ad_path *path);
};

/**
 * struct ad_path_group - the paths to one I/O subsystem, as one host
 * @paths: all of them
 * @ctrls: the controllers of those that have one, the newest first
 * @step: of the owner, which is kicked when any of that changes
 * @stalled: an open disk has no live path
 * @stalled_at: since when
 * @frozen: so is a disk, as by Format NVM, and a connect would wait for that
 */
struct ad_path_group {
	struct list_head paths, ctrls;
	struct delayed_work step;
	bool stalled, frozen;
	unsigned long stalled_at;
};

/**
 * struct ad_ctrl - a controller that exists
 * @path: that it goes by, for all its life
 * @handle: to the driver
 * @hash: by instance
 * @sibling: in its group
 * @owned: made or adopted by the module
 * @live: when it was last looked at
 * @attached_at: when the module learnt of it
 * @changed_at: when it was last seen to go up or down
 * @link: what the driver reconnects with
 * @options: the ad_params_connect_hash() that it was made with
 * @keyring: likewise
 * @concat: likewise
 * @generation: of the path's params when they were last applied, or 0
 * @timeouts: what sysfs last showed
 * @fast_fail_tmo: the fast_io_fail_tmo that it last went down with, which is what counts
 * @fast_fail_late_at: since when it has been down with a shorter one, or 0
 * @waits: the module has given it the delay of a day
 * @gives_up: the module has given it a ctrl_loss_tmo of 0
 * @asleep: it has had that delay while it was down
 * @holds_at: from when it is sure to make no further attempt, or 0
 * @secrets_differ: and cannot be written
 * @outdated: how it differs from what its path would get today
 * @broken: a reconnect is known to go wrong
 * @interrupted: it has been down while outdated
 * @stuck: it is down, although its port has answered for long
 * @needs_rescan: the driver has missed a namespace on it
 * @inherited: it comes from a module that delayed the removal of disks
 * @one_queue: it is the second connection of such a module
 * @unrecorded: it was adopted, and who wrote its time-outs is yet to be judged
 */
struct ad_ctrl {
	struct ad_path *path;
	struct ad_handle *handle;
	struct hlist_node hash;
	struct list_head sibling;
	bool owned, live;
	unsigned long attached_at, changed_at;

	struct ad_ctrl_link link;
	u64 options;
	u32 keyring;
	bool concat;
	u32 generation;

	struct ad_timeouts timeouts;
	int fast_fail_tmo;
	bool waits, gives_up, asleep;
	unsigned long holds_at, fast_fail_late_at;

	bool secrets_differ;
	enum nvme_autodisc_outdated outdated;
	bool broken, interrupted, stuck, needs_rescan;
	bool inherited, one_queue, unrecorded;
};

/**
 * struct ad_path - a way to a subsystem, and the controller that goes that way now
 * @id: 0 once it is unlinked
 * @hash: by port and subsystem
 * @watch: of its port, which has the route
 * @nqn: of the subsystem
 * @host: that connects
 * @group: NULL for a discovery controller
 * @sibling: in that group
 * @ops: for a discovery controller
 * @priv: likewise
 * @second: it is a second connection on another path's route
 * @refs: the endpoints and log entries that name it
 * @nr_refs: their number
 * @nr_stale: those of them that are stale
 * @refs_changed: so the route and the rule may have to
 * @had_refs: ever, and so its rule is known
 * @unlisted_at: when the last one left
 * @dropped: that one left a complete log
 * @successor_id: the path that they went to
 * @remembered: an open disk has had it, and so wants it even if its refs are stale
 * @rule: of its refs, or of the last ones
 * @admin: what the administrator has written to its controllers
 * @admin_guessed: their ctrl_loss_tmo could not be read back
 * @params: by the policy, the rule and @admin
 * @own_delay: the reconnect delay that it would have without @admin
 * @generation: of the params, or 0 while they are not known
 * @status: as it is reported
 * @down_at: when that last stopped being live, or else when the path was made
 * @backoff: between attempts
 * @connecting: an I/O path has been told to make a controller
 * @refused: it makes no attempt until the policy changes
 * @worked: ever
 * @changed: something has, since its controller was last compared with it
 * @evictable: on the list of those that have failed and never worked
 * @asleep_since: if it is to replace a controller that is asleep, and else 0
 * @own_refusal: the target's last refusal while there was no second connection
 * @single_ctrl: the subsystem has said that it has only one controller
 * @trial: of the present attempt
 * @trial_started: when that began
 * @queue: waiting for a connect slot
 * @nr_spares: IDs to occupy before an RDMA connect
 * @ctrl: while there is one
 * @index: in the model of its subsystem, while that is built
 * @step: see core/step.h
 * @job: while it runs, the step pauses and only the job changes @ctrl
 * @secrets_job: pauses nothing, since it can last until the controller is deleted
 */
struct ad_path {
	u32 id;
	struct hlist_node hash;
	struct ad_watch watch;
	char nqn[AD_NQN_SIZE];
	struct ad_identity host;
	struct ad_path_group *group;
	struct list_head sibling;
	const struct ad_path_ops *ops;
	void *priv;
	bool second;

	struct list_head refs;
	unsigned int nr_refs, nr_stale;
	bool refs_changed, had_refs, dropped, remembered;
	unsigned long unlisted_at;
	u32 successor_id;

	u32 rule;
	struct ad_timeouts admin;
	bool admin_guessed;
	struct ad_params params;
	int own_delay;
	u32 generation;

	struct ad_status status;
	unsigned long down_at;
	struct ad_backoff backoff;
	bool connecting, refused, worked, changed, single_ctrl;
	struct list_head evictable;
	unsigned long asleep_since;
	u32 own_refusal;
	struct ad_trial *trial;
	unsigned long trial_started;
	struct list_head queue;
	unsigned int nr_spares;

	struct ad_ctrl *ctrl;
	int index;
	struct delayed_work step;
	struct ad_job job, secrets_job;
};

/**
 * struct ad_path_ref - an endpoint or a log entry, as one that names a path
 * @path: or NULL
 * @node: in its list
 * @route: that it asked for
 * @rule: set before it gets a path
 * @direct: an endpoint that names the subsystem
 * @stale: its source is withdrawn and dead
 * @step: if set, kicked when the path changes
 */
struct ad_path_ref {
	struct ad_path *path;
	struct list_head node;
	struct ad_route route;
	u32 rule;
	bool direct, stale;
	struct delayed_work *step;
};

#define ad_path_of_job(ptr)	container_of(ptr, struct ad_path, job)

#define ad_for_each_ctrl(ctrl, group)	list_for_each_entry(ctrl, &(group)->ctrls, sibling)

extern struct xarray ad_paths;		/* by id */
extern unsigned int ad_nr_ctrls, ad_nr_live_ctrls;	/* for I/O */

static inline const struct ad_route *ad_path_route(const struct ad_path *path)
{
	return &path->watch.port->route;
}

/* NULL if it has none, or that has gone. */
static inline struct ad_path *ad_path_successor(const struct ad_path *path)
{
	return xa_load(&ad_paths, path->successor_id);
}

static inline bool ad_path_is_wanted(const struct ad_path *path)
{
	return path->nr_refs > (path->remembered ? 0 : path->nr_stale) &&
	       !ad_disconnected_find(path->nqn);
}

static inline bool ad_path_is_busy(const struct ad_path *path)
{
	return ad_job_is_running(&path->job);
}

struct ad_path *ad_path_alloc(const struct ad_attempt *want, struct ad_path_group *group,
			      work_func_t step);
struct ad_path *ad_path_find(const struct ad_attempt *want);
struct ad_attempt ad_path_describe(const struct ad_path *path);
void ad_path_attempt(const struct ad_path *path, struct ad_attempt *attempt);
const struct ad_offline *ad_path_offline(const struct ad_path *path);
enum nvme_autodisc_reason ad_path_refusal(const struct ad_path *path);
void ad_path_update_params(struct ad_path *path);
void ad_path_set_rule(struct ad_path *path, u32 rule);
void ad_path_cancel(struct ad_path *path);
void ad_path_abandon(struct ad_path *path);

void ad_path_kick(struct ad_path *path);
void ad_path_retry(struct ad_path *path);
void ad_path_changed(struct ad_path *path);
void ad_path_set_status(struct ad_path *path, const struct ad_status *status);
void ad_path_set_reason(struct ad_path *path, enum nvme_autodisc_reason reason, int err);

void ad_path_ref_set(struct ad_path_ref *ref, struct ad_path *path, const struct ad_route *route);
void ad_path_ref_clear(struct ad_path_ref *ref);
void ad_path_ref_set_rule(struct ad_path_ref *ref, u32 rule);
void ad_path_ref_set_stale(struct ad_path_ref *ref, bool stale);
void ad_path_update_refs(struct ad_path *path);
void ad_path_supersede(struct ad_path *old, struct ad_path *path);

struct ad_ctrl *ad_path_find_ctrl(int instance);
void ad_path_attach(struct ad_path *path, struct ad_ctrl *ctrl);
int ad_path_attach_existing(struct ad_path *path, struct ad_ctrl_info *info, bool owned);
void ad_path_deleted(struct ad_path *path);
void ad_path_refresh(struct ad_path *path);
void ad_path_event(int instance, enum ad_fabrics_event event);

void ad_path_kick_all(void);
void ad_path_policy_changed(void);
void ad_path_links_changed(void);
void ad_path_exit(void);

#endif /* _AD_PATH_H */
