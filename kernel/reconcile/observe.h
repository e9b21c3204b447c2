/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_OBSERVE_H
#define _AD_OBSERVE_H

#include "reconcile/disk.h"

/* The driver's ctrl_loss_tmo, where none is asked for. */
#define AD_DEFAULT_LOSS_TMO	600

/**
 * struct ad_subsys - a subsystem, as one host identity sees it
 * @id: for netlink
 * @hash: by NQN
 * @nqn: its name
 * @host: that identity
 * @group: its paths and controllers, and its step
 * @disks: its namespaces
 * @nr_paths_had: the most paths that its open disks have had, and not let go
 * @nr_paths_changed_at: when that last changed
 * @nr_paths_usual: the last such number that has lasted
 * @nr_live: its live paths at the last look
 * @second_seen: there was a live second connection then
 * @second_refused_at: since when a second connection is refused, or 0
 * @second_refused: see struct ad_model
 * @second_overruled: likewise
 * @was_protected: likewise
 * @cut_off_at: since when, in a shutdown, it has been without a usable path, or 0
 * @given_up: that has lasted for shutdown_tmo
 * @iopolicy: as last written
 * @polled: it has something that can change without an event
 * @idle: and at the last look no I/O could flow, and nothing was under way or due
 * @degraded: it had an open disk and a dead controller then
 * @verdict: the last one, for reports
 * @outages: the times that an open disk has had no usable path
 * @outages_ms: the length of those that are over
 * @outage_at: when the present one began, in jiffies_64, or 0
 * @job: writes what can wait for a disk, and pauses nothing
 */
struct ad_subsys {
	u32 id;
	struct hlist_node hash;
	char nqn[AD_NQN_SIZE];
	struct ad_identity host;
	struct ad_path_group group;
	struct list_head disks;

	unsigned int nr_paths_had, nr_paths_usual, nr_live;
	unsigned long nr_paths_changed_at, second_refused_at;
	bool second_seen, second_refused, second_overruled, was_protected;
	unsigned long cut_off_at;
	bool given_up;
	enum nvme_autodisc_iopolicy iopolicy;
	bool polled, idle, degraded;

	struct ad_verdict verdict;
	u32 outages;
	u64 outages_ms, outage_at;
	struct ad_job job;
};

#define ad_subsys_of(ptr)	container_of(ptr, struct ad_subsys, group)

/**
 * struct ad_view - a model, and what it is a model of
 * @model: for ad_decide()
 * @paths: by their index in it
 * @actions: likewise, with room for the result
 */
struct ad_view {
	struct ad_model model;
	struct ad_path **paths;
	enum ad_action *actions;
};

extern bool ad_shutting_down;	/* a module parameter, so for READ_ONCE() */
extern unsigned int ad_nr_degraded;

/* For the settings that are the subsystem's. NULL if no controller of ours has any. */
static inline const struct ad_params *ad_subsys_params(const struct ad_subsys *subsys)
{
	const struct ad_ctrl *ctrl;

	ad_for_each_ctrl(ctrl, &subsys->group)
		if (ctrl->owned && ctrl->path->generation)
			return &ctrl->path->params;
	return NULL;
}

static inline bool ad_subsys_is_open(const struct ad_subsys *subsys)
{
	const struct ad_disk *disk;

	list_for_each_entry(disk, &subsys->disks, node)
		if (disk->facts.open)
			return true;
	return false;
}

/* Of the present outage, or 0. */
static inline u64 ad_subsys_outage_ms(const struct ad_subsys *subsys)
{
	return subsys->outage_at ? jiffies64_to_msecs(get_jiffies_64() - subsys->outage_at) : 0;
}

static inline bool ad_subsys_is_forced(const struct ad_subsys *subsys)
{
	const struct ad_disconnected *disconnected = ad_disconnected_find(subsys->nqn);

	return subsys->given_up || (disconnected && disconnected->force);
}

int ad_observe(struct ad_subsys *subsys, struct ad_view *view);
void ad_observe_done(struct ad_view *view);
bool ad_observe_glance(const struct ad_subsys *subsys);
struct ad_timeouts ad_observe_due_timeouts(const struct ad_path *path, enum ad_ctrl_mode mode);

static inline enum ad_ctrl_mode ad_ctrl_mode(const struct ad_ctrl *ctrl)
{
	return ctrl->gives_up ? AD_MODE_GIVE_UP : ctrl->waits ? AD_MODE_WAIT : AD_MODE_RETRY;
}

#endif /* _AD_OBSERVE_H */
