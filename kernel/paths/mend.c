// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps an I/O controller fit for its path. What sysfs can change is changed in
 * place. For all else the path's users move to a successor, and the controller
 * stays until that one works.
 */

#include "paths/mend.h"
#include "paths/outdated.h"
#include "paths/secrets.h"
#include "paths/subsys.h"
#include "paths/user.h"

/* For so many seconds of an outage, every second has an attempt. */
#define AD_QUICK_RETRIES	64
/* How long after its pause the driver gets to reconnect to a port that answers. */
#define AD_RECONNECT_GRACE	(10 * HZ)

/* In seconds: 1 for about a minute, then growing to the driver's default. */
int ad_mend_reconnect_delay(unsigned long outage_began)
{
	unsigned long outage = (jiffies - outage_began) / HZ;

	if (outage < AD_QUICK_RETRIES)
		return AD_RECONNECT_DELAY_QUICK;
	return min_t(unsigned long, outage / 12, AD_RECONNECT_DELAY_SLOW);
}

static struct ad_timeouts ad_mend_first_timeouts(const struct ad_params *params,
						 bool anchor)
{
	return (struct ad_timeouts){
		.reconnect_delay = anchor ? AD_RECONNECT_DELAY_ANCHOR :
				   params->reconnect_delay ?: AD_RECONNECT_DELAY_QUICK,
		.ctrl_loss_tmo = anchor ? -1 : params->ctrl_loss_tmo,
		.fast_io_fail_tmo = params->fast_io_fail_tmo,
	};
}

/* Records in a controller that is about to be made what @o gives it. */
void ad_mend_note_options(struct ad_ctrl *ctrl, const struct ad_options *o)
{
	struct ad_route *route = &ctrl->route;

	*route = *o->attempt.route;
	route->tls |= o->params->concat;
	if (route->transport == AD_TCP && route->ifindex)
		strscpy(ctrl->ifname, o->attempt.ifname, sizeof(ctrl->ifname));
	if (route->transport == AD_RDMA && route->ifindex)
		route->host_addr = o->attempt.src;
	ctrl->zoned = ad_addr_needs_scope(&route->host_addr);
	ctrl->tls_key = o->psk.must_be_named ? o->psk.serial : 0;
	ctrl->options = ad_outdated_fixed_options(o->params);
	ctrl->timeouts = ad_mend_first_timeouts(o->params, o->anchor);
}

/* The driver divides ctrl_loss_tmo by the delay that it has at that moment. */
static void ad_mend_write_timeouts(struct ad_ctrl *ctrl, const struct ad_timeouts *t)
{
	struct ad_handle *h = ctrl->handle;

	if (!memcmp(&ctrl->timeouts, t, sizeof(*t)))
		return;
	if (ad_sysfs_write_number(h, "reconnect_delay", t->reconnect_delay) ||
	    ad_sysfs_write_number(h, "ctrl_loss_tmo", t->ctrl_loss_tmo) ||
	    ad_sysfs_write_number(h, "fast_io_fail_tmo", t->fast_io_fail_tmo))
		ctrl->timeouts = (struct ad_timeouts){};
	else
		ctrl->timeouts = *t;
}

static void ad_mend_timeouts(struct ad_path *path)
{
	const struct ad_params *params = &path->params;
	struct ad_timeouts t = ad_mend_first_timeouts(params, path->anchor);
	struct ad_ctrl *ctrl = path->ctrl;

	if (!ctrl->live && !path->anchor && !params->reconnect_delay) {
		t.reconnect_delay = ad_mend_reconnect_delay(ctrl->changed_at);
		/* The driver counts attempts. With a varying delay we keep the time. */
		if (t.ctrl_loss_tmo > 0 &&
		    ad_time_left(ctrl->changed_at, t.ctrl_loss_tmo * 1UL * HZ))
			t.ctrl_loss_tmo *= t.reconnect_delay;
		else if (t.ctrl_loss_tmo > 0)
			t.ctrl_loss_tmo = 0;
	}
	ctrl->expiring = false;
	ad_mend_write_timeouts(ctrl, &t);
}

/*
 * Has the driver delete @ctrl when a reconnect next fails, unless that may be a
 * long time off. ad_mend_advance() takes this back.
 */
bool ad_mend_expire(struct ad_ctrl *ctrl)
{
	struct ad_timeouts t = ctrl->timeouts;

	if (t.reconnect_delay && t.reconnect_delay <= AD_RECONNECT_DELAY_SLOW) {
		t.ctrl_loss_tmo = 0;
		ctrl->expiring = true;
		ad_mend_write_timeouts(ctrl, &t);
	}
	return ctrl->expiring && ctrl->timeouts.reconnect_delay;
}

/* On unloading: nobody would make the quick retries back off any more. */
void ad_mend_hand_back(struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;
	struct ad_timeouts t;

	if (ctrl && ctrl->expiring)
		ad_mend_timeouts(path);
	if (!ctrl || !ctrl->owned || !path->generation || path->anchor ||
	    path->params.reconnect_delay)
		return;
	t = ad_mend_first_timeouts(&path->params, false);
	if (!ctrl->live && t.ctrl_loss_tmo >= 0)
		return;
	t.reconnect_delay = AD_RECONNECT_DELAY_SLOW;
	ad_mend_write_timeouts(ctrl, &t);
}

static void ad_mend_apply_params(struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;

	if (ctrl->generation == path->generation || ad_job_is_running(&path->secrets_job))
		return;
	/* Sysfs does not tell what an adopted one was asked for. Assume the same. */
	if (!ctrl->generation)
		ctrl->options = ad_outdated_fixed_options(&path->params);
	ctrl->generation = path->generation;
	/* An anchor never reconnects, and must not be put at risk. */
	if (IS_ENABLED(CONFIG_NVME_HOST_AUTH) && !path->anchor)
		ad_job_start(&path->secrets_job, ad_secrets_job);
}

/* Returns whether the controller needs a successor for being out of date. */
static bool ad_mend_check(struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;
	enum nvme_autodisc_outdated outdated;
	bool urgent;

	outdated = ad_outdated_check(path, &urgent);
	if (outdated != ctrl->outdated) {
		ctrl->outdated = outdated;
		ad_path_changed(path);
	}
	ctrl->interrupted = outdated && (ctrl->interrupted || !ctrl->live);
	return urgent || ctrl->interrupted;
}

/*
 * Finds out why a controller is down, as far as a probe can. Returns how long
 * the step may sleep, or 0 if the port answers and the driver still fails.
 */
static unsigned long ad_mend_diagnose(struct ad_path *path)
{
	unsigned long grace = path->ctrl->timeouts.reconnect_delay * 1UL * HZ +
			      AD_RECONNECT_GRACE;
	struct ad_port *port = path->watch.port;
	struct ad_status status = path->status;

	ad_subsys_limit_pauses(path);
	if (ad_port_ready(&path->watch, &status)) {
		ad_path_set_reason(path, AD_REASON(NONE), 0);
		return max(ad_time_left(port->answered_first, grace),
			   ad_time_left(path->ctrl->changed_at, grace));
	}
	if (status.state != AD_STATE(FAILED))
		return AD_NEVER;
	ad_path_set_reason(path, status.reason, status.err);
	return ad_until(status.retry_at) ?: 1;
}

static void ad_mend_replace(struct ad_path *path)
{
	struct ad_path *next = ad_path_new_like(path);

	if (!IS_ERR(next))
		ad_users_hand_over(path, next);
}

/* The driver got there first, so its successor is not needed after all. */
static void ad_mend_reinstate(struct ad_path *path)
{
	struct ad_path *next = xa_load(&ad_paths, path->successor_id);

	if (next && next->nr_refs && !next->ctrl && !ad_path_is_busy(next) &&
	    ad_route_equal(ad_path_route(next), ad_path_route(path)))
		ad_users_hand_over(next, path);
}

/* The step of a path that has an I/O controller. Its subsystem kicks it often. */
unsigned long ad_mend_advance(struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;
	unsigned long delay = AD_NEVER;
	bool replace = false;

	if (!ad_policy)
		return AD_NEVER;
	if (ctrl->owned && path->generation) {
		ad_mend_apply_params(path);
		ad_mend_timeouts(path);
		replace = ad_mend_check(path);
	}
	/* An anchor is replaced by its subsystem, which knows where it should go. */
	if (path->anchor)
		return AD_NEVER;
	if (path->successor_id && ctrl->live && !ctrl->outdated)
		ad_mend_reinstate(path);
	if (!path->nr_refs || ad_path_refusal(path))
		return AD_NEVER;

	if (!ctrl->live)
		delay = ad_mend_diagnose(path);
	if (ctrl->owned && (replace || !delay) && !ad_time_left(ctrl->attached_at, HZ))
		ad_mend_replace(path);
	return delay ?: AD_NEVER;
}
