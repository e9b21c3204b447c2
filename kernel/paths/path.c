// SPDX-License-Identifier: GPL-2.0
/* The table of paths, and the life of one. */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "core/status.h"
#include "core/trace.h"
#include "paths/connect.h"
#include "paths/mend.h"
#include "paths/retire.h"
#include "paths/subsys.h"
#include "paths/user.h"
#include "policy/routing.h"

/* For discovery controllers. A subsystem checks its own. */
#define AD_PATH_CHECK		(5 * HZ)

DEFINE_XARRAY_ALLOC1(ad_paths);
static DEFINE_HASHTABLE(ad_paths_by_port, 11);
static LIST_HEAD(ad_paths_evictable);
static unsigned int ad_nr_paths;

static u32 ad_path_key(const struct ad_subsys *subsys, const struct ad_route *route)
{
	return jhash(&route->addr, sizeof(route->addr),
		     jhash_2words(route->port, subsys ? subsys->id : 0, 0));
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
	if (ctrl && ctrl->ifname[0] && !ad_link_name(ifindex, name))
		return ad_link_by_name(ctrl->ifname);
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

struct ad_path *ad_path_find(const struct ad_attempt *want)
{
	const struct ad_route *route = want->route;
	struct ad_path *path, *found = NULL;
	struct ad_subsys *subsys = NULL;

	ad_assert_locked();

	if (!want->discovery) {
		subsys = ad_subsys_find(want->nqn, want->host);
		if (!subsys)
			return NULL;
	}
	hash_for_each_possible(ad_paths_by_port, path, hash, ad_path_key(subsys, route))
		if (path->subsys == subsys && !path->anchor &&
		    path->status.state != AD_STATE(DELETING) &&
		    (!found || ad_path_rank(path) > ad_path_rank(found)) &&
		    ad_route_same_port(ad_path_route(path), route) &&
		    ad_identity_equal(&path->host, want->host) &&
		    ad_path_has_name(path, want->nqn) && ad_path_serves(path, route))
			found = path;
	return found;
}

static struct ad_attempt ad_path_describe(const struct ad_path *path)
{
	return (struct ad_attempt){
		.route = ad_path_route(path),
		.nqn = path->nqn,
		.host = &path->host,
		.rule = path->rule,
		.discovery = ad_path_is_discovery(path),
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
	return path->had_users || !ad_policy->has_endpoint_rules;
}

void ad_path_update_params(struct ad_path *path)
{
	struct ad_attempt attempt;
	static u32 generation;

	if (!ad_policy)
		return;
	ad_path_attempt(path, &attempt);
	ad_policy_params(ad_policy, &attempt, &path->params);
	generation = generation + 1 ?: 1;
	path->generation = ad_path_knows_params(path) ? generation : 0;
}

/* What the policy has against @path, whatever the routing table says. */
enum nvme_autodisc_reason ad_path_refusal(const struct ad_path *path)
{
	struct ad_attempt attempt = ad_path_describe(path);
	enum nvme_autodisc_reason reason = ad_policy_check(&attempt);
	const struct ad_params *params = &path->params;
	const struct ad_route *route = attempt.route;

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
	char subject[AD_NQN_SIZE + AD_ROUTE_SIZE + 16], route[AD_ROUTE_SIZE];

	snprintf(subject, sizeof(subject), "%s%s at %s",
		 path->anchor ? "anchor of " : "", path->nqn,
		 ad_route_print(route, ad_path_route(path)));
	ad_status_log(&path->status, subject);
}

/* Every change of state goes through here. */
void ad_path_set_status(struct ad_path *path, const struct ad_status *status)
{
	bool news;

	ad_assert_locked();

	if (!ad_status_update(&path->status, status, &news))
		return;
	path->worked |= !!path->ctrl;
	if (path->worked)
		list_del_init(&path->evictable);
	else if (status->reason && path->subsys && list_empty(&path->evictable))
		list_add_tail(&path->evictable, &ad_paths_evictable);

	trace_nvme_autodisc_ctrl(path->id, status);
	/* Its endpoints speak for a discovery controller. */
	if (news && path->subsys)
		ad_path_log(path);
	ad_path_changed(path);
}

void ad_path_set_state(struct ad_path *path, enum nvme_autodisc_state state)
{
	struct ad_status status = path->status;

	status.state = state;
	ad_path_set_status(path, &status);
}

void ad_path_set_reason(struct ad_path *path, enum nvme_autodisc_reason reason,
			int err)
{
	struct ad_status status = { path->status.state, reason, err,
				    .retry_at = path->status.retry_at };

	ad_path_set_status(path, &status);
}

/* Stops tracking @path. Whatever controller it has stays connected. */
static void ad_path_abandon(struct ad_path *path)
{
	struct ad_path_ref *ref, *next;

	ad_event_send(AD_EVENT_PATH_GONE, path);
	list_for_each_entry_safe(ref, next, &path->refs, node)
		ad_path_ref_clear(ref);
	ad_connect_cancel(path);
	if (path->ctrl)
		ad_ctrl_detach(path);
	if (path->subsys)
		ad_subsys_remove_path(path);
	list_del(&path->evictable);
	hash_del(&path->hash);
	xa_erase(&ad_paths, path->id);
	ad_nr_paths--;
	path->id = 0;
	ad_step_kick(&path->step);
}

static void ad_path_free(struct ad_path *path)
{
	if (path->ops)
		path->ops->release(path);
	ad_port_unwatch(&path->watch);
	ad_step_finish(&path->step);
	kfree_sensitive(path);
}

/* A controller of ours is tracked while it exists, so that it stays ours. */
static bool ad_path_is_needed(const struct ad_path *path)
{
	if (ad_path_is_discovery(path) && path->ctrl)
		return true;
	return !ad_stopping && (path->nr_refs || (path->ctrl && path->ctrl->owned));
}

static unsigned long ad_path_advance(struct ad_path *path)
{
	ad_users_update(path);
	if (path->ops)
		path->ops->update(path);
	if (!path->ctrl)
		return ad_connect_advance(path);
	if (ad_retire_is_due(path))
		return ad_retire_start(path);
	if (path->ops)
		return min(path->ops->advance(path),
			   round_jiffies_up_relative(AD_PATH_CHECK));
	return ad_mend_advance(path);
}

static void ad_path_step(struct work_struct *work)
{
	struct ad_path *path = container_of(work, struct ad_path, step.work);

	ad_lock();
	if (path->id && !ad_path_is_busy(path)) {
		ad_ctrl_refresh(path);
		if (ad_path_is_needed(path)) {
			ad_step_sleep(&path->step, ad_path_advance(path));
		} else {
			ad_mend_hand_back(path);
			ad_path_abandon(path);
		}
	}
	if (!path->id && !ad_job_is_running(&path->secrets_job))
		ad_path_free(path);
	ad_unlock();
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

/* Its first step frees it again, unless it has a user or a controller by then. */
struct ad_path *ad_path_new(const struct ad_attempt *want)
{
	const struct ad_route *route = want->route;
	struct ad_subsys *subsys = NULL;
	struct ad_path *path;
	static u32 next_id;

	ad_assert_locked();

	if (!ad_path_make_room())
		return ERR_PTR(-ENOSPC);
	if (!want->discovery) {
		subsys = ad_subsys_get(want->nqn, want->host);
		if (!subsys)
			return ERR_PTR(-ENOMEM);
	}
	path = kzalloc_obj(*path);
	if (!path)
		return ERR_PTR(-ENOMEM);

	strscpy(path->nqn, want->nqn, sizeof(path->nqn));
	path->host = *want->host;
	path->rule = want->rule;
	INIT_LIST_HEAD(&path->refs);
	INIT_LIST_HEAD(&path->queue);
	INIT_LIST_HEAD(&path->evictable);
	ad_job_init(&path->job, &path->step);
	ad_job_init(&path->secrets_job, &path->step);
	ad_step_init(&path->step, ad_path_step);
	ad_step_kick(&path->step);

	if (ad_port_watch(&path->watch, route, &path->step) ||
	    xa_alloc_cyclic(&ad_paths, &path->id, path, xa_limit_31b, &next_id,
			    GFP_KERNEL) < 0) {
		path->id = 0;
		return ERR_PTR(-ENOMEM);
	}
	if (subsys)
		ad_subsys_add_path(subsys, path);
	hash_add(ad_paths_by_port, &path->hash, ad_path_key(subsys, route));
	ad_nr_paths++;
	ad_path_update_params(path);
	return path;
}

/* Another path the same way, as a successor or an anchor. */
struct ad_path *ad_path_new_like(const struct ad_path *model)
{
	struct ad_attempt want = ad_path_describe(model);
	struct ad_path *path = ad_path_new(&want);

	if (!IS_ERR(path))
		path->worked = true;
	return path;
}

/* The last user of @old, if there is one, has gone to @path. */
void ad_path_supersede(struct ad_path *old, const struct ad_path *path)
{
	if (!old || old == path || old->nr_refs || old->successor_id)
		return;
	old->successor_id = path->id;
	ad_path_changed(old);
	ad_step_kick(&old->step);
}

/* For news that gives an attempt a better chance than the last one had. */
void ad_path_retry(struct ad_path *path)
{
	ad_backoff_restart(&path->backoff);
	ad_step_kick(&path->step);
}

void ad_path_kick_all(void)
{
	struct ad_path *path;
	unsigned long id;

	xa_for_each(&ad_paths, id, path)
		ad_step_kick(&path->step);
}

void ad_path_policy_changed(void)
{
	struct ad_path *path;
	unsigned long id;

	xa_for_each(&ad_paths, id, path) {
		path->refused = false;
		path->users_changed = true;
		ad_path_update_params(path);
		ad_backoff_reset(&path->backoff);
		ad_step_kick(&path->step);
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
			ad_step_kick(&path->step);
	}
}
