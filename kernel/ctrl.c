// SPDX-License-Identifier: GPL-2.0
/* The table of controllers, and the life of one. */

#include "main.h"

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "counters.h"
#include "ctrl.h"
#include "discovery.h"
#include "endpoint.h"
#include "link.h"
#include "report.h"
#include "trace.h"

/* The driver sends no event when it loses a connection and starts to retry. */
#define AD_CTRL_CHECK		(5 * HZ)
/* A controller that lasted this long starts its back-off afresh. */
#define AD_CTRL_STABLE		(10 * HZ)

DEFINE_XARRAY_ALLOC1(ad_ctrls);
static DEFINE_HASHTABLE(ad_ctrls_by_name, 10);
static DEFINE_HASHTABLE(ad_ctrls_by_instance, 10);
static LIST_HEAD(ad_ctrls_hopeless);
static unsigned int ad_nr_ctrls;

/* A discovery controller has two names, so it goes by its address. */
static u32 ad_ctrl_key(const struct ad_route *route, const char *nqn,
		       bool discovery)
{
	if (discovery)
		return jhash(&route->addr, sizeof(route->addr), route->port);
	return jhash(nqn, strlen(nqn), 0);
}

static bool ad_ctrl_has_name(const struct ad_ctrl *ctrl, const char *nqn,
			     bool discovery)
{
	if (discovery != !!ctrl->disc)
		return false;
	return !strcmp(ctrl->nqn, nqn) ||
	       (discovery && (ad_nqn_is_well_known(nqn) ||
			      ad_nqn_is_well_known(ctrl->nqn)));
}

static bool ad_ctrl_serves(const struct ad_ctrl *ctrl, const struct ad_route *want)
{
	struct ad_route have = *ad_ctrl_route(ctrl);
	char ifname[IFNAMSIZ];

	/* A connection with TLS does for a plain one. The mere wish does not. */
	if (have.tls && !want->tls && !ctrl->handle && !ctrl->job_fn)
		return false;

	if (want->ifindex && ctrl->ifname[0]) {
		/* The driver will reconnect through whatever has that name. */
		ad_link_name(want->ifindex, ifname);
		if (strcmp(ifname, ctrl->ifname))
			return false;
		have.ifindex = want->ifindex;
	} else if (!have.ifindex) {
		have.ifindex = ctrl->watch.portal->probe.oif;
	}
	return ad_route_serves(&have, want);
}

struct ad_ctrl *ad_ctrl_find(const struct ad_route *route, const char *nqn,
			     bool discovery)
{
	struct ad_ctrl *ctrl, *found = NULL;
	struct ad_route moved;

	lockdep_assert_held(&ad_lock);

	hash_for_each_possible(ad_ctrls_by_name, ctrl, by_name,
			       ad_ctrl_key(route, nqn, discovery))
		if ((!found || (ctrl->handle && !found->handle)) &&
		    ctrl->status.state != AD_STATE(DELETING) &&
		    ad_ctrl_has_name(ctrl, nqn, discovery) &&
		    ad_ctrl_serves(ctrl, route))
			found = ctrl;

	/* Follow an interface that was made anew under the same name. */
	if (found && found->ifname[0] && route->ifindex &&
	    route->ifindex != ad_ctrl_route(found)->ifindex) {
		moved = *ad_ctrl_route(found);
		moved.ifindex = route->ifindex;
		ad_portal_watch(&found->watch, &moved, &found->step);
	}
	return found;
}

/* Wanted, working, and old enough for its namespaces to have been scanned. */
bool ad_ctrl_is_settled(const struct ad_ctrl *ctrl)
{
	return ctrl->nr_users && ctrl->status.state == AD_STATE(LIVE) &&
	       time_after(jiffies, ctrl->since + HZ);
}

/* Another path to the subsystem, which is going to stay. */
struct ad_ctrl *ad_ctrl_find_spare(const struct ad_ctrl *ctrl)
{
	struct ad_ctrl *spare;

	hash_for_each_possible(ad_ctrls_by_name, spare, by_name,
			       ad_ctrl_key(NULL, ctrl->nqn, false))
		if (ad_ctrl_is_settled(spare) &&
		    spare->handle->cookie != ctrl->handle->cookie &&
		    ad_ctrl_has_name(spare, ctrl->nqn, false))
			return spare;
	return NULL;
}

struct ad_ctrl *ad_ctrl_by_instance(int instance)
{
	struct ad_ctrl *ctrl;

	hash_for_each_possible(ad_ctrls_by_instance, ctrl, by_instance, instance)
		if (ctrl->handle->instance == instance)
			return ctrl;
	return NULL;
}

/* Makes @user name @ctrl, or nothing. */
void ad_ctrl_use(struct ad_user *user, struct ad_ctrl *ctrl)
{
	struct ad_ctrl *old = user->ctrl;

	lockdep_assert_held(&ad_lock);

	if (old == ctrl)
		return;
	if (old) {
		list_del(&user->node);
		if (!--old->nr_users || old->disc)
			ad_step_kick(&old->step);
	}
	user->ctrl = ctrl;
	if (ctrl) {
		list_add_tail(&user->node, &ctrl->users);
		ctrl->dropped = false;
		if (!ctrl->nr_users++ || ctrl->disc)
			ad_step_kick(&ctrl->step);
	}
}

void ad_ctrl_attempt(const struct ad_ctrl *ctrl, struct ad_attempt *attempt)
{
	const struct ad_portal *portal = ctrl->watch.portal;

	attempt->route = &portal->route;
	attempt->nqn = ctrl->nqn;
	attempt->discovery = ctrl->disc;
	attempt->src = portal->probe.src;
	ad_link_name(portal->route.ifindex ?: portal->probe.oif, attempt->ifname);
}

/* What the policy has against @ctrl before any probe. */
enum nvme_autodisc_reason ad_ctrl_refusal(const struct ad_ctrl *ctrl)
{
	const struct ad_route *route = ad_ctrl_route(ctrl);
	enum nvme_autodisc_reason reason;

	reason = ad_policy_check(route, ctrl->nqn, ctrl->disc);
	if (reason)
		return reason;
	if (route->tls ? route->transport != AD_TCP :
			 ad_policy_params(ad_policy, ctrl->nqn, ctrl->disc)->tls)
		return AD_REASON(NO_TLS);
	return AD_REASON(NONE);
}

void ad_ctrl_changed(struct ad_ctrl *ctrl)
{
	struct ad_user *user;

	ad_report_ctrl_event(ctrl, NVME_AUTODISC_CMD_CTRL_NTF);
	if (ctrl->disc)
		list_for_each_entry(user, &ctrl->users, node)
			ad_step_kick(&ad_endpoint_of(user)->step);
}

static void ad_ctrl_log(const struct ad_ctrl *ctrl)
{
	char subject[AD_NQN_SIZE + AD_ROUTE_SIZE + 4], route[AD_ROUTE_SIZE];

	snprintf(subject, sizeof(subject), "%s at %s", ctrl->nqn,
		 ad_route_print(route, ad_ctrl_route(ctrl)));
	ad_status_log(&ctrl->status, subject);
}

/* Every change of state goes through here. */
void ad_ctrl_set_status(struct ad_ctrl *ctrl, const struct ad_status *status)
{
	bool news;

	lockdep_assert_held(&ad_lock);

	if (!ad_status_update(&ctrl->status, status, &news))
		return;
	if (status->reason && !ctrl->worked && !ctrl->disc &&
	    list_empty(&ctrl->hopeless))
		list_add_tail(&ctrl->hopeless, &ad_ctrls_hopeless);

	trace_nvme_autodisc_ctrl(ctrl->id, status);
	/* Its endpoints speak for a discovery controller. */
	if (news && !ctrl->disc)
		ad_ctrl_log(ctrl);
	ad_ctrl_changed(ctrl);
}

void ad_ctrl_set_state(struct ad_ctrl *ctrl, enum nvme_autodisc_state state)
{
	struct ad_status status = ctrl->status;

	status.state = state;
	ad_ctrl_set_status(ctrl, &status);
}

void ad_ctrl_set_reason(struct ad_ctrl *ctrl, enum nvme_autodisc_reason reason,
			int err)
{
	struct ad_status status = ctrl->status;

	status.reason = reason;
	status.err = err;
	ad_ctrl_set_status(ctrl, &status);
}

void ad_ctrl_attach(struct ad_ctrl *ctrl, struct ad_handle *handle, bool owned)
{
	static const struct ad_status live = { .state = AD_STATE(LIVE) };

	ctrl->handle = handle;
	ctrl->owned = owned;
	ctrl->since = jiffies;
	ctrl->worked = true;
	ctrl->stalled = false;
	ctrl->watch.connected = !ctrl->disc;
	list_del_init(&ctrl->hopeless);
	hash_add(ad_ctrls_by_instance, &ctrl->by_instance, handle->instance);
	if (ctrl->disc)
		ad_discovery_connected(ctrl);
	ad_ctrl_set_status(ctrl, &live);
}

void ad_ctrl_detach(struct ad_ctrl *ctrl)
{
	hash_del(&ctrl->by_instance);
	ad_fabrics_put(ctrl->handle);
	ctrl->handle = NULL;
	ctrl->owned = false;
	ctrl->watch.connected = false;
	ctrl->ifname[0] = '\0';
}

static void ad_ctrl_lost(struct ad_ctrl *ctrl)
{
	struct ad_status status = { AD_STATE(FAILED), AD_REASON(LOST) };

	ad_count(AD_COUNT_CTRLS_LOST);
	ad_ctrl_detach(ctrl);
	ad_portal_doubt(ctrl->watch.portal);
	if (time_after(jiffies, ctrl->since + AD_CTRL_STABLE))
		ad_backoff_reset(&ctrl->backoff);
	ad_backoff_fail(&ctrl->backoff);
	status.retry_at = ctrl->backoff.until;
	ad_ctrl_set_status(ctrl, &status);
	ad_step_kick(&ctrl->step);
}

/* Takes over the driver's view. Events are only reasons to call this sooner. */
void ad_ctrl_refresh(struct ad_ctrl *ctrl)
{
	if (!ctrl->handle || ctrl->job_fn)
		return;

	switch (ad_sysfs_state(ctrl->handle)) {
	case AD_HANDLE_LIVE:
		ad_ctrl_set_state(ctrl, AD_STATE(LIVE));
		break;
	case AD_HANDLE_RECONNECTING:
		ad_ctrl_set_state(ctrl, AD_STATE(RECONNECTING));
		break;
	case AD_HANDLE_GONE:
		ad_ctrl_lost(ctrl);
		break;
	case AD_HANDLE_UNKNOWN:
		break;
	}
}

static void ad_ctrl_job(struct work_struct *work)
{
	struct ad_ctrl *ctrl = container_of(work, struct ad_ctrl, job);
	/* Reclaim might write to the very disk that waits for this path. */
	unsigned int noio = memalloc_noio_save();

	mutex_lock(&ad_lock);
	ctrl->job_fn(ctrl);
	ctrl->job_fn = NULL;
	ad_step_kick(&ctrl->step);
	mutex_unlock(&ad_lock);
	memalloc_noio_restore(noio);
}

void ad_ctrl_start_job(struct ad_ctrl *ctrl, void (*fn)(struct ad_ctrl *ctrl))
{
	ctrl->job_fn = fn;
	queue_work(ad_job_wq, &ctrl->job);
}

/* Stops tracking @ctrl. Whatever controller it has stays connected. */
static void ad_ctrl_unlink(struct ad_ctrl *ctrl)
{
	struct ad_user *user, *next;

	ad_report_ctrl_event(ctrl, NVME_AUTODISC_CMD_CTRL_DEL_NTF);
	list_for_each_entry_safe(user, next, &ctrl->users, node)
		ad_ctrl_use(user, NULL);
	ad_connect_leave_queue(ctrl);
	list_del(&ctrl->hopeless);
	hash_del(&ctrl->by_name);
	xa_erase(&ad_ctrls, ctrl->id);
	ad_nr_ctrls--;
	ctrl->id = 0;
	ad_step_kick(&ctrl->step);
}

static void ad_ctrl_free(struct ad_ctrl *ctrl)
{
	if (ctrl->handle)
		ad_ctrl_detach(ctrl);
	ad_discovery_free(ctrl->disc);
	ad_portal_unwatch(&ctrl->watch);
	ad_step_finish(&ctrl->step);
	kfree(ctrl);
}

/* One of ours is tracked while it exists, so that it stays ours. */
static bool ad_ctrl_is_needed(const struct ad_ctrl *ctrl)
{
	if (ctrl->disc && ctrl->handle)
		return true;
	return !ad_stopping && (ctrl->nr_users || ctrl->owned);
}

static unsigned long ad_ctrl_advance(struct ad_ctrl *ctrl)
{
	unsigned long delay = round_jiffies_up_relative(AD_CTRL_CHECK);

	if (ctrl->disc)
		ad_entry_count_hops(ctrl);
	if (!ctrl->handle)
		return ad_connect_pursue(ctrl);

	if (ad_retire_is_due(ctrl)) {
		if (!ad_stopping && ad_backoff_left(&ctrl->backoff))
			return ad_backoff_left(&ctrl->backoff);
		ad_ctrl_start_job(ctrl, ad_retire_job);
		return AD_NEVER;
	}
	if (ctrl->status.reason == AD_REASON(IN_USE))
		ad_ctrl_set_reason(ctrl, AD_REASON(NONE), 0);
	return ctrl->disc ? min(ad_discovery_tend(ctrl), delay) : delay;
}

static void ad_ctrl_step(struct work_struct *work)
{
	struct ad_ctrl *ctrl = container_of(work, struct ad_ctrl, step.work);

	mutex_lock(&ad_lock);
	if (ctrl->id && !ctrl->job_fn) {
		ad_ctrl_refresh(ctrl);
		if (ad_ctrl_is_needed(ctrl))
			ad_step_sleep(&ctrl->step, ad_ctrl_advance(ctrl));
		else
			ad_ctrl_unlink(ctrl);
	}
	if (!ctrl->id)
		ad_ctrl_free(ctrl);
	mutex_unlock(&ad_lock);
}

static bool ad_ctrl_make_room(void)
{
	struct ad_ctrl *ctrl;

	if (ad_nr_ctrls < AD_MAX_CTRLS)
		return true;
	ad_count_limit(AD_COUNT_LIMIT_CTRLS, AD_MAX_CTRLS, "controllers");
	list_for_each_entry(ctrl, &ad_ctrls_hopeless, hopeless) {
		if (!ctrl->job_fn) {
			ad_ctrl_unlink(ctrl);
			return true;
		}
	}
	return false;
}

/* Its first step frees it again, unless it has a user or a controller by then. */
struct ad_ctrl *ad_ctrl_new(const struct ad_route *route, const char *nqn,
			    bool discovery)
{
	static u32 next_id;
	struct ad_ctrl *ctrl;

	lockdep_assert_held(&ad_lock);

	if (!ad_ctrl_make_room())
		return ERR_PTR(-ENOSPC);
	ctrl = kzalloc(sizeof(*ctrl), GFP_KERNEL);
	if (!ctrl)
		return ERR_PTR(-ENOMEM);

	strscpy(ctrl->nqn, nqn, sizeof(ctrl->nqn));
	INIT_LIST_HEAD(&ctrl->users);
	INIT_LIST_HEAD(&ctrl->queue);
	INIT_LIST_HEAD(&ctrl->hopeless);
	INIT_WORK(&ctrl->job, ad_ctrl_job);
	ad_step_init(&ctrl->step, ad_ctrl_step);
	ad_step_kick(&ctrl->step);

	if (discovery)
		ctrl->disc = kzalloc(sizeof(*ctrl->disc), GFP_KERNEL);
	if ((discovery && !ctrl->disc) ||
	    ad_portal_watch(&ctrl->watch, route, &ctrl->step) ||
	    xa_alloc_cyclic(&ad_ctrls, &ctrl->id, ctrl, xa_limit_31b, &next_id,
			    GFP_KERNEL) < 0) {
		ctrl->id = 0;
		return ERR_PTR(-ENOMEM);
	}
	hash_add(ad_ctrls_by_name, &ctrl->by_name, ad_ctrl_key(route, nqn, discovery));
	ad_nr_ctrls++;
	return ctrl;
}

void ad_ctrl_kick_all(void)
{
	struct ad_ctrl *ctrl;
	unsigned long id;

	xa_for_each(&ad_ctrls, id, ctrl)
		ad_step_kick(&ctrl->step);
}

static void ad_ctrl_start_over(struct ad_ctrl *ctrl)
{
	if (!ctrl->stalled || ctrl->backoff.failures < 2)
		ad_backoff_reset(&ctrl->backoff);
	if (ctrl->disc)
		ad_entry_reconsider(ctrl);
	ad_step_kick(&ctrl->step);
}

void ad_ctrl_policy_changed(void)
{
	struct ad_ctrl *ctrl;
	unsigned long id;

	xa_for_each(&ad_ctrls, id, ctrl) {
		ctrl->barred = false;
		ad_ctrl_start_over(ctrl);
	}
}

void ad_ctrl_links_changed(void)
{
	struct ad_ctrl *ctrl;
	unsigned long id;

	xa_for_each(&ad_ctrls, id, ctrl)
		if (ad_link_changed(ad_ctrl_route(ctrl)->ifindex))
			ad_ctrl_start_over(ctrl);
}

static void ad_ctrl_event(struct ad_ctrl *ctrl, enum ad_fabrics_event event)
{
	if (ctrl->disc)
		ad_discovery_event(ctrl, event);
	ad_step_kick(&ctrl->step);
}

void ad_fabrics_event(int instance, enum ad_fabrics_event event)
{
	struct ad_ctrl *ctrl;
	unsigned long id;

	mutex_lock(&ad_lock);
	if (event == AD_FABRICS_OVERRUN) {
		ad_count(AD_COUNT_EVENT_OVERRUNS);
		xa_for_each(&ad_ctrls, id, ctrl)
			ad_ctrl_event(ctrl, event);
	} else {
		hash_for_each_possible(ad_ctrls_by_instance, ctrl, by_instance,
				       instance)
			if (ctrl->handle->instance == instance)
				ad_ctrl_event(ctrl, event);
	}
	mutex_unlock(&ad_lock);
}
