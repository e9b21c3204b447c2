// SPDX-License-Identifier: GPL-2.0
/*
 * Even with ctrl_loss_tmo=-1, the driver deletes a controller whose reconnect is
 * refused with Do Not Retry or for a wrong key, and the disk goes with its last
 * controller. An open disk has to outlast that, until we have made another.
 *
 * Newer kernels can delay the disk's removal. On the others it gets an anchor: a
 * further controller that waits a day before it reconnects, and so is not refused.
 */

#include <linux/sched/mm.h>

#include "paths/disk.h"
#include "paths/keep.h"
#include "paths/user.h"

/* Paths may differ. The disk outlasts an outage if one of them does. */
static const struct ad_params *ad_keep_params(const struct ad_subsys *subsys)
{
	const struct ad_params *params = &ad_policy->defaults;
	const struct ad_path *path;

	list_for_each_entry(path, &subsys->paths, sibling) {
		params = &path->params;
		if (!path->anchor && params->ctrl_loss_tmo < 0)
			break;
	}
	return params;
}

/* Keeping a disk that we may not connect again would only make it hang. */
static void ad_keep_update_ours(struct ad_subsys *subsys)
{
	enum nvme_autodisc_reason refusal;
	bool any = false, allowed = false;
	const struct ad_ctrl *ctrl;

	list_for_each_entry(ctrl, &subsys->ctrls, sibling) {
		if (!ctrl->owned || ctrl->path->anchor)
			continue;
		refusal = ad_path_refusal(ctrl->path);
		any = true;
		allowed |= refusal != AD_REASON(POLICY_SUBSYSTEM) &&
			   refusal != AD_REASON(DENIED) && refusal != AD_REASON(EXCLUDED);
	}
	if (any)
		subsys->ours = allowed;
}

static bool ad_keep_is_wanted(const struct ad_subsys *subsys, const struct ad_disk *disk)
{
	return subsys->ours && !ad_disconnected_find(subsys->nqn) &&
	       ad_keep_params(subsys)->ctrl_loss_tmo < 0 &&
	       disk->open && disk->ns.multipath && disk_live(disk->gendisk);
}

/* A delayed removal makes I/O wait even when fast_io_fail_tmo has run out. */
static bool ad_keep_can_delay(const struct ad_subsys *subsys, const struct ad_disk *disk)
{
	return disk->removal != AD_REMOVAL_UNSUPPORTED &&
	       ad_keep_params(subsys)->fast_io_fail_tmo < 0;
}

/* A disk whose delayed_removal_secs is not what it should be. */
static struct ad_disk *ad_keep_next_to_set(const struct ad_subsys *subsys)
{
	struct ad_disk *disk;
	bool wanted;

	list_for_each_entry(disk, &subsys->disks, node) {
		wanted = ad_keep_is_wanted(subsys, disk) && ad_keep_can_delay(subsys, disk);
		if (disk->removal == AD_REMOVAL_DELAYED ? !wanted :
		    disk->removal == AD_REMOVAL_AT_ONCE && wanted && disk->held)
			return disk;
	}
	return NULL;
}

/* A job, since the write waits for passthrough commands. The disks stay put. */
static void ad_keep_delay_job(struct ad_job *job)
{
	struct ad_subsys *subsys = container_of(job, struct ad_subsys, job);
	struct ad_disk *disk = ad_keep_next_to_set(subsys);
	struct ad_handle *h;
	bool delay;
	int err;

	if (!disk)
		return;
	delay = disk->removal == AD_REMOVAL_AT_ONCE;
	ad_unlock();
	h = ad_sysfs_open_disk(disk->gendisk->disk_name);
	err = PTR_ERR_OR_ZERO(h);
	if (!err) {
		if (disk_live(disk->gendisk))
			err = ad_sysfs_write_number(h, "delayed_removal_secs",
						    delay ? AD_REMOVAL_DELAY : 0);
		ad_sysfs_close(h);
	}
	ad_lock();

	if (err == -ENOMEM)
		memalloc_retry_wait(GFP_NOIO);
	else if (err)
		disk->removal = AD_REMOVAL_UNSUPPORTED;
	else
		disk->removal = delay ? AD_REMOVAL_DELAYED : AD_REMOVAL_AT_ONCE;
}

static bool ad_keep_driver_may_give_up(const struct ad_subsys *subsys)
{
	const struct ad_ctrl *ctrl;

	if (!ad_fabrics_gives_up)
		return false;
	if (!ad_fabrics_ignores_dnr || ad_keep_params(subsys)->dhchap_secret[0])
		return true;
	list_for_each_entry(ctrl, &subsys->ctrls, sibling)
		if (ctrl->route.tls)
			return true;
	return false;
}

/* @now: and it is time to make one. Else one that exists should stay. */
static bool ad_keep_needs_anchor(const struct ad_subsys *subsys, bool *now)
{
	bool needed = false, held = false, found = true;
	const struct ad_disk *disk;

	list_for_each_entry(disk, &subsys->disks, node) {
		if (!ad_keep_is_wanted(subsys, disk) || ad_keep_can_delay(subsys, disk))
			continue;
		needed = true;
		held |= disk->held;
		/* A new anchor would not find what the paths do not. */
		found &= disk->reach == AD_DISK_FOUND;
	}
	*now = held && found;
	return needed && ad_keep_params(subsys)->anchor &&
	       ad_keep_driver_may_give_up(subsys);
}

static bool ad_keep_can_copy(const struct ad_ctrl *ctrl)
{
	return ctrl->owned && !ctrl->path->anchor && !ctrl->path->successor_id &&
	       ctrl->path->generation && ad_ctrl_is_settled(ctrl) &&
	       !ad_path_refusal(ctrl->path);
}

/* A working path for the anchor to go the same way as: @route, or the best one. */
static struct ad_path *ad_keep_find_model(const struct ad_subsys *subsys,
					  const struct ad_route *route)
{
	struct ad_path *found = NULL;
	struct ad_ctrl *ctrl;

	list_for_each_entry(ctrl, &subsys->ctrls, sibling) {
		if (!ad_keep_can_copy(ctrl) ||
		    (route && !ad_route_serves(route, ad_path_route(ctrl->path))))
			continue;
		if (!found || (ad_path_is_wanted(ctrl->path) && !ad_path_is_wanted(found)))
			found = ctrl->path;
	}
	return found;
}

/* One that is down still holds the disk, but only for what is left of its day. */
static bool ad_keep_anchor_is_sound(const struct ad_subsys *subsys,
				    const struct ad_path *anchor)
{
	if (anchor->ctrl && !anchor->ctrl->live)
		return false;
	return ad_keep_find_model(subsys, ad_path_route(anchor));
}

/* An anchor that an earlier module left, or that we had meant to let go. */
static struct ad_path *ad_keep_find_anchor(const struct ad_subsys *subsys)
{
	struct ad_path *found = NULL;
	struct ad_ctrl *ctrl;

	list_for_each_entry(ctrl, &subsys->ctrls, sibling)
		if (ctrl->path->anchor && ctrl->path->status.state != AD_STATE(DELETING) &&
		    (!found || ctrl->live))
			found = ctrl->path;
	return found;
}

/* The anchor that it replaces is retired once the new one has the disks. */
static void ad_keep_renew_anchor(struct ad_subsys *subsys)
{
	struct ad_path *model = ad_keep_find_model(subsys, NULL), *anchor;

	if (!model)
		return;
	anchor = ad_path_new_like(model);
	if (IS_ERR(anchor))
		return;
	anchor->anchor = true;
	subsys->anchor.rule = model->rule;
	ad_path_ref_set(&subsys->anchor, anchor, ad_path_route(model));
}

static void ad_keep_advance_anchor(struct ad_subsys *subsys)
{
	struct ad_path *anchor = subsys->anchor.path, *model;
	bool now;

	if (!subsys->scanned)
		return;
	subsys->anchor_decided = true;
	if (!ad_keep_needs_anchor(subsys, &now)) {
		ad_path_ref_clear(&subsys->anchor);
		return;
	}
	model = ad_keep_find_model(subsys, anchor ? ad_path_route(anchor) : NULL);
	if (model)
		ad_path_ref_set_rule(&subsys->anchor, model->rule);
	/* One that is not made yet must not take the place of a path. */
	if (anchor && !anchor->ctrl && !ad_path_is_busy(anchor) &&
	    !(now && ad_keep_anchor_is_sound(subsys, anchor))) {
		ad_path_ref_clear(&subsys->anchor);
		anchor = NULL;
	}
	if (!anchor) {
		anchor = ad_keep_find_anchor(subsys);
		if (anchor)
			ad_path_ref_set(&subsys->anchor, anchor, ad_path_route(anchor));
	}
	if (now && (!anchor || (anchor->ctrl && !ad_keep_anchor_is_sound(subsys, anchor))))
		ad_keep_renew_anchor(subsys);
}

/* Part of the subsystem's step, which pauses if this starts a job. */
void ad_keep_advance(struct ad_subsys *subsys)
{
	if (!ad_policy)
		return;
	if (!ad_stopping) {
		ad_keep_update_ours(subsys);
		ad_keep_advance_anchor(subsys);
	}
	if (ad_keep_next_to_set(subsys))
		ad_job_start(&subsys->job, ad_keep_delay_job);
}

enum nvme_autodisc_protection ad_keep_protection(const struct ad_subsys *subsys)
{
	const struct ad_disk *disk;
	const struct ad_ctrl *ctrl;

	/* An anchor has not got the disk until the driver has scanned it. */
	list_for_each_entry(disk, &subsys->disks, node) {
		if (disk->removal >= AD_REMOVAL_DELAYED)
			return NVME_AUTODISC_PROTECTION_DELAYED_REMOVAL;
		list_for_each_entry(ctrl, &subsys->ctrls, sibling)
			if (ctrl->path->anchor &&
			    ad_namespace_is_attached(ctrl->handle, &disk->ns))
				return NVME_AUTODISC_PROTECTION_ANCHOR;
	}
	return NVME_AUTODISC_PROTECTION_NONE;
}
