// SPDX-License-Identifier: GPL-2.0
/*
 * Who wants a path. Its route is the loosest one that satisfies them all, and its
 * options come from the one that asks for most.
 */

#include "paths/connect.h"
#include "paths/user.h"
#include "policy/routing.h"

static void ad_user_narrow(struct ad_route *route, const struct ad_route *wanted)
{
	char name[IFNAMSIZ];

	/* An interface that was made anew has another index. */
	if (wanted->ifindex && !ad_link_name(route->ifindex, name))
		route->ifindex = wanted->ifindex;
	if (ipv6_addr_any(&route->host_addr))
		route->host_addr = wanted->host_addr;
	route->tls |= wanted->tls;
}

static void ad_user_set_route(struct ad_path *path, const struct ad_route *route)
{
	if (ad_route_equal(route, ad_path_route(path)))
		return;
	/* A connect in flight is over before the step looks again. */
	if (ad_path_is_busy(path) && !path->ctrl) {
		path->users_changed = true;
		return;
	}
	ad_connect_cancel(path);
	if (ad_port_watch(&path->watch, route, &path->step))
		path->users_changed = true;
	ad_step_kick(&path->step);
}

/* Protection counts for most, and then having named the subsystem. */
static int ad_user_rank(const struct ad_path_ref *ref)
{
	const struct ad_rule *rule = ad_policy ? ad_policy_rule(ad_policy, ref->rule) : NULL;

	if (!rule)
		return !ref->rule;
	return 2 + ref->direct + 2 * !!rule->io.dhchap_secret[0] +
	       4 * !!rule->io.dhchap_ctrl_secret[0] + 8 * (rule->io.tls || rule->io.concat);
}

static void ad_users_set_rule(struct ad_path *path, u32 rule)
{
	if (path->had_users && path->rule == rule)
		return;
	path->had_users = true;
	path->rule = rule;
	path->refused = false;
	ad_path_update_params(path);
}

void ad_users_update(struct ad_path *path)
{
	struct ad_path_ref *ref, *best;
	struct ad_route route;

	if (!path->users_changed || !path->nr_refs)
		return;
	path->users_changed = false;
	best = list_first_entry(&path->refs, struct ad_path_ref, node);
	route = best->route;
	list_for_each_entry(ref, &path->refs, node) {
		ad_user_narrow(&route, &ref->route);
		if (ref->rule != best->rule && ad_user_rank(ref) > ad_user_rank(best))
			best = ref;
	}
	ad_user_set_route(path, &route);
	ad_users_set_rule(path, best->rule);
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
	path->users_changed = true;
	ad_step_kick(&path->step);
}

/* @path must serve @route, as ad_path_find() and ad_path_new() see to. */
void ad_path_ref_set(struct ad_path_ref *ref, struct ad_path *path,
		  const struct ad_route *route)
{
	struct ad_route narrowed = *route;

	if (ref->path == path && ad_route_equal(&ref->route, route))
		return;
	ad_path_ref_clear(ref);
	ref->path = path;
	ref->route = narrowed;
	list_add_tail(&ref->node, &path->refs);
	path->nr_stale += ref->stale;
	path->dropped = false;
	path->successor_id = 0;

	/* At once, so that the next one who looks sees which interface is taken. */
	if (path->nr_refs++) {
		narrowed = *ad_path_route(path);
		ad_user_narrow(&narrowed, &ref->route);
		path->users_changed |= ref->rule != path->rule;
	} else {
		ad_users_set_rule(path, ref->rule);
	}
	ad_user_set_route(path, &narrowed);
	ad_step_kick(&path->step);
}

void ad_path_ref_set_rule(struct ad_path_ref *ref, u32 rule)
{
	if (ref->path && ref->rule != rule) {
		ref->path->users_changed = true;
		ad_step_kick(&ref->path->step);
	}
	ref->rule = rule;
}

void ad_path_ref_set_stale(struct ad_path_ref *ref, bool stale)
{
	if (ref->path && ref->stale != stale) {
		ref->path->nr_stale += stale ? 1 : -1;
		ad_step_kick(&ref->path->step);
	}
	ref->stale = stale;
}

/* Makes @to the successor of @from, whose controller goes when that has one. */
void ad_users_hand_over(struct ad_path *from, struct ad_path *to)
{
	struct ad_path_ref *ref, *next;

	list_for_each_entry_safe(ref, next, &from->refs, node)
		ad_path_ref_set(ref, to, &ref->route);
	from->successor_id = to->id;
	ad_path_changed(from);
}
