// SPDX-License-Identifier: GPL-2.0
/*
 * Who wants a path. Its route is the loosest one that satisfies them all, and its
 * options come from the one that asks for most.
 */

#include "link.h"
#include "paths/connect.h"
#include "paths/user.h"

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
static int ad_user_rank(const struct ad_user *user)
{
	const struct ad_rule *rule = ad_policy ? ad_policy_rule(ad_policy, user->rule) : NULL;

	if (!rule)
		return !user->rule;
	return 2 + user->direct + 2 * !!rule->io.dhchap_secret[0] +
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
	struct ad_user *user, *best;
	struct ad_route route;

	if (!path->users_changed || !path->nr_users)
		return;
	path->users_changed = false;
	best = list_first_entry(&path->users, struct ad_user, node);
	route = best->route;
	list_for_each_entry(user, &path->users, node) {
		ad_user_narrow(&route, &user->route);
		if (user->rule != best->rule && ad_user_rank(user) > ad_user_rank(best))
			best = user;
	}
	ad_user_set_route(path, &route);
	ad_users_set_rule(path, best->rule);
}

void ad_user_leave(struct ad_user *user)
{
	struct ad_path *path = user->path;

	ad_assert_locked();

	if (!path)
		return;
	list_del(&user->node);
	user->path = NULL;
	path->nr_users--;
	path->nr_lapsed -= user->lapsed;
	path->users_changed = true;
	ad_step_kick(&path->step);
}

/* @path must serve @route, as ad_path_find() and ad_path_new() see to. */
void ad_user_join(struct ad_user *user, struct ad_path *path,
		  const struct ad_route *route)
{
	struct ad_route narrowed = *route;

	if (user->path == path && ad_route_equal(&user->route, route))
		return;
	ad_user_leave(user);
	user->path = path;
	user->route = narrowed;
	list_add_tail(&user->node, &path->users);
	path->nr_lapsed += user->lapsed;
	path->dropped = false;
	path->successor_id = 0;

	/* At once, so that the next one who looks sees which interface is taken. */
	if (path->nr_users++) {
		narrowed = *ad_path_route(path);
		ad_user_narrow(&narrowed, &user->route);
		path->users_changed |= user->rule != path->rule;
	} else {
		ad_users_set_rule(path, user->rule);
	}
	ad_user_set_route(path, &narrowed);
	ad_step_kick(&path->step);
}

void ad_user_set_rule(struct ad_user *user, u32 rule)
{
	if (user->path && user->rule != rule) {
		user->path->users_changed = true;
		ad_step_kick(&user->path->step);
	}
	user->rule = rule;
}

void ad_user_set_lapsed(struct ad_user *user, bool lapsed)
{
	if (user->path && user->lapsed != lapsed) {
		user->path->nr_lapsed += lapsed ? 1 : -1;
		ad_step_kick(&user->path->step);
	}
	user->lapsed = lapsed;
}

/* Makes @to the successor of @from, whose controller goes when that has one. */
void ad_users_hand_over(struct ad_path *from, struct ad_path *to)
{
	struct ad_user *user, *next;

	list_for_each_entry_safe(user, next, &from->users, node)
		ad_user_join(user, to, &user->route);
	from->successor_id = to->id;
	ad_path_changed(from);
}
