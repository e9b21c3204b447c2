// SPDX-License-Identifier: GPL-2.0
/* Follows what the driver does with a controller. */

#include <linux/hashtable.h>
#include <linux/slab.h>

#include "core/status.h"
#include "paths/connect.h"
#include "paths/retire.h"
#include "paths/subsys.h"

/* A controller that lasted this long starts its back-off afresh. */
#define AD_CTRL_STABLE		(10 * HZ)

static DEFINE_HASHTABLE(ad_ctrls, 10);

/* Several paths can share somebody else's, and none can share one of ours. */
struct ad_ctrl *ad_ctrl_by_instance(int instance)
{
	struct ad_ctrl *ctrl, *found = NULL;

	hash_for_each_possible(ad_ctrls, ctrl, hash, instance)
		if (ctrl->handle->instance == instance && (!found || ctrl->owned))
			found = ctrl;
	return found;
}

/* Live, and for long enough that the driver has scanned it as a rule. */
bool ad_ctrl_is_settled(const struct ad_ctrl *ctrl)
{
	return ctrl->live && !ad_time_left(ctrl->changed_at, HZ) &&
	       ctrl->path->status.state != AD_STATE(DELETING);
}

/* @path takes over @ctrl, which comes from kzalloc() and has its handle. */
void ad_ctrl_attach(struct ad_path *path, struct ad_ctrl *ctrl)
{
	struct ad_status status = {};

	path->ctrl = ctrl;
	path->nr_spares = 0;
	ctrl->path = path;
	ctrl->live = ad_sysfs_state(ctrl->handle) != AD_HANDLE_RECONNECTING;
	ctrl->attached_at = jiffies;
	ctrl->changed_at = jiffies;
	hash_add(ad_ctrls, &ctrl->hash, ctrl->handle->instance);
	ad_connect_cancel(path);

	if (path->subsys) {
		path->watch.connected = true;
		ad_subsys_add_ctrl(path->subsys, ctrl);
	} else {
		path->ops->connected(path);
	}
	status.state = ctrl->live ? AD_STATE(LIVE) : AD_STATE(RECONNECTING);
	ad_path_set_status(path, &status);
	ad_step_kick(&path->step);
}

/* Leaves the controller itself as it is. */
void ad_ctrl_detach(struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;

	if (path->subsys)
		ad_subsys_remove_ctrl(path->subsys, ctrl);
	hash_del(&ctrl->hash);
	ad_fabrics_put(ctrl->handle);
	kfree(ctrl);
	path->ctrl = NULL;
	path->watch.connected = false;
}

static void ad_ctrl_lost(struct ad_path *path)
{
	struct ad_status status = { AD_STATE(FAILED), AD_REASON(LOST) };

	if (path->ctrl->expiring) {
		ad_retire_done(path);
		ad_step_kick(&path->step);
		return;
	}
	ad_count(AD_COUNT_CTRLS_LOST);
	if (!ad_time_left(path->ctrl->attached_at, AD_CTRL_STABLE))
		ad_backoff_reset(&path->backoff);
	ad_ctrl_detach(path);
	/* The driver may have had a refusal, which means that the port is back. */
	ad_port_recheck(path->watch.port);
	ad_port_retry(path->watch.port);
	ad_backoff_fail(&path->backoff, 0);
	status.retry_at = ad_backoff_end(&path->backoff);
	ad_path_set_status(path, &status);
	ad_step_kick(&path->step);
}

static void ad_ctrl_set_live(struct ad_ctrl *ctrl, bool live)
{
	struct ad_status status = { live ? AD_STATE(LIVE) : AD_STATE(RECONNECTING) };
	struct ad_path *path = ctrl->path;

	if (ctrl->live == live)
		return;
	ctrl->live = live;
	ctrl->changed_at = jiffies;
	if (path->subsys && live)
		ad_port_answered(path->watch.port);
	else if (path->subsys)
		ad_port_recheck(path->watch.port);
	if (path->status.state != AD_STATE(DELETING))
		ad_path_set_status(path, &status);
	ad_step_kick(&path->step);
}

/* Takes over the driver's view. Events are only reasons to call this sooner. */
void ad_ctrl_refresh(struct ad_path *path)
{
	enum ad_handle_state state;

	if (!path->ctrl)
		return;
	state = ad_sysfs_state(path->ctrl->handle);
	if (state == AD_HANDLE_GONE && !ad_path_is_busy(path))
		ad_ctrl_lost(path);
	else if (state != AD_HANDLE_UNKNOWN)
		ad_ctrl_set_live(path->ctrl, state == AD_HANDLE_LIVE);
}

static void ad_ctrl_handle_event(struct ad_ctrl *ctrl, enum ad_fabrics_event event)
{
	struct ad_path *path = ctrl->path;

	/* The outage may have been too short to be seen. */
	if (event == AD_FABRICS_CONNECTED && ctrl->outdated)
		ctrl->interrupted = true;
	if (path->ops)
		path->ops->event(path, event);
	ad_step_kick(&path->step);
}

void ad_ctrl_event(int instance, enum ad_fabrics_event event)
{
	struct ad_ctrl *ctrl;
	unsigned int i;

	ad_lock();
	if (event == AD_FABRICS_OVERRUN) {
		ad_count(AD_COUNT_EVENT_OVERRUNS);
		hash_for_each(ad_ctrls, i, ctrl, hash)
			ad_ctrl_handle_event(ctrl, event);
	} else {
		hash_for_each_possible(ad_ctrls, ctrl, hash, instance)
			if (ctrl->handle->instance == instance)
				ad_ctrl_handle_event(ctrl, event);
	}
	ad_unlock();
}
