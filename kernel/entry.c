// SPDX-License-Identifier: GPL-2.0
/* Turns log entries into I/O controllers and, for referrals, into endpoints. */

#include "main.h"

#include <linux/slab.h>

#include "counters.h"
#include "discovery.h"
#include "endpoint.h"

static unsigned int ad_nr_entries;	/* in all logs */

/* How many entries the successor of @log may have. */
unsigned int ad_entry_room(const struct ad_log *log)
{
	int room = AD_MAX_ALL_ENTRIES - ad_nr_entries;

	/* Reads overlap, so the total may overshoot. No log shrinks for that. */
	return min(max(room, 0) + (log ? log->nr_entries : 0),
		   (unsigned int)AD_MAX_LOG_ENTRIES);
}

/* A wildcard stands for the address that the log came from. */
struct in6_addr ad_entry_addr(const struct ad_ctrl *ctrl,
			      const struct ad_entry *entry)
{
	return ad_addr_is_any(&entry->route.addr) ? ad_ctrl_route(ctrl)->addr :
						    entry->route.addr;
}

/* An entry is reached the way that its discovery controller was. */
static enum nvme_autodisc_reason ad_entry_route(const struct ad_ctrl *ctrl,
						const struct ad_entry *entry,
						struct ad_route *route)
{
	const struct ad_route *parent = ad_ctrl_route(ctrl);

	*route = entry->route;
	route->addr = ad_entry_addr(ctrl, entry);
	route->ifindex = parent->ifindex;
	if (!route->ifindex && ad_addr_needs_scope(&route->addr))
		route->ifindex = ctrl->watch.portal->probe.oif;
	if (ad_addr_same_family(&parent->addr, &route->addr))
		route->host_addr = parent->host_addr;

	if (ad_addr_is_loopback(&route->addr) && !ad_addr_is_loopback(&parent->addr))
		return AD_REASON(BAD_ADDRESS);
	return AD_REASON(NONE);
}

static enum nvme_autodisc_reason ad_entry_connect(struct ad_entry *entry,
						  struct ad_route *route)
{
	enum nvme_autodisc_reason reason;
	struct ad_ctrl *ctrl;

	route->tls |= ad_policy_params(ad_policy, entry->nqn, false)->tls;
	reason = ad_policy_check(route, entry->nqn, false);
	ctrl = ad_ctrl_find(route, entry->nqn, false);

	/* What is connected stays listed, whatever the policy says by now. */
	if (reason && ctrl && !ctrl->handle && !ctrl->job_fn)
		ctrl = NULL;
	if (!reason && !ctrl)
		ctrl = ad_ctrl_new(route, entry->nqn, false);
	if (IS_ERR(ctrl)) {
		reason = ad_status_alloc_reason(PTR_ERR(ctrl));
		ctrl = NULL;
	}
	ad_ctrl_use(&entry->user, ctrl);
	return reason;
}

/* Whether @route is one of the addresses that this log was looked for at. */
static bool ad_entry_is_self(const struct ad_ctrl *ctrl,
			     const struct ad_route *route)
{
	const struct ad_user *user;

	if (ad_route_same_port(route, ad_ctrl_route(ctrl)))
		return true;
	list_for_each_entry(user, &ctrl->users, node)
		if (ad_endpoint_has_port(ad_endpoint_of(user), route))
			return true;
	return false;
}

static enum nvme_autodisc_reason ad_entry_refer(struct ad_ctrl *ctrl,
						struct ad_entry *entry,
						const struct ad_route *route)
{
	char name[AD_ROUTE_SIZE];
	struct ad_endpoint_spec spec = {
		.source = NVME_AUTODISC_SOURCE_REFERRAL,
		.name = ad_route_print(name, route),
		.parent_id = ctrl->id,
		.hops = ctrl->disc->hops + 1,
		.route = *route,
		.addrs = { route->addr },
		.nr_addrs = 1,
	};
	struct ad_endpoint *ep;

	if (ad_route_same_port(route, ad_ctrl_route(ctrl)) ||
	    (entry->subtype == NVME_NQN_CURR && ad_entry_is_self(ctrl, route)))
		return AD_REASON(SAME_LOG);
	if (spec.hops > AD_MAX_HOPS) {
		ad_count_limit(AD_COUNT_LIMIT_HOPS, AD_MAX_HOPS, "referrals in a row");
		return AD_REASON(TOO_DEEP);
	}

	strscpy(spec.nqn, entry->nqn, sizeof(spec.nqn));
	ep = ad_endpoint_add(&spec);
	if (IS_ERR(ep))
		return ad_status_alloc_reason(PTR_ERR(ep));
	ep->referred = true;
	entry->endpoint_id = ep->id;
	return AD_REASON(NONE);
}

static void ad_entry_consider(struct ad_ctrl *ctrl, struct ad_entry *entry)
{
	struct ad_route route;

	entry->endpoint_id = 0;
	entry->skipped = entry->flaw ?: ad_entry_route(ctrl, entry, &route);
	if (entry->skipped)
		return;
	if (entry->subtype == NVME_NQN_NVME)
		entry->skipped = ad_entry_connect(entry, &route);
	else
		entry->skipped = ad_entry_refer(ctrl, entry, &route);
}

/* Applies the log under today's policy and interfaces. Linear in its length. */
void ad_entry_reconsider(struct ad_ctrl *ctrl)
{
	struct ad_log *log = ctrl->disc->log;
	unsigned int i;

	lockdep_assert_held(&ad_lock);

	if (!log || ad_stopping)
		return;
	for (i = 0; i < log->nr_entries; i++) {
		ad_entry_consider(ctrl, &log->entries[i]);
		cond_resched();
	}
	ad_endpoint_sweep_referrals(ctrl->id);
}

static void ad_entry_release(struct ad_log *log, bool dropped)
{
	struct ad_ctrl *ctrl;
	unsigned int i;

	if (!log)
		return;
	for (i = 0; i < log->nr_entries; i++) {
		ctrl = log->entries[i].user.ctrl;
		ad_ctrl_use(&log->entries[i].user, NULL);
		if (ctrl && !ctrl->nr_users)
			ctrl->dropped = dropped;
	}
	ad_nr_entries -= log->nr_entries;
	kvfree(log);
}

/* The new log goes in before the old one leaves, so nothing in both notices. */
void ad_entry_replace_log(struct ad_ctrl *ctrl, struct ad_log *log)
{
	struct ad_log *old = ctrl->disc->log;

	ctrl->disc->log = log;
	ad_nr_entries += log->nr_entries;
	ad_entry_reconsider(ctrl);
	ad_entry_release(old, ad_logpage_is_complete(log));
}

/* Losing a discovery controller says nothing about its subsystems. */
void ad_entry_release_log(struct ad_log *log)
{
	unsigned int i;

	for (i = 0; log && i < log->nr_entries; i++)
		ad_endpoint_forget(xa_load(&ad_endpoints, log->entries[i].endpoint_id));
	ad_entry_release(log, false);
}

/*
 * Discovery controllers in a ring of referrals keep each other in use. Once no
 * endpoint leads into the ring, they count each other up to the limit of hops,
 * and the ring comes apart.
 */
void ad_entry_count_hops(struct ad_ctrl *ctrl)
{
	unsigned int hops = AD_MAX_HOPS;
	const struct ad_user *user;

	list_for_each_entry(user, &ctrl->users, node)
		hops = min(hops, ad_endpoint_of(user)->spec.hops);
	if (ctrl->nr_users && hops != ctrl->disc->hops) {
		ctrl->disc->hops = hops;
		ad_entry_reconsider(ctrl);
	}
}
