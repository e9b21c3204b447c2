// SPDX-License-Identifier: GPL-2.0
/* The table of paths: who names each, and which controller it has. */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "connect/path.h"
#include "connect/trial.h"
#include "core/trace.h"
#include "policy/routing.h"

/* A controller that lasted this long starts its back-off afresh. */
#define AD_CTRL_STABLE		(10 * HZ)
#define AD_MAX_SAVED		1024

/* The administrator's time-outs for a path that has gone, in case it returns. */
struct ad_saved {
	struct list_head node;
	char nqn[AD_NQN_SIZE];
	struct ad_identity host;
	struct ad_route route;
	struct ad_timeouts admin;
};

static const struct ad_timeouts ad_no_timeouts = { AD_UNSET, AD_UNSET, AD_UNSET };

DEFINE_XARRAY_ALLOC1(ad_paths);
unsigned int ad_nr_ctrls, ad_nr_live_ctrls;

static DEFINE_HASHTABLE(ad_paths_by_port, 11);
static DEFINE_HASHTABLE(ad_ctrls, 10);
static LIST_HEAD(ad_paths_evictable);
static LIST_HEAD(ad_saved);
static unsigned int ad_nr_paths, ad_nr_saved;

static u32 ad_path_key(const struct ad_attempt *want)
{
	return jhash(&want->route->addr, sizeof(want->route->addr),
		     jhash(want->nqn, want->discovery ? 0 : strlen(want->nqn), want->route->port));
}

/* A discovery controller has two names. */
static bool ad_path_has_name(const struct ad_path *path, const char *nqn)
{
	return !strcmp(path->nqn, nqn) || ad_nqn_is_well_known(nqn) ||
	       ad_nqn_is_well_known(path->nqn);
}

/* The interface that @path counts as using, for one who asks for @wanted. */
static int ad_path_interface(const struct ad_path *path, int wanted)
{
	const struct ad_ctrl *ctrl = path->ctrl;
	int ifindex = ad_routing_pinned_to(ad_path_route(path));
	struct ad_egress egress;
	char name[IFNAMSIZ];

	/* The driver will reconnect through whatever has that name. */
	if (ctrl && ctrl->link.ifname[0] && !ad_link_name(ifindex, name))
		return ad_link_by_name(ctrl->link.ifname);
	if (ifindex)
		return ifindex;
	return ad_routing_lookup(ad_path_route(path), &egress) ? wanted : egress.ifindex;
}

static bool ad_path_serves(const struct ad_path *path, const struct ad_route *wanted)
{
	struct ad_route have = *ad_path_route(path), want = *wanted;

	if (ad_route_equal(&have, &want))
		return true;
	/* Else a forged log could block a plain path by demanding TLS of it. */
	if (have.tls && !want.tls && !path->ctrl && !ad_path_is_busy(path))
		return false;

	want.ifindex = ad_routing_pinned_to(wanted);
	if (want.ifindex)
		have.ifindex = ad_path_interface(path, want.ifindex);
	return ad_route_serves(&have, &want);
}

static int ad_path_rank(const struct ad_path *path)
{
	return 1 + 2 * !path->successor_id + !!path->ctrl;
}

/* A discovery controller that is polled goes after each reading, and its path stays. */
static bool ad_path_is_leaving(const struct ad_path *path)
{
	return path->status.state == AD_STATE(DELETING) && (path->group || path->params.persistent);
}

/* Returns the best path that makes one for @want a duplicate, or NULL. */
struct ad_path *ad_path_find(const struct ad_attempt *want)
{
	struct ad_path *path, *found = NULL;

	ad_assert_locked();

	hash_for_each_possible(ad_paths_by_port, path, hash, ad_path_key(want))
		if (!path->group == want->discovery && !path->second &&
		    !ad_path_is_leaving(path) &&
		    (!found || ad_path_rank(path) > ad_path_rank(found)) &&
		    ad_route_same_port(ad_path_route(path), want->route) &&
		    ad_identity_equal(&path->host, want->host) &&
		    ad_path_has_name(path, want->nqn) && ad_path_serves(path, want->route))
			found = path;
	return found;
}

struct ad_attempt ad_path_describe(const struct ad_path *path)
{
	return (struct ad_attempt){
		.route = ad_path_route(path),
		.nqn = path->nqn,
		.host = &path->host,
		.rule = path->rule,
		.discovery = !path->group,
	};
}

/* The interface is empty if it is missing, or if no route leads there. */
void ad_path_attempt(const struct ad_path *path, struct ad_attempt *attempt)
{
	struct ad_egress egress;

	*attempt = ad_path_describe(path);
	ad_routing_lookup(attempt->route, &egress);
	attempt->src = egress.src;
	ad_link_name(egress.ifindex, attempt->ifname);
}

/*
 * An adopted controller may be one that an endpoint's rule has made. It must not
 * be given the general secrets before a log has shown whose it is.
 */
static bool ad_path_knows_params(const struct ad_path *path)
{
	if (path->rule)
		return ad_policy_rule(ad_policy, path->rule);
	return path->had_refs || !ad_policy->has_endpoint_rules;
}

void ad_path_update_params(struct ad_path *path)
{
	struct ad_params *params = &path->params;
	struct ad_attempt attempt;
	static u32 generation;

	if (!ad_policy)
		return;
	ad_path_attempt(path, &attempt);
	ad_policy_params(ad_policy, &attempt, params);
	path->own_delay = params->reconnect_delay ?: AD_RECONNECT_DELAY_QUICK;
	if (path->admin.reconnect_delay != AD_UNSET)
		params->reconnect_delay = path->admin.reconnect_delay;
	else if (path->second)
		params->reconnect_delay = AD_RECONNECT_DELAY_WAIT;
	if (path->admin.ctrl_loss_tmo != AD_UNSET)
		params->ctrl_loss_tmo = path->admin.ctrl_loss_tmo;
	if (path->admin.fast_io_fail_tmo != AD_UNSET)
		params->fast_io_fail_tmo = path->admin.fast_io_fail_tmo;
	generation = generation + 1 ?: 1;
	path->generation = ad_path_knows_params(path) ? generation : 0;
	path->changed = true;
}

void ad_path_set_rule(struct ad_path *path, u32 rule)
{
	if (path->had_refs && path->rule == rule)
		return;
	path->had_refs = true;
	path->rule = rule;
	path->refused = false;
	ad_path_update_params(path);
}

/* By the interface that it leaves by now. Discovery controllers stay. */
const struct ad_offline *ad_path_offline(const struct ad_path *path)
{
	struct ad_attempt attempt;

	if (!ad_nr_offline || !path->group)
		return NULL;
	ad_path_attempt(path, &attempt);
	return ad_offline_find(&attempt);
}

/* What the policy has against @path, whatever the routing table says. */
enum nvme_autodisc_reason ad_path_refusal(const struct ad_path *path)
{
	struct ad_attempt attempt = ad_path_describe(path);
	enum nvme_autodisc_reason reason = ad_policy_check(&attempt);
	const struct ad_params *params = &path->params;
	const struct ad_route *route = attempt.route;

	if (reason != AD_REASON(DISCONNECTED) && ad_path_offline(path))
		return AD_REASON(OFFLINE);
	if (reason)
		return reason;
	if ((route->tls || params->concat) && route->transport != AD_TCP)
		return AD_REASON(NO_TLS);
	if (params->tls && !route->tls)
		return AD_REASON(NO_TLS);
	if (!params->dhchap_secret[0] &&
	    (params->dhchap_ctrl_secret[0] || ad_options_use_concat(params, route)))
		return AD_REASON(NO_SECRET);
	return AD_REASON(NONE);
}

/* For whatever its own step, or that of its subsystem, should look at. */
void ad_path_kick(struct ad_path *path)
{
	path->changed = true;
	ad_step_kick(&path->step);
	if (path->group && path->id)
		ad_step_kick(&path->group->step);
}

/* For news that gives an attempt a better chance than the last one had. */
void ad_path_retry(struct ad_path *path)
{
	ad_backoff_restart(&path->backoff);
	ad_path_kick(path);
}

/* Tells netlink, and whoever names it. */
void ad_path_changed(struct ad_path *path)
{
	struct ad_path_ref *ref;

	ad_event_send(AD_EVENT_PATH, path);
	list_for_each_entry(ref, &path->refs, node)
		if (ref->step)
			ad_step_kick(ref->step);
}

static void ad_path_log(const struct ad_path *path)
{
	char subject[AD_NQN_SIZE + AD_ROUTE_SIZE + 32], route[AD_ROUTE_SIZE];

	snprintf(subject, sizeof(subject), "%s%s at %s",
		 path->second ? "second connection to " : "", path->nqn,
		 ad_route_print(route, ad_path_route(path)));
	ad_status_log(&path->status, subject, path->worked && !path->second);
}

/* Every change of state goes through here. */
void ad_path_set_status(struct ad_path *path, const struct ad_status *status)
{
	bool news;

	ad_assert_locked();

	if (path->status.state == AD_STATE(LIVE))
		path->down_at = jiffies;
	if (!ad_status_update(&path->status, status, &news))
		return;
	path->worked |= !!path->ctrl;
	if (path->worked)
		list_del_init(&path->evictable);
	else if (status->reason && path->group && list_empty(&path->evictable))
		list_add_tail(&path->evictable, &ad_paths_evictable);

	trace_nvme_autodisc_ctrl(path->id, status);
	/* Its endpoints speak for a discovery controller. */
	if (news && path->group) {
		ad_path_log(path);
		ad_step_kick(&path->group->step);
	}
	ad_path_changed(path);
}

void ad_path_set_reason(struct ad_path *path, enum nvme_autodisc_reason reason, int err)
{
	struct ad_status status = { path->status.state, reason, err,
				    .retry_at = path->status.retry_at };

	ad_path_set_status(path, &status);
}

/* Ends the present attempt. The next one starts from the beginning. */
void ad_path_cancel(struct ad_path *path)
{
	if (!list_empty(&path->queue)) {
		list_del_init(&path->queue);
		path->watch.port->nr_queued--;
	}
	ad_port_end_turn(&path->watch);
	ad_trial_free(path->trial);
	path->trial = NULL;
}

static void ad_path_narrow(struct ad_route *route, const struct ad_route *wanted)
{
	char name[IFNAMSIZ];

	/* An interface that was made anew has another index. */
	if (wanted->ifindex && !ad_link_name(route->ifindex, name))
		route->ifindex = wanted->ifindex;
	if (ipv6_addr_any(&route->host_addr))
		route->host_addr = wanted->host_addr;
	route->tls |= wanted->tls;
}

static void ad_path_set_route(struct ad_path *path, const struct ad_route *route)
{
	if (ad_route_equal(route, ad_path_route(path)))
		return;
	/* A connect in flight is over before the step looks again. */
	if (ad_path_is_busy(path) && !path->ctrl) {
		path->refs_changed = true;
		return;
	}
	ad_path_cancel(path);
	if (ad_port_watch(&path->watch, route, &path->step))
		path->refs_changed = true;
	ad_path_kick(path);
}

/* Protection counts for most, and then having named the subsystem. */
static int ad_path_ref_rank(const struct ad_path_ref *ref)
{
	const struct ad_rule *rule = ad_policy ? ad_policy_rule(ad_policy, ref->rule) : NULL;

	if (!rule)
		return !ref->rule;
	return 2 + ref->direct + 2 * !!rule->io.dhchap_secret[0] +
	       4 * !!rule->io.dhchap_ctrl_secret[0] + 8 * (rule->io.tls || rule->io.concat);
}

/* The route is the loosest that suits all refs. The one that asks most sets the rule. */
void ad_path_update_refs(struct ad_path *path)
{
	struct ad_path_ref *ref, *best;
	struct ad_route route;

	if (!path->refs_changed)
		return;
	path->refs_changed = false;
	if (!path->nr_refs)
		return;
	best = list_first_entry(&path->refs, struct ad_path_ref, node);
	route = best->route;
	list_for_each_entry(ref, &path->refs, node) {
		ad_path_narrow(&route, &ref->route);
		if (ref->rule != best->rule && ad_path_ref_rank(ref) > ad_path_ref_rank(best))
			best = ref;
	}
	ad_path_set_route(path, &route);
	ad_path_set_rule(path, best->rule);
}

void ad_path_ref_clear(struct ad_path_ref *ref)
{
	struct ad_path *path = ref->path;

	ad_assert_locked();

	if (!path)
		return;
	list_del(&ref->node);
	ref->path = NULL;
	path->nr_refs--;
	path->nr_stale -= ref->stale;
	path->refs_changed = true;
	path->unlisted_at = jiffies;
	path->connecting &= path->nr_refs > 0;
	ad_path_kick(path);
}

/* @path must serve @route, as it does if it was found or made for it. */
void ad_path_ref_set(struct ad_path_ref *ref, struct ad_path *path, const struct ad_route *route)
{
	struct ad_route narrowed = *route;
	bool connecting = path->connecting;

	if (ref->path == path && ad_route_equal(&ref->route, route))
		return;
	ad_path_ref_clear(ref);
	ref->path = path;
	ref->route = narrowed;
	list_add_tail(&ref->node, &path->refs);
	path->nr_stale += ref->stale;
	path->connecting = connecting;
	path->dropped = false;
	path->successor_id = 0;

	/* At once, so that the next one who looks sees which interface is taken. */
	if (path->nr_refs++) {
		narrowed = *ad_path_route(path);
		ad_path_narrow(&narrowed, &ref->route);
		path->refs_changed |= ref->rule != path->rule;
	} else {
		ad_path_set_rule(path, ref->rule);
	}
	ad_path_set_route(path, &narrowed);
	ad_path_kick(path);
}

void ad_path_ref_set_rule(struct ad_path_ref *ref, u32 rule)
{
	if (ref->path && ref->rule != rule) {
		ref->path->refs_changed = true;
		ad_path_kick(ref->path);
	}
	ref->rule = rule;
}

void ad_path_ref_set_stale(struct ad_path_ref *ref, bool stale)
{
	if (ref->path && ref->stale != stale) {
		ref->path->nr_stale += stale ? 1 : -1;
		ad_path_kick(ref->path);
	}
	ref->stale = stale;
}

/* The last ref of @old, if there is one, has gone to @path. */
void ad_path_supersede(struct ad_path *old, struct ad_path *path)
{
	if (!old || old == path || old->nr_refs || old->successor_id)
		return;
	old->successor_id = path->id;
	path->remembered |= old->remembered;
	if (!path->ctrl && old->status.state != AD_STATE(LIVE))
		path->down_at = old->down_at;
	if (!memcmp(&path->admin, &ad_no_timeouts, sizeof(path->admin))) {
		path->admin = old->admin;
		ad_path_update_params(path);
	}
	ad_path_changed(old);
	ad_path_kick(old);
}

/* Several paths can share somebody else's controller, and none can share one of ours. */
struct ad_ctrl *ad_path_find_ctrl(int instance)
{
	struct ad_ctrl *ctrl, *found = NULL;

	hash_for_each_possible(ad_ctrls, ctrl, hash, instance)
		if (ctrl->handle->instance == instance && (!found || ctrl->owned))
			found = ctrl;
	return found;
}

static void ad_path_set_live(struct ad_path *path, bool live)
{
	struct ad_status status = { live ? AD_STATE(LIVE) : AD_STATE(RECONNECTING) };
	struct ad_ctrl *ctrl = path->ctrl;

	if (path->group)
		ad_nr_live_ctrls += live - ctrl->live;
	ctrl->live = live;
	ctrl->changed_at = jiffies;
	ctrl->asleep = !live && ctrl->waits;
	ctrl->holds_at = ctrl->asleep ? jiffies - 1 ?: 1 : 0;
	ctrl->stuck = false;
	ctrl->fast_fail_tmo = ctrl->timeouts.fast_io_fail_tmo;
	ctrl->fast_fail_late_at = 0;
	if (path->status.state != AD_STATE(DELETING))
		ad_path_set_status(path, &status);
	ad_path_kick(path);
}

/* @path takes over @ctrl, which comes from kzalloc() and has its handle. */
void ad_path_attach(struct ad_path *path, struct ad_ctrl *ctrl)
{
	enum ad_handle_state state = ad_sysfs_state(ctrl->handle);

	path->ctrl = ctrl;
	path->connecting = false;
	path->nr_spares = 0;
	path->asleep_since = 0;
	path->own_refusal = 0;
	ctrl->path = path;
	ctrl->attached_at = jiffies;
	hash_add(ad_ctrls, &ctrl->hash, ctrl->handle->instance);
	ad_path_cancel(path);

	if (path->group) {
		path->watch.connected = true;
		list_add(&ctrl->sibling, &path->group->ctrls);
		ad_nr_ctrls++;
	} else {
		path->ops->connected(path);
	}
	ad_path_set_live(path, state != AD_HANDLE_RESETTING && state != AD_HANDLE_RECONNECTING);
}

/* For a controller that this module did not make. Takes the handle out of @info. */
int ad_path_attach_existing(struct ad_path *path, struct ad_ctrl_info *info, bool owned)
{
	struct ad_ctrl *ctrl = kzalloc_obj(*ctrl);

	if (!ctrl)
		return -ENOMEM;
	swap(ctrl->handle, info->handle);
	ctrl->link = info->link;
	ctrl->timeouts = info->timeouts;
	ctrl->owned = owned;
	ad_path_attach(path, ctrl);
	return 0;
}

/* Leaves the controller itself as it is. */
static void ad_path_detach(struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;

	if (path->group) {
		list_del(&ctrl->sibling);
		ad_nr_ctrls--;
		ad_nr_live_ctrls -= ctrl->live;
	}
	hash_del(&ctrl->hash);
	ad_fabrics_put(ctrl->handle);
	kfree(ctrl);
	path->ctrl = NULL;
	path->watch.connected = false;
	path->watch.down = false;
	ad_path_kick(path);
}

/* The controller has gone, as it was meant to. It may have been in the way of others. */
void ad_path_deleted(struct ad_path *path)
{
	static const struct ad_status idle = { AD_STATE(IDLE) };
	struct ad_path *other;

	if (!path->second) {
		ad_count(AD_COUNT_CTRLS_DELETED);
		if (path->successor_id)
			ad_count(AD_COUNT_CTRLS_REPLACED);
	}
	ad_path_detach(path);
	ad_backoff_reset(&path->backoff);
	ad_path_set_status(path, &idle);
	if (!path->group)
		return;
	list_for_each_entry(other, &path->group->paths, sibling) {
		if (other->ctrl || (other->status.reason != AD_REASON(TARGET_REFUSED) &&
				    other->status.reason != AD_REASON(ID_IN_USE)))
			continue;
		if (!ad_path_is_busy(other))
			ad_path_set_status(other, &idle);
		ad_path_retry(other);
	}
}

static void ad_path_lost(struct ad_path *path)
{
	struct ad_status status = { AD_STATE(FAILED), AD_REASON(LOST) };

	ad_count(AD_COUNT_CTRLS_LOST);
	if (!ad_time_left(path->ctrl->attached_at, AD_CTRL_STABLE))
		ad_backoff_reset(&path->backoff);
	ad_path_detach(path);
	/* The driver may have had a refusal, which means that the port is back. */
	ad_port_recheck(path->watch.port);
	ad_port_retry(path->watch.port);
	ad_backoff_fail(&path->backoff, 0);
	status.retry_at = ad_backoff_end(&path->backoff);
	ad_path_set_status(path, &status);
}

/* Takes over the driver's view. Events are only reasons to call this sooner. */
void ad_path_refresh(struct ad_path *path)
{
	enum ad_handle_state state;
	bool live;

	if (!path->ctrl)
		return;
	state = ad_sysfs_state(path->ctrl->handle);
	live = state == AD_HANDLE_LIVE;
	if (state == AD_HANDLE_GONE && !ad_path_is_busy(path)) {
		if (path->ctrl->gives_up)
			ad_path_deleted(path);
		else
			ad_path_lost(path);
	} else if (state != AD_HANDLE_UNKNOWN && live != path->ctrl->live) {
		if (path->group && live)
			ad_port_answered(path->watch.port);
		else if (path->group)
			ad_port_recheck(path->watch.port);
		ad_path_set_live(path, live);
	}
}

static void ad_path_take_event(struct ad_ctrl *ctrl, enum ad_fabrics_event event)
{
	/* The outage may have been too short to be seen. */
	if (event == AD_FABRICS_CONNECTED && ctrl->outdated)
		ctrl->interrupted = true;
	if (ctrl->path->ops)
		ctrl->path->ops->event(ctrl->path, event);
	ad_path_kick(ctrl->path);
}

/* The back end's ad_fabrics_event_t. */
void ad_path_event(int instance, enum ad_fabrics_event event)
{
	struct ad_ctrl *ctrl;
	unsigned int i;

	ad_lock();
	if (event == AD_FABRICS_OVERRUN) {
		ad_count(AD_COUNT_EVENT_OVERRUNS);
		hash_for_each(ad_ctrls, i, ctrl, hash)
			ad_path_take_event(ctrl, event);
	} else {
		hash_for_each_possible(ad_ctrls, ctrl, hash, instance)
			if (ctrl->handle->instance == instance)
				ad_path_take_event(ctrl, event);
	}
	ad_unlock();
}

static void ad_saved_free(struct ad_saved *saved)
{
	list_del(&saved->node);
	ad_nr_saved--;
	kfree(saved);
}

/* A target that restarts drops a path from its log, and lists it again. */
static void ad_path_save(const struct ad_path *path)
{
	struct ad_saved *saved;

	if (path->second || path->successor_id ||
	    !memcmp(&path->admin, &ad_no_timeouts, sizeof(path->admin)))
		return;
	saved = kzalloc_obj(*saved);
	if (!saved)
		return;
	strscpy(saved->nqn, path->nqn, sizeof(saved->nqn));
	saved->host = path->host;
	saved->route = *ad_path_route(path);
	saved->admin = path->admin;
	list_add_tail(&saved->node, &ad_saved);
	if (++ad_nr_saved > AD_MAX_SAVED)
		ad_saved_free(list_first_entry(&ad_saved, struct ad_saved, node));
}

static void ad_path_restore(struct ad_path *path)
{
	struct ad_saved *saved;
	struct ad_ctrl *ctrl;

	path->admin = ad_no_timeouts;
	if (!path->group)
		return;
	/* It may be the same path, by an interface that has been made anew. */
	ad_for_each_ctrl(ctrl, path->group)
		if (!ctrl->path->second &&
		    ad_route_same_port(&ctrl->link.route, ad_path_route(path)))
			path->admin = ctrl->path->admin;
	list_for_each_entry(saved, &ad_saved, node) {
		if (ad_route_same_port(&saved->route, ad_path_route(path)) &&
		    !strcmp(saved->nqn, path->nqn) &&
		    ad_identity_equal(&saved->host, &path->host)) {
			path->admin = saved->admin;
			ad_saved_free(saved);
			return;
		}
	}
}

/* Stops tracking @path, whose step then frees it. Its controller stays connected. */
void ad_path_abandon(struct ad_path *path)
{
	struct ad_path_ref *ref, *next;
	struct ad_ctrl *ctrl;

	ad_event_send(AD_EVENT_PATH_GONE, path);
	list_for_each_entry_safe(ref, next, &path->refs, node)
		ad_path_ref_clear(ref);
	ad_path_cancel(path);
	if (path->ctrl)
		ad_path_detach(path);
	if (path->group) {
		/* Whoever waited for it as a successor shares its fate. */
		ad_for_each_ctrl(ctrl, path->group) {
			if (ctrl->path->successor_id != path->id)
				continue;
			ctrl->path->successor_id = path->successor_id;
			ctrl->path->dropped = path->dropped;
		}
		ad_path_save(path);
		list_del(&path->sibling);
	}
	list_del(&path->evictable);
	hash_del(&path->hash);
	xa_erase(&ad_paths, path->id);
	ad_nr_paths--;
	ad_path_kick(path);
	path->id = 0;
}

static bool ad_path_make_room(void)
{
	struct ad_path *path;

	if (ad_nr_paths < AD_MAX_PATHS)
		return true;
	ad_count_limit(AD_COUNT_LIMIT_CTRLS, AD_MAX_PATHS, "controllers");
	list_for_each_entry(path, &ad_paths_evictable, evictable) {
		if (!ad_path_is_busy(path)) {
			ad_path_abandon(path);
			return true;
		}
	}
	return false;
}

/* For ad_connect_new_path(). */
struct ad_path *ad_path_alloc(const struct ad_attempt *want, struct ad_path_group *group,
			      work_func_t step)
{
	struct ad_path *path;
	static u32 next_id;

	ad_assert_locked();

	if (!ad_path_make_room())
		return ERR_PTR(-ENOSPC);
	path = kzalloc_obj(*path);
	if (!path)
		return ERR_PTR(-ENOMEM);

	strscpy(path->nqn, want->nqn, sizeof(path->nqn));
	path->host = *want->host;
	path->rule = want->rule;
	path->group = group;
	path->unlisted_at = jiffies;
	path->down_at = jiffies;
	INIT_LIST_HEAD(&path->refs);
	INIT_LIST_HEAD(&path->queue);
	INIT_LIST_HEAD(&path->evictable);
	ad_job_init(&path->job, &path->step);
	ad_job_init(&path->secrets_job, &path->step);
	ad_step_init(&path->step, step);
	ad_step_kick(&path->step);

	if (ad_port_watch(&path->watch, want->route, &path->step) ||
	    xa_alloc_cyclic(&ad_paths, &path->id, path, xa_limit_31b, &next_id, GFP_KERNEL) < 0) {
		path->id = 0;
		return ERR_PTR(-ENOMEM);
	}
	if (group)
		list_add_tail(&path->sibling, &group->paths);
	hash_add(ad_paths_by_port, &path->hash, ad_path_key(want));
	ad_nr_paths++;
	ad_path_restore(path);
	ad_path_update_params(path);
	return path;
}

void ad_path_kick_all(void)
{
	struct ad_path *path;
	unsigned long id;

	xa_for_each(&ad_paths, id, path)
		ad_path_kick(path);
}

void ad_path_policy_changed(void)
{
	struct ad_path *path;
	unsigned long id;

	xa_for_each(&ad_paths, id, path) {
		path->refused = false;
		path->refs_changed = true;
		ad_path_update_params(path);
		ad_backoff_reset(&path->backoff);
		ad_path_kick(path);
	}
}

void ad_path_links_changed(void)
{
	struct ad_path *path;
	unsigned long id;

	xa_for_each(&ad_paths, id, path) {
		if (ad_link_changed(ad_path_route(path)->ifindex))
			ad_path_retry(path);
		else if (path->ctrl)
			ad_path_kick(path);
	}
}

void ad_path_exit(void)
{
	while (ad_nr_saved)
		ad_saved_free(list_first_entry(&ad_saved, struct ad_saved, node));
}
