// SPDX-License-Identifier: GPL-2.0
/*
 * The table of subsystems, and their step: observe, decide, act. The driver tells
 * neither when it loses a connection nor when a disk is opened, so it also polls.
 */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "connect/connect.h"
#include "reconcile/act.h"
#include "reconcile/subsys.h"

#define AD_SUBSYS_RETRY		(HZ / 4)

DEFINE_XARRAY_ALLOC1(ad_subsystems);
static DEFINE_HASHTABLE(ad_subsystems_by_name, 10);

static void ad_subsys_poll(struct work_struct *work);
static DECLARE_DELAYED_WORK(ad_poll_work, ad_subsys_poll);

static void ad_subsys_time_outage(struct ad_subsys *subsys, bool outage)
{
	if (outage && !subsys->outage_at) {
		subsys->outages++;
		subsys->outage_at = get_jiffies_64();
	} else if (!outage) {
		subsys->outages_ms += ad_subsys_outage_ms(subsys);
		subsys->outage_at = 0;
	}
}

static void ad_subsys_set_degraded(struct ad_subsys *subsys, bool degraded)
{
	ad_nr_degraded += degraded - subsys->degraded;
	subsys->degraded = degraded;
}

/* What the paths and the reports need to know of a model. */
static void ad_subsys_publish(struct ad_subsys *subsys, const struct ad_view *view)
{
	const struct ad_model *m = &view->model;
	struct ad_path_group *group = &subsys->group;
	bool stalled = ad_subsys_is_open(subsys), frozen = false, outage = false, dead = false;
	const struct ad_disk *disk;
	struct ad_path *path;
	unsigned int i;

	list_for_each_entry(disk, &subsys->disks, node) {
		outage |= disk->facts.open && !disk->facts.usable;
		frozen |= disk->ns.multipath && ad_namespace_is_frozen(disk->gendisk);
	}
	ad_subsys_time_outage(subsys, outage);
	for (i = 0; i < m->nr_ctrls; i++) {
		path = view->paths[i];
		dead |= m->paths[i].state == AD_CTRL_DEAD;
		stalled &= m->paths[i].state != AD_CTRL_LIVE || path->second;
		if (m->paths[i].dropped && (subsys->verdict.in_use & BIT_ULL(i)))
			ad_path_set_reason(path, ad_path_offline(path) ? AD_REASON(OFFLINE) :
									 AD_REASON(IN_USE), 0);
		else if (path->status.reason == AD_REASON(IN_USE) ||
			 path->status.reason == AD_REASON(OFFLINE))
			ad_path_set_reason(path, AD_REASON(NONE), 0);
	}
	ad_subsys_set_degraded(subsys, dead && ad_subsys_is_open(subsys));
	if (stalled != group->stalled || frozen != group->frozen)
		list_for_each_entry(path, &group->paths, sibling)
			ad_step_kick(&path->step);
	if (!group->stalled)
		group->stalled_at = jiffies;
	group->stalled = stalled;
	group->frozen = frozen;
}

/* Down for long, at its slowest pace, and with no time-out that could fail it or its I/O. */
static bool ad_subsys_path_rests(const struct ad_model_path *p, const struct ad_ctrl *ctrl,
				 bool open)
{
	return p->down_long && !p->times_out && (!open || ctrl->timeouts.fast_io_fail_tmo < 0) &&
	       (p->holds || ctrl->timeouts.reconnect_delay == AD_RECONNECT_DELAY_SLOW);
}

/* Its disks are closed or cut off, and nothing is under way or due at some time. */
static bool ad_subsys_is_idle(const struct ad_subsys *subsys, const struct ad_view *view)
{
	bool open = ad_subsys_is_open(subsys);
	const struct ad_model_path *p;
	const struct ad_disk *disk;
	unsigned int i;

	list_for_each_entry(disk, &subsys->disks, node)
		if (disk->facts.open ? subsys->nr_live || !disk->used_at : disk->used_at)
			return false;
	for (i = 0; i < view->model.nr_paths; i++) {
		p = &view->model.paths[i];
		if (view->actions[i] != AD_DO_NOTHING || !p->wanted || p->scanning ||
		    !(p->settled || ad_subsys_path_rests(p, view->paths[i]->ctrl, open)))
			return false;
	}
	return true;
}

/* Returns 1 if it has changed something and should look again, 0, or an error. */
static int ad_subsys_reconcile(struct ad_subsys *subsys)
{
	struct ad_view view;
	int ret = ad_observe(subsys, &view);
	bool settled = false;
	unsigned int i;

	subsys->idle = false;
	if (ret)
		return ret;
	subsys->verdict = ad_decide(&view.model, view.actions);
	ad_subsys_publish(subsys, &view);
	subsys->idle = ad_subsys_is_idle(subsys, &view);
	/* A new path may have had to evict one. That stays allocated until its step. */
	for (i = 0; i < view.model.nr_paths; i++) {
		settled |= view.model.paths[i].settled;
		if (view.paths[i]->id)
			ret |= ad_act(view.paths[i], view.actions[i]);
	}
	if (subsys->verdict.end_removal_delay)
		ad_act_end_removal_delay(subsys);
	ad_act_iopolicy(subsys, settled);
	ad_observe_done(&view);
	return ret;
}

/* On unloading. A path that is busy kicks the step again when it is done. */
static void ad_subsys_hand_back(struct ad_subsys *subsys)
{
	struct ad_path *path, *next;
	struct ad_disk *disk;
	bool inherited = false;

	list_for_each_entry(disk, &subsys->disks, node)
		inherited |= disk->inherited;
	list_for_each_entry(path, &subsys->group.paths, sibling)
		if (ad_path_is_busy(path))
			return;
	list_for_each_entry_safe(path, next, &subsys->group.paths, sibling) {
		if (path->ctrl && path->ctrl->owned)
			ad_act_leave_record(path, inherited);
		ad_path_abandon(path);
	}
}

static void ad_subsys_poll_soon(void)
{
	ad_step_sleep(&ad_poll_work, round_jiffies_relative(HZ));
}

/* May free @subsys. */
static void ad_subsys_advance(struct ad_subsys *subsys)
{
	struct ad_path_group *group = &subsys->group;
	int ret = ad_subsys_reconcile(subsys);

	subsys->polled = false;
	if (ad_stopping && ret <= 0 && ret != -ENOMEM)
		ad_subsys_hand_back(subsys);

	if (list_empty(&group->paths) && !ad_job_is_running(&subsys->job) &&
	    (ad_stopping || !ad_subsys_is_open(subsys))) {
		ad_subsys_set_degraded(subsys, false);
		ad_disks_free(&subsys->disks);
		hash_del(&subsys->hash);
		xa_erase(&ad_subsystems, subsys->id);
		ad_step_finish(&group->step);
		kfree(subsys);
	} else if (ret > 0 || ret == -ENOMEM || group->frozen) {
		ad_step_sleep(&group->step, ret > 0 ? 1 : AD_SUBSYS_RETRY);
	} else if (!list_empty(&group->ctrls) || !list_empty(&subsys->disks) || subsys->given_up) {
		subsys->polled = true;
		ad_subsys_poll_soon();
	}
}

static void ad_subsys_step(struct work_struct *work)
{
	ad_lock();
	ad_subsys_advance(container_of(work, struct ad_subsys, group.step.work));
	ad_unlock();
}

/*
 * One work item polls for all. Each has a turn every second, or with hundreds of
 * controllers up to every fifth. An idle one then gets only a glance in most of its turns,
 * and in still more if it has neither a live path nor an open disk.
 */
static void ad_subsys_poll(struct work_struct *work)
{
	struct ad_subsys *subsys;
	static unsigned int tick;
	unsigned int period, full;
	unsigned long id;

	ad_lock();
	tick++;
	period = clamp(ad_nr_ctrls / 50, 1U, 5U);
	xa_for_each(&ad_subsystems, id, subsys) {
		if (!subsys->polled)
			continue;
		ad_subsys_poll_soon();
		if ((id + tick) % period)
			continue;
		full = period * period * (subsys->nr_live || subsys->degraded ? 1 : period);
		if (!subsys->idle || !((id + tick) % full) || ad_observe_glance(subsys))
			ad_subsys_advance(subsys);
		/* No step runs meanwhile, since they share this thread. */
		ad_unlock();
		cond_resched();
		ad_lock();
	}
	ad_unlock();
}

/* A new one is freed again by its first step, unless it has a path by then. */
static struct ad_subsys *ad_subsys_get(const char *nqn, const struct ad_identity *host)
{
	u32 key = jhash(nqn, strlen(nqn), 0);
	struct ad_subsys *subsys;
	static u32 next_id;

	hash_for_each_possible(ad_subsystems_by_name, subsys, hash, key)
		if (!strcmp(subsys->nqn, nqn) && ad_identity_equal(&subsys->host, host))
			return subsys;

	subsys = kzalloc_obj(*subsys);
	if (!subsys || xa_alloc_cyclic(&ad_subsystems, &subsys->id, subsys, xa_limit_31b,
				       &next_id, GFP_KERNEL) < 0) {
		kfree(subsys);
		return NULL;
	}
	strscpy(subsys->nqn, nqn, sizeof(subsys->nqn));
	subsys->host = *host;
	INIT_LIST_HEAD(&subsys->group.paths);
	INIT_LIST_HEAD(&subsys->group.ctrls);
	INIT_LIST_HEAD(&subsys->disks);
	ad_job_init(&subsys->job, &subsys->group.step);
	ad_step_init(&subsys->group.step, ad_subsys_step);
	ad_step_kick(&subsys->group.step);
	hash_add(ad_subsystems_by_name, &subsys->hash, key);
	return subsys;
}

/* As ad_connect_new_path(), for an I/O controller. */
struct ad_path *ad_subsys_new_path(const struct ad_attempt *want)
{
	struct ad_subsys *subsys = ad_subsys_get(want->nqn, want->host);

	return subsys ? ad_connect_new_path(want, &subsys->group) : ERR_PTR(-ENOMEM);
}

void ad_subsys_kick_all(void)
{
	struct ad_subsys *subsys;
	unsigned long id;

	xa_for_each(&ad_subsystems, id, subsys)
		ad_step_kick(&subsys->group.step);
}

/* Under any identity. Only a step can tell, so this drops the lock for those. */
bool ad_subsys_has_open_disk(const char *nqn)
{
	struct ad_subsys *subsys;
	unsigned long id;

	xa_for_each(&ad_subsystems, id, subsys)
		if (!strcmp(subsys->nqn, nqn))
			ad_step_kick(&subsys->group.step);
	ad_unlock();
	flush_workqueue(ad_wq);
	ad_lock();

	xa_for_each(&ad_subsystems, id, subsys)
		if (!strcmp(subsys->nqn, nqn) && ad_subsys_is_open(subsys))
			return true;
	return false;
}

void ad_subsys_exit(void)
{
	cancel_delayed_work_sync(&ad_poll_work);
}
