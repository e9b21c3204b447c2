// SPDX-License-Identifier: GPL-2.0
/*
 * The table of subsystems. The driver tells neither when it loses a connection
 * nor when a disk is opened, so each subsystem looks for itself.
 */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "paths/disk.h"
#include "paths/keep.h"
#include "paths/mend.h"

DEFINE_XARRAY_ALLOC1(ad_subsystems);
static DEFINE_HASHTABLE(ad_subsystems_by_name, 10);
static unsigned int ad_nr_ctrls;	/* in all subsystems */

/* Every second, and with more than 50 controllers less often. */
static unsigned long ad_subsys_interval(void)
{
	return clamp(ad_nr_ctrls / 50, 1U, 5U) * HZ;
}

static bool ad_subsys_has_live_path(const struct ad_subsys *subsys)
{
	const struct ad_ctrl *ctrl;

	list_for_each_entry(ctrl, &subsys->ctrls, sibling)
		if (ctrl->live && !ctrl->path->anchor)
			return true;
	return false;
}

static bool ad_subsys_is_waited_for(const struct ad_subsys *subsys)
{
	return subsys->down && !list_empty(&subsys->disks);
}

/* While an open disk has no live path, we try twice as often as the driver would. */
void ad_subsys_limit_pauses(struct ad_path *path)
{
	unsigned long limit;

	if (!path->subsys || !ad_subsys_is_waited_for(path->subsys))
		return;
	limit = ad_mend_reconnect_delay(path->subsys->down_at) * HZ / 2;
	ad_backoff_limit(&path->backoff, limit);
	ad_backoff_limit(&path->watch.port->backoff, limit);
}

static void ad_subsys_check_ctrls(struct ad_subsys *subsys)
{
	struct ad_ctrl *ctrl, *next;
	struct ad_path *path;

	list_for_each_entry_safe(ctrl, next, &subsys->ctrls, sibling) {
		path = ctrl->path;
		ad_ctrl_refresh(path);
		/* The rest changes only with events, which kick the path themselves. */
		if (!path->ctrl || !ctrl->live || ctrl->outdated || ctrl->route.tls ||
		    !ad_path_is_wanted(path))
			ad_step_kick(&path->step);
	}
}

static void ad_subsys_check(struct ad_subsys *subsys)
{
	bool waited_for = ad_subsys_is_waited_for(subsys);
	struct ad_path *path;

	subsys->checked_at = jiffies;
	ad_subsys_check_ctrls(subsys);
	if (!subsys->down)
		subsys->down_at = jiffies;
	subsys->down = !ad_subsys_has_live_path(subsys);
	ad_disks_update(subsys);

	if (!waited_for && ad_subsys_is_waited_for(subsys))
		list_for_each_entry(path, &subsys->paths, sibling)
			ad_step_kick(&path->step);
}

static void ad_subsys_free(struct ad_subsys *subsys)
{
	ad_disks_release(subsys);
	hash_del(&subsys->hash);
	xa_erase(&ad_subsystems, subsys->id);
	ad_step_finish(&subsys->step);
	kfree(subsys);
}

/* Returns whether it is still needed. */
static bool ad_subsys_advance(struct ad_subsys *subsys)
{
	unsigned long interval = ad_subsys_interval();
	bool idle;

	/* A last look, so that no disk that is closed by now stays protected. */
	if (ad_stopping || !ad_time_left(subsys->checked_at, interval / 2))
		ad_subsys_check(subsys);
	ad_keep_advance(subsys);
	if (ad_job_is_running(&subsys->job))
		return true;

	idle = ad_stopping || (list_empty(&subsys->ctrls) && list_empty(&subsys->disks));
	if (!idle)
		ad_step_sleep(&subsys->step, round_jiffies_relative(interval));
	return !idle || !list_empty(&subsys->paths);
}

static void ad_subsys_step(struct work_struct *work)
{
	struct ad_subsys *subsys = container_of(work, struct ad_subsys, step.work);

	ad_lock();
	if (!ad_job_is_running(&subsys->job) && !ad_subsys_advance(subsys))
		ad_subsys_free(subsys);
	ad_unlock();
}

static u32 ad_subsys_key(const char *nqn)
{
	return jhash(nqn, strlen(nqn), 0);
}

struct ad_subsys *ad_subsys_find(const char *nqn, const struct ad_identity *host)
{
	struct ad_subsys *subsys;

	ad_assert_locked();

	hash_for_each_possible(ad_subsystems_by_name, subsys, hash, ad_subsys_key(nqn))
		if (!strcmp(subsys->nqn, nqn) && ad_identity_equal(&subsys->host, host))
			return subsys;
	return NULL;
}

/* A new one is freed again by its first step, unless it has a path by then. */
struct ad_subsys *ad_subsys_get(const char *nqn, const struct ad_identity *host)
{
	struct ad_subsys *subsys = ad_subsys_find(nqn, host);
	static u32 next_id;

	if (subsys)
		return subsys;
	subsys = kzalloc_obj(*subsys);
	if (!subsys || xa_alloc_cyclic(&ad_subsystems, &subsys->id, subsys,
				       xa_limit_31b, &next_id, GFP_KERNEL) < 0) {
		kfree(subsys);
		return NULL;
	}
	strscpy(subsys->nqn, nqn, sizeof(subsys->nqn));
	subsys->host = *host;
	subsys->checked_at = jiffies;
	INIT_LIST_HEAD(&subsys->paths);
	INIT_LIST_HEAD(&subsys->ctrls);
	INIT_LIST_HEAD(&subsys->disks);
	ad_job_init(&subsys->job, &subsys->step);
	ad_step_init(&subsys->step, ad_subsys_step);
	ad_step_kick(&subsys->step);
	hash_add(ad_subsystems_by_name, &subsys->hash, ad_subsys_key(nqn));
	return subsys;
}

void ad_subsys_add_path(struct ad_subsys *subsys, struct ad_path *path)
{
	path->subsys = subsys;
	list_add_tail(&path->sibling, &subsys->paths);
}

/* Whoever waited for @path to replace it shares its fate. */
void ad_subsys_remove_path(struct ad_path *path)
{
	struct ad_subsys *subsys = path->subsys;
	struct ad_ctrl *ctrl;

	list_for_each_entry(ctrl, &subsys->ctrls, sibling) {
		if (ctrl->path->successor_id != path->id)
			continue;
		ctrl->path->successor_id = path->successor_id;
		ctrl->path->dropped = path->dropped;
	}
	list_del(&path->sibling);
	if (list_empty(&subsys->paths))
		ad_step_kick(&subsys->step);
}

void ad_subsys_add_ctrl(struct ad_subsys *subsys, struct ad_ctrl *ctrl)
{
	list_add_tail(&ctrl->sibling, &subsys->ctrls);
	ad_nr_ctrls++;
	subsys->refuses_another = false;
	subsys->ours |= ctrl->owned;
	/* An adopted one brings along what an earlier module did for its disks. */
	if (ctrl->owned && !ctrl->generation) {
		subsys->scanned = false;
		subsys->anchor_decided = false;
	}
	ad_step_sleep(&subsys->step, ad_subsys_interval());
}

void ad_subsys_remove_ctrl(struct ad_subsys *subsys, struct ad_ctrl *ctrl)
{
	list_del(&ctrl->sibling);
	ad_nr_ctrls--;
}

/* Whether a disk is open, or still has the protection that it got while it was. */
bool ad_subsys_has_open(const struct ad_subsys *subsys, const struct ad_namespace *ns)
{
	return ad_disks_find(subsys, ns) || ad_namespace_is_open(ns);
}

/* The IDs of the controllers that are down, which the target may have forgotten. */
unsigned int ad_subsys_stale_ids(const struct ad_subsys *subsys, u16 *ids,
				 unsigned int size)
{
	const struct ad_ctrl *ctrl;
	unsigned int nr = 0;
	u32 id;

	list_for_each_entry(ctrl, &subsys->ctrls, sibling)
		if (nr < size && ad_sysfs_state(ctrl->handle) != AD_HANDLE_LIVE &&
		    !ad_sysfs_read_number(ctrl->handle, "cntlid", &id))
			ids[nr++] = id;
	return nr;
}

void ad_subsys_check_now(struct ad_subsys *subsys)
{
	subsys->checked_at = jiffies - ad_subsys_interval();
	ad_step_kick(&subsys->step);
}

void ad_subsys_kick_all(void)
{
	struct ad_subsys *subsys;
	unsigned long id;

	xa_for_each(&ad_subsystems, id, subsys)
		ad_step_kick(&subsys->step);
}
