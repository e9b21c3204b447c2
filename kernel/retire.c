// SPDX-License-Identifier: GPL-2.0
/* The few cases in which a working controller is deleted. */

#include "main.h"

#include "counters.h"
#include "ctrl.h"
#include "discovery.h"
#include "link.h"

/* Nothing tells us when the last opener of a disk has gone. */
#define AD_RETIRE_RETRY		(2 * HZ)
#define AD_RETIRE_PING_MS	2000

/*
 * The driver looks its interface up by name, so after a rename it could never
 * reconnect. The log entry has moved to a new controller; is that one up?
 */
static bool ad_retire_is_replaced(const struct ad_ctrl *ctrl)
{
	const struct ad_route *route = ad_ctrl_route(ctrl);
	struct ad_ctrl *heir;
	char ifname[IFNAMSIZ];

	if (!ctrl->ifname[0] || !ad_link_name(route->ifindex, ifname) ||
	    !strcmp(ifname, ctrl->ifname))
		return false;
	heir = ad_ctrl_find(route, ctrl->nqn, false);
	return heir && ad_ctrl_is_settled(heir);
}

bool ad_retire_is_due(const struct ad_ctrl *ctrl)
{
	if (ctrl->disc)
		return ad_stopping || !ctrl->nr_users || ad_ctrl_refusal(ctrl) ||
		       memcmp(&ctrl->disc->host, &ad_policy->host,
			      sizeof(ad_policy->host));

	if (ad_stopping || ctrl->nr_users || !ctrl->owned || !ad_policy)
		return false;
	if (ad_retire_is_replaced(ctrl))
		return true;
	return ctrl->dropped &&
	       ad_policy_params(ad_policy, ctrl->nqn, false)->disconnect ==
	       NVME_AUTODISC_DISCONNECT_UNUSED;
}

static bool ad_retire_is_in_use(struct ad_ctrl *ctrl)
{
	struct ad_ctrl *spare = ad_ctrl_find_spare(ctrl);
	int instance = spare ? spare->handle->instance : -1;
	bool in_use;

	mutex_unlock(&ad_lock);
	in_use = ad_sysfs_in_use(ctrl->handle, instance);
	mutex_lock(&ad_lock);
	return in_use;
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

void ad_retire_job(struct ad_ctrl *ctrl)
{
	static const struct ad_status idle = { AD_STATE(IDLE) };
	static const struct ad_status deleting = { AD_STATE(DELETING) };
	int err;

	if (!ctrl->disc && ad_retire_is_in_use(ctrl)) {
		ad_ctrl_set_reason(ctrl, AD_REASON(IN_USE), 0);
		ad_backoff_hold(&ctrl->backoff, AD_RETIRE_RETRY);
		return;
	}
	if (!ad_retire_is_due(ctrl))
		return;

	ad_ctrl_set_status(ctrl, &deleting);
	mutex_unlock(&ad_lock);
	if (ctrl->disc)
		ad_retire_ping(ctrl->handle);
	err = ad_fabrics_delete(ctrl->handle);
	mutex_lock(&ad_lock);

	if (err && err != -ENODEV && !ad_stopping) {
		ad_backoff_hold(&ctrl->backoff, AD_RETIRE_RETRY);
		return;
	}
	ad_count(AD_COUNT_CTRLS_DELETED);
	ad_ctrl_detach(ctrl);
	ad_backoff_reset(&ctrl->backoff);
	ad_ctrl_set_status(ctrl, &idle);
}
