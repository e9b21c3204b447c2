// SPDX-License-Identifier: GPL-2.0
/* When a controller of ours is deleted. No open disk suffers, but by force. */

#include "core/status.h"
#include "fabrics/namespace.h"
#include "paths/disk.h"
#include "paths/mend.h"
#include "paths/retire.h"
#include "policy/routing.h"

/* After the module is loaded, it takes a moment to learn what is wanted. */
#define AD_RETIRE_DOWN_FOR	(3 * HZ)
/* A controller that has not found a namespace by then is not going to. */
#define AD_RETIRE_SCAN_TIME	(10 * HZ)
#define AD_RETIRE_PING_MS	2000

/* One that I/O can move to: live, and here to stay. */
static bool ad_retire_is_heir(const struct ad_ctrl *ctrl, const struct ad_path *leaving)
{
	return ctrl->path != leaving && ad_path_is_wanted(ctrl->path) &&
	       !ctrl->path->anchor && ad_ctrl_is_settled(ctrl);
}

static bool ad_retire_has_heir(const struct ad_path *path)
{
	const struct ad_ctrl *ctrl;

	list_for_each_entry(ctrl, &path->subsys->ctrls, sibling)
		if (ad_retire_is_heir(ctrl, path))
			return true;
	return false;
}

static int ad_retire_namespace_needs(struct ad_handle *h, const struct ad_namespace *ns,
				     void *arg)
{
	const struct ad_path *path = arg;
	const struct ad_path *anchor = path->subsys->anchor.path;
	bool scanning = false;
	struct ad_ctrl *ctrl;

	/* An anchor passes a disk on to the next anchor, if there is to be one. */
	if (path->anchor && anchor) {
		if (anchor->ctrl && ad_namespace_is_attached(anchor->ctrl->handle, ns))
			return false;
		return ad_subsys_has_open(path->subsys, ns);
	}
	list_for_each_entry(ctrl, &path->subsys->ctrls, sibling) {
		if (!ns->multipath || !ad_retire_is_heir(ctrl, path))
			continue;
		if (ad_namespace_is_accessible(ctrl->handle, ns))
			return false;
		scanning |= !!ad_time_left(ctrl->changed_at, AD_RETIRE_SCAN_TIME);
	}
	/* Even a closed disk should keep its name. */
	return scanning || ad_subsys_has_open(path->subsys, ns);
}

/* Without controllers, such a disk's I/O would wait for a day rather than fail. */
static bool ad_retire_removal_is_delayed(const struct ad_subsys *subsys)
{
	const struct ad_disk *disk;

	list_for_each_entry(disk, &subsys->disks, node)
		if (disk->removal == AD_REMOVAL_DELAYED)
			return true;
	return false;
}

static bool ad_retire_is_in_use(struct ad_path *path)
{
	const struct ad_disconnected *hold = ad_disconnected_find(path->nqn);

	if (hold && hold->force)
		return ad_retire_removal_is_delayed(path->subsys);
	return ad_namespace_for_each(path->ctrl->handle, ad_retire_namespace_needs, path);
}

static bool ad_retire_is_replaced(const struct ad_path *path)
{
	const struct ad_path *next = xa_load(&ad_paths, path->successor_id);

	if (next && ad_path_is_wanted(next))
		return next->ctrl && ad_retire_is_heir(next->ctrl, path);
	return path->successor_id && ad_retire_has_heir(path);
}

/*
 * Its interface was renamed when no module could see that, so it is taken for
 * another path than the one that has been made to its port since.
 */
static bool ad_retire_is_stranded(const struct ad_path *path)
{
	const struct ad_ctrl *ctrl;

	if (!path->ctrl->ifname[0] || ad_link_by_name(path->ctrl->ifname) > 0)
		return false;
	list_for_each_entry(ctrl, &path->subsys->ctrls, sibling)
		if (ad_retire_is_heir(ctrl, path) &&
		    ad_route_same_port(&ctrl->route, &path->ctrl->route))
			return true;
	return false;
}

static bool ad_retire_is_dropped(const struct ad_path *path)
{
	return path->dropped &&
	       path->params.disconnect == NVME_AUTODISC_DISCONNECT_UNUSED;
}

static bool ad_retire_has_cause(const struct ad_path *path)
{
	const struct ad_ctrl *ctrl = path->ctrl;
	bool down = !ctrl->live && !ad_time_left(ctrl->changed_at, AD_RETIRE_DOWN_FOR);

	if (ad_disconnected_find(path->nqn))
		return true;
	if (path->anchor)
		return path->subsys->anchor_decided;
	if (ad_retire_is_dropped(path) || ad_retire_is_replaced(path) ||
	    ad_retire_is_stranded(path))
		return true;
	/* A subsystem that allows one controller needs this one out of the way. */
	if (path->subsys->refuses_another && (down || path->successor_id))
		return true;
	return down && ad_retire_has_heir(path);
}

bool ad_retire_is_due(struct ad_path *path)
{
	bool unwanted, in_use;

	if (ad_path_is_discovery(path))
		return ad_stopping || !path->nr_refs || ad_path_refusal(path) ||
		       path->ops->must_reconnect(path);

	unwanted = !ad_stopping && ad_policy && path->ctrl->owned &&
		   !ad_path_is_wanted(path) && ad_retire_has_cause(path);
	in_use = unwanted && ad_retire_is_in_use(path);
	if (in_use && ad_retire_is_dropped(path))
		ad_path_set_reason(path, AD_REASON(IN_USE), 0);
	else if (path->status.reason == AD_REASON(IN_USE))
		ad_path_set_reason(path, AD_REASON(NONE), 0);
	return unwanted && !in_use;
}

/*
 * Deleting begins with a shutdown command, which waits 60 s on a dead link. A
 * command of our own can time out sooner, and the driver then skips that one.
 */
static void ad_retire_ping(struct ad_handle *h)
{
	struct nvme_command cmd = { .common.opcode = nvme_admin_keep_alive };

	ad_fabrics_command(h, &cmd, NULL, 0, AD_RETIRE_PING_MS);
}

/* The controller has gone, as it was meant to. */
void ad_retire_done(struct ad_path *path)
{
	static const struct ad_status idle = { AD_STATE(IDLE) };

	if (!path->anchor) {
		ad_count(AD_COUNT_CTRLS_DELETED);
		if (path->successor_id)
			ad_count(AD_COUNT_CTRLS_REPLACED);
	}
	ad_ctrl_detach(path);
	ad_backoff_reset(&path->backoff);
	ad_path_set_status(path, &idle);
}

static void ad_retire_job(struct ad_job *job)
{
	static const struct ad_status deleting = { AD_STATE(DELETING) };
	struct ad_path *path = ad_path_of_job(job);
	struct ad_status before = path->status;
	struct ad_ctrl *ctrl = path->ctrl;
	bool ping = ctrl->live;
	int err;

	if (!ad_retire_is_due(path))
		return;
	ad_path_set_status(path, &deleting);
	ad_unlock();
	if (ping)
		ad_retire_ping(ctrl->handle);
	err = ad_fabrics_delete(ctrl->handle);
	ad_lock();

	if (err && err != -ENODEV && !ad_stopping) {
		ad_backoff_fail(&path->backoff, 0);
		if (!ctrl->live)
			before.state = AD_STATE(RECONNECTING);
		ad_path_set_status(path, &before);
		return;
	}
	ad_retire_done(path);
}

/*
 * A deletion waits for the reconnect in flight, for seconds if the target is silent.
 * Meanwhile the driver takes the controller for a usable path: I/O spins on it, and
 * what is on its way there at the end fails. When the driver gives up by itself,
 * there is nothing to wait for.
 */
static bool ad_retire_is_for_driver(const struct ad_path *path)
{
	return path->subsys && !path->ctrl->live && !list_empty(&path->subsys->disks) &&
	       !ad_disconnected_find(path->nqn) && ad_retire_has_heir(path);
}

unsigned long ad_retire_start(struct ad_path *path)
{
	if (ad_retire_is_for_driver(path) && ad_mend_expire(path->ctrl))
		return AD_NEVER;
	if (!ad_stopping && ad_backoff_left(&path->backoff))
		return ad_backoff_left(&path->backoff);
	ad_job_start(&path->job, ad_retire_job);
	return AD_NEVER;
}
