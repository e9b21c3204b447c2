// SPDX-License-Identifier: GPL-2.0
/* Carries out what ad_decide() has said. Whatever could wait runs as a job. */

#define pr_fmt(fmt) "nvme-autodisc: " fmt

#include <linux/sched/mm.h>

#include "connect/connect.h"
#include "reconcile/act.h"

/* How long the attempt takes that a dead controller still makes, if its target is silent. */
#define AD_LAST_ATTEMPT		(5 * HZ)

/* It has a handle of its own, since the controller may be deleted meanwhile. */
static void ad_act_secrets_job(struct ad_job *job)
{
	struct ad_path *path = container_of(job, struct ad_path, secrets_job);
	char secrets[2][AD_SECRET_SIZE];
	struct ad_handle h;
	bool done;

	if (!path->ctrl || !path->generation)
		return;
	h = *path->ctrl->handle;
	path_get(&h.dir);
	strscpy(secrets[0], path->params.dhchap_secret, AD_SECRET_SIZE);
	strscpy(secrets[1], path->params.dhchap_ctrl_secret, AD_SECRET_SIZE);

	ad_unlock();
	done = ad_ctrl_set_secrets(&h, secrets[0], secrets[1]);
	memzero_explicit(secrets, sizeof(secrets));
	path_put(&h.dir);
	ad_lock();

	if (path->ctrl && path->ctrl->handle->cookie == h.cookie) {
		path->ctrl->secrets_differ = !done;
		ad_path_kick(path);
	}
}

static void ad_act_apply_params(struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;

	if (!path->generation || ctrl->generation == path->generation ||
	    ad_job_is_running(&path->secrets_job))
		return;
	/* Sysfs does not tell what an adopted one was asked for. Assume the same. */
	if (!ctrl->generation) {
		ctrl->options = ad_params_connect_hash(&path->params, ctrl->link.route.transport);
		ctrl->keyring = path->params.keyring;
		ctrl->concat = path->params.concat;
	}
	ctrl->generation = path->generation;
	path->changed = true;
	/* A second connection never reconnects, and must not be put at risk. */
	if (IS_ENABLED(CONFIG_NVME_HOST_AUTH) && !path->second && !ad_stopping)
		ad_job_start(&path->secrets_job, ad_act_secrets_job);
}

static bool ad_act_set_mode(struct ad_path *path, enum ad_ctrl_mode mode)
{
	struct ad_timeouts due = ad_observe_due_timeouts(path, mode);
	struct ad_ctrl *ctrl = path->ctrl;
	unsigned long delay = ctrl->timeouts.reconnect_delay * 1UL * HZ;
	bool waited = ctrl->waits, held = ctrl->holds_at && !ad_until(ctrl->holds_at), done;
	int err = ad_ctrl_set_timeouts(ctrl->handle, &ctrl->timeouts, &due);

	ctrl->waits = ctrl->timeouts.reconnect_delay == AD_RECONNECT_DELAY_WAIT &&
		      (waited || mode == AD_MODE_WAIT);
	if (!err)
		ctrl->gives_up = mode == AD_MODE_GIVE_UP;
	done = !err && ad_ctrl_mode(ctrl) == mode;
	if (ctrl->waits == waited)
		return done;

	/* If it is down now, its timer may have either delay. */
	ad_path_refresh(path);
	if (path->ctrl && !ctrl->live && !held) {
		ctrl->asleep = true;
		ctrl->holds_at = ctrl->waits ? jiffies + delay + AD_LAST_ATTEMPT ?: 1 : 0;
	}
	ad_path_changed(path);
	ad_step_kick(&path->step);
	return done;
}

/* Another path the same way, which begins to connect at once. */
static struct ad_path *ad_act_copy(const struct ad_path *model)
{
	struct ad_attempt want = ad_path_describe(model);
	struct ad_path *path = ad_connect_new_path(&want, model->group);

	if (IS_ERR(path))
		return NULL;
	path->worked = true;
	path->had_refs = model->had_refs;
	path->connecting = true;
	return path;
}

static bool ad_act_duplicate(struct ad_path *model)
{
	struct ad_path *path = ad_act_copy(model);

	if (!path)
		return false;
	path->second = true;
	path->admin = model->admin;
	path->admin.reconnect_delay = AD_UNSET;
	ad_path_update_params(path);
	return true;
}

/* A controller never changes its path. Its refs move, and it goes like any without. */
static void ad_act_hand_over(struct ad_path *from, struct ad_path *to)
{
	struct ad_path_ref *ref, *next;

	list_for_each_entry_safe(ref, next, &from->refs, node)
		ad_path_ref_set(ref, to, &ref->route);
	from->successor_id = 0;
	from->connecting = false;
	to->successor_id = 0;
	ad_path_supersede(from, to);
}

static bool ad_act_replace(struct ad_path *path)
{
	struct ad_path *next = ad_act_copy(path);

	if (!next)
		return false;
	next->dropped = path->dropped;
	if (path->ctrl->asleep)
		next->asleep_since = path->ctrl->changed_at ?: 1;
	ad_act_hand_over(path, next);
	return true;
}

/**
 * ad_act() - carry out an action
 * @path: that it is for
 * @action: what to do
 *
 * Return: whether that has changed the facts, so that the next action may be due.
 */
bool ad_act(struct ad_path *path, enum ad_action action)
{
	struct ad_path *next;

	switch (action) {
	case AD_DO_NOTHING:
		break;
	case AD_DO_CREATE:
	case AD_DO_CANCEL:
		path->connecting = action == AD_DO_CREATE;
		ad_step_kick(&path->step);
		break;
	case AD_DO_REPLACE:
		return ad_act_replace(path);
	case AD_DO_REINSTATE:
		next = ad_path_successor(path);
		if (next)
			ad_act_hand_over(next, path);
		break;
	case AD_DO_DUPLICATE:
		return ad_act_duplicate(path);
	case AD_DO_DELETE:
		ad_connect_delete(path);
		break;
	case AD_DO_GIVE_UP:
		return ad_act_set_mode(path, AD_MODE_GIVE_UP);
	case AD_DO_WAIT:
		return ad_act_set_mode(path, AD_MODE_WAIT);
	case AD_DO_RETRY:
		return ad_act_set_mode(path, AD_MODE_RETRY);
	case AD_DO_REWRITE:
		ad_act_apply_params(path);
		return ad_act_set_mode(path, ad_ctrl_mode(path->ctrl));
	case AD_DO_RESCAN:
		path->ctrl->needs_rescan = ad_ctrl_rescan(path->ctrl->handle) == -ENOMEM;
		break;
	}
	return false;
}

/* One disk at a time, by its name, since it may go meanwhile. */
static void ad_act_removal_job(struct ad_job *job)
{
	struct ad_subsys *subsys = container_of(job, struct ad_subsys, job);
	bool force = ad_subsys_is_forced(subsys);
	char name[DISK_NAME_LEN] = "";
	struct ad_disk *disk;

	list_for_each_entry(disk, &subsys->disks, node)
		if (disk->inherited || (force && !disk->forced))
			strscpy(name, disk->gendisk->disk_name, sizeof(name));
	ad_unlock();
	while (name[0] &&
	       ad_namespace_end_removal_delay(name, force ? 0 : AD_RECONNECT_DELAY_WAIT) == -ENOMEM)
		memalloc_retry_wait(GFP_NOIO);
	ad_lock();

	list_for_each_entry(disk, &subsys->disks, node) {
		if (strcmp(disk->gendisk->disk_name, name))
			continue;
		disk->inherited = false;
		disk->forced = force;
	}
}

/*
 * An earlier module kept open disks by their delayed_removal_secs. That would make
 * I/O wait for a day rather than fail, and so would anybody's after a forced disconnect.
 */
void ad_act_end_removal_delay(struct ad_subsys *subsys)
{
	if (!ad_job_is_running(&subsys->job))
		ad_job_start(&subsys->job, ad_act_removal_job);
}

/* The driver's subsystem is known by the name of a multipath disk. */
static int ad_act_subsys_instance(const struct ad_subsys *subsys)
{
	const struct ad_disk *disk;

	list_for_each_entry(disk, &subsys->disks, node)
		if (disk->ns.multipath && disk->facts.attached)
			return disk->ns.subsys;
	return -1;
}

static void ad_act_iopolicy_job(struct ad_job *job)
{
	static const char * const names[] = { NULL, "numa", "round-robin", "queue-depth" };
	struct ad_subsys *subsys = container_of(job, struct ad_subsys, job);
	const char *name = names[subsys->iopolicy];
	struct ad_handle *h = ad_sysfs_open_subsys(ad_act_subsys_instance(subsys));
	int err = PTR_ERR_OR_ZERO(h);

	if (!err) {
		ad_unlock();
		err = ad_sysfs_write(h, "iopolicy", name);
		ad_sysfs_close(h);
		ad_lock();
	}
	if (err == -ENOMEM)
		subsys->iopolicy = NVME_AUTODISC_IOPOLICY_UNSET;
	else if (err == -EINVAL)
		pr_warn("%s: this kernel lacks the iopolicy %s\n", subsys->nqn, name);
}

/*
 * Writes the setting once, when it or the driver's subsystem is new, so that what
 * somebody writes later stays. @settled: udev has had a second for a vendor's default.
 */
void ad_act_iopolicy(struct ad_subsys *subsys, bool settled)
{
	const struct ad_params *params = ad_subsys_params(subsys);

	if (ad_job_is_running(&subsys->job) || ad_stopping)
		return;
	if (!params || !params->iopolicy || ad_act_subsys_instance(subsys) < 0) {
		subsys->iopolicy = NVME_AUTODISC_IOPOLICY_UNSET;
	} else if (settled && subsys->iopolicy != params->iopolicy) {
		subsys->iopolicy = params->iopolicy;
		ad_job_start(&subsys->job, ad_act_iopolicy_job);
	}
}

/* On unloading. @inherited: the removal of a disk may still be delayed. */
void ad_act_leave_record(const struct ad_path *path, bool inherited)
{
	const struct ad_ctrl *ctrl = path->ctrl;
	char text[AD_RECORD_SIZE];

	/* Then whatever it came with is still all that is known. */
	if (ctrl->unrecorded)
		return;
	snprintf(text, sizeof(text), AD_RECORD_FORMAT, path->second, ctrl->waits, ctrl->asleep,
		 inherited, ctrl->timeouts.reconnect_delay, ctrl->timeouts.ctrl_loss_tmo,
		 ctrl->timeouts.fast_io_fail_tmo, path->admin.reconnect_delay,
		 path->admin.ctrl_loss_tmo, path->admin.fast_io_fail_tmo);
	ad_sysfs_set_xattr(ctrl->handle, AD_RECORD_XATTR, text);
}
