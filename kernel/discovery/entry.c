// SPDX-License-Identifier: GPL-2.0
/* Turns a log's entries into wanted paths and, for referrals, into endpoints. */

#include <linux/slab.h>

#include "core/status.h"
#include "discovery/endpoint.h"
#include "discovery/entry.h"
#include "policy/routing.h"
#include "reconcile/subsys.h"

#define AD_MAX_LOG_ENTRIES	4096
#define AD_MAX_ALL_ENTRIES	65536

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
struct in6_addr ad_entry_addr(const struct ad_discovery *disc,
			      const struct ad_entry *entry)
{
	return ad_addr_is_any(&entry->route.addr) ? ad_path_route(disc->path)->addr :
						    entry->route.addr;
}

/* What a log lists is connected as the same host, and by the same rule. */
static struct ad_attempt ad_entry_describe(const struct ad_discovery *disc,
					   const struct ad_entry *entry,
					   const struct ad_route *route)
{
	return (struct ad_attempt){
		.route = route,
		.nqn = entry->nqn,
		.host = &disc->path->host,
		.rule = disc->rule,
		.discovery = entry->subtype != NVME_NQN_NVME,
	};
}

/*
 * All referrals to one port share an endpoint. It is as far away as the nearest
 * of them, and goes with the last.
 */
static void ad_referral_update_endpoint(struct ad_endpoint *ep)
{
	const struct ad_referral *referral, *nearest = NULL;

	list_for_each_entry(referral, &ep->referrals, node)
		if (!nearest || referral->hops < nearest->hops)
			nearest = referral;
	if (!nearest) {
		ad_endpoint_forget(ep);
		return;
	}
	if (ep->hops == nearest->hops && ep->parent_id == nearest->parent_id)
		return;
	ep->hops = nearest->hops;
	ep->parent_id = nearest->parent_id;
	ad_event_send(AD_EVENT_ENDPOINT, ep);
	if (ep->ref.path)
		ad_step_kick(&ep->ref.path->step);
}

static void ad_referral_drop(struct ad_referral *referral)
{
	struct ad_endpoint *ep = referral->ep;

	if (!ep)
		return;
	list_del(&referral->node);
	referral->ep = NULL;
	if (referral->parent_id == ep->parent_id || list_empty(&ep->referrals))
		ad_referral_update_endpoint(ep);
}

/* Whether @route is one of the addresses that this log was looked for at. */
static bool ad_referral_is_self(const struct ad_discovery *disc,
				const struct ad_route *route)
{
	const struct ad_path_ref *ref;

	list_for_each_entry(ref, &disc->path->refs, node)
		if (ad_endpoint_has_port(ad_endpoint_of(ref), route))
			return true;
	return false;
}

/* An endpoint from another source, which reads that port's log already. */
static struct ad_endpoint *ad_referral_find_reader(const struct ad_attempt *want)
{
	const struct ad_path *path = ad_path_find(want);
	struct ad_path_ref *ref;

	if (path)
		list_for_each_entry(ref, &path->refs, node)
			if (!ad_endpoint_is_referral(ad_endpoint_of(ref)))
				return ad_endpoint_of(ref);
	return NULL;
}

static struct ad_endpoint *ad_referral_get_endpoint(const struct ad_discovery *disc,
						    const struct ad_attempt *want)
{
	const struct ad_route *route = want->route;
	u32 parent_id = disc->path->id;
	char name[AD_ROUTE_SIZE];
	struct ad_endpoint_spec spec = {
		.source = NVME_AUTODISC_SOURCE_REFERRAL,
		.name = ad_route_print(name, route),
		.route = *route,
		.addrs = { route->addr },
		.nr_addrs = 1,
		.host = *want->host,
		.rule = want->rule,
		.named = disc->named,
		.listed_by = parent_id,
	};
	struct ad_endpoint *ep = ad_endpoint_find(&spec);

	/* If logs disagree about the rest, the nearest one is right. */
	if (ep && ep->parent_id != parent_id)
		return ep;
	strscpy(spec.nqn, want->nqn, sizeof(spec.nqn));
	return ad_endpoint_add(&spec);
}

static enum nvme_autodisc_reason ad_referral_refusal(const struct ad_discovery *disc,
						     const struct ad_entry *entry,
						     const struct ad_route *route)
{
	if (ad_route_same_port(route, ad_path_route(disc->path)) ||
	    (entry->subtype == NVME_NQN_CURR && ad_referral_is_self(disc, route)))
		return AD_REASON(SAME_LOG);
	if (disc->hops < AD_MAX_HOPS)
		return AD_REASON(NONE);
	ad_count_limit(AD_COUNT_LIMIT_HOPS, AD_MAX_HOPS, "referrals in a row");
	return AD_REASON(TOO_DEEP);
}

/* Returns why the entry is skipped, if it is. */
static enum nvme_autodisc_reason ad_referral_follow(struct ad_discovery *disc,
						    struct ad_entry *entry,
						    const struct ad_route *route)
{
	enum nvme_autodisc_reason reason = ad_referral_refusal(disc, entry, route);
	struct ad_attempt want = ad_entry_describe(disc, entry, route);
	struct ad_referral *referral = &entry->referral;
	struct ad_endpoint *ep = NULL;

	if (!reason)
		ep = ad_referral_find_reader(&want) ?: ad_referral_get_endpoint(disc, &want);
	if (ep != referral->ep)
		ad_referral_drop(referral);
	if (IS_ERR_OR_NULL(ep))
		return reason ?: ad_status_alloc_reason(PTR_ERR(ep));

	entry->endpoint_id = ep->id;
	if (!ad_endpoint_is_referral(ep) ||
	    (referral->ep && referral->hops == disc->hops + 1))
		return AD_REASON(NONE);
	if (!referral->ep)
		list_add_tail(&referral->node, &ep->referrals);
	referral->ep = ep;
	referral->hops = disc->hops + 1;
	referral->parent_id = disc->path->id;
	if (!ep->parent_id || ep->parent_id == referral->parent_id ||
	    referral->hops < ep->hops)
		ad_referral_update_endpoint(ep);
	return AD_REASON(NONE);
}

/* The route to @entry if it were reached the way that its log was. */
static struct ad_route ad_entry_route(const struct ad_discovery *disc,
				      const struct ad_entry *entry)
{
	const struct ad_route *parent = ad_path_route(disc->path);
	struct ad_route route = entry->route;
	struct ad_attempt want = ad_entry_describe(disc, entry, &route);
	struct ad_egress egress;

	route.addr = ad_entry_addr(disc, entry);
	route.ifindex = parent->ifindex;
	if (!route.ifindex && ad_addr_needs_scope(&route.addr) &&
	    !ad_routing_lookup(parent, &egress))
		route.ifindex = ad_routing_source_floats(parent) ? egress.ifindex :
				ad_routing_pinned_to(parent) ?: egress.ifindex;
	if (ad_addr_same_family(&parent->addr, &route.addr))
		route.host_addr = parent->host_addr;
	if (!want.discovery)
		route.tls |= ad_policy_wants_tls(&want);
	return route;
}

static struct ad_path *ad_entry_find(const struct ad_discovery *disc,
				     const struct ad_entry *entry,
				     const struct ad_route *route)
{
	struct ad_attempt want = ad_entry_describe(disc, entry, route);

	return ad_path_find(&want);
}

static struct ad_path *ad_entry_find_at(const struct ad_discovery *disc,
					const struct ad_entry *entry,
					const struct ad_route *route,
					const struct in6_addr *addr)
{
	struct ad_route other = *route;

	if (ipv6_addr_equal(addr, &route->addr))
		return NULL;
	other.addr = *addr;
	if (!ad_addr_same_family(addr, &route->addr))
		other.host_addr = in6addr_any;
	return ad_entry_find(disc, entry, &other);
}

/* Live, and listed by no log under its own address. */
static bool ad_entry_can_alias(const struct ad_path *path)
{
	const struct ad_path_ref *ref;

	if (!path || !path->ctrl || !path->ctrl->live || path->successor_id)
		return false;
	list_for_each_entry(ref, &path->refs, node)
		if (ref->step != &ad_discovery_reapply)
			return false;
	return true;
}

/*
 * A port that listens on a wildcard is one path, whichever of its endpoint's
 * addresses the log came from. Returns a path at another of them that will do.
 */
static struct ad_path *ad_entry_find_alias(const struct ad_discovery *disc,
					   const struct ad_entry *entry,
					   const struct ad_route *route)
{
	const struct ad_endpoint *ep;
	const struct ad_path_ref *ref;
	struct ad_path *path;
	unsigned int i;

	list_for_each_entry(ref, &disc->path->refs, node) {
		ep = ad_endpoint_of(ref);
		for (i = 0; i < ep->spec.nr_addrs; i++) {
			path = ad_entry_find_at(disc, entry, route, &ep->spec.addrs[i]);
			if (ad_entry_can_alias(path))
				return path;
		}
	}
	return NULL;
}

static void ad_entry_supersede_aliases(const struct ad_discovery *disc,
				       const struct ad_entry *entry)
{
	struct ad_path *path = entry->ref.path;
	const struct ad_route *route = &entry->ref.route;
	const struct ad_endpoint *ep;
	const struct ad_path_ref *ref;
	unsigned int i;

	list_for_each_entry(ref, &disc->path->refs, node) {
		ep = ad_endpoint_of(ref);
		ad_path_supersede(ad_entry_find_at(disc, entry, route, &ep->former_addr), path);
		for (i = 0; i < ep->spec.nr_addrs; i++)
			ad_path_supersede(ad_entry_find_at(disc, entry, route, &ep->spec.addrs[i]),
					  path);
	}
}

static bool ad_entry_is_connected(const struct ad_path *path)
{
	return path && (path->ctrl || ad_path_is_busy(path));
}

/* What is connected stays listed, whatever the policy and the routes say by now. */
static void ad_entry_keep_connected(const struct ad_discovery *disc,
				    struct ad_entry *entry, struct ad_route *route)
{
	struct ad_path *path = entry->ref.path;

	if (!ad_entry_is_connected(path))
		path = ad_entry_find(disc, entry, route);
	if (!ad_entry_is_connected(path)) {
		route->ifindex = 0;
		route->host_addr = in6addr_any;
		path = ad_entry_find(disc, entry, route);
	}
	if (!ad_entry_is_connected(path))
		ad_path_ref_clear(&entry->ref);
	else if (path != entry->ref.path)
		ad_path_ref_set(&entry->ref, path, ad_path_route(path));
}

static int ad_entry_want(const struct ad_discovery *disc, struct ad_entry *entry,
			 const struct ad_route *route)
{
	struct ad_attempt want = ad_entry_describe(disc, entry, route);
	struct ad_path *old = entry->ref.path, *path = ad_path_find(&want);
	/* nvmet lists a wildcard as the address that it was asked at. */
	bool wildcard = ipv6_addr_equal(&route->addr, &ad_path_route(disc->path)->addr);
	struct ad_path *alias = NULL;

	if (wildcard && !ad_entry_is_connected(path))
		alias = ad_entry_find_alias(disc, entry, route);
	/* An alias does only while it is live, and a later entry may yet list it. */
	entry->ref.step = alias ? &ad_discovery_reapply : NULL;
	if (alias && alias != old)
		ad_step_kick(&ad_discovery_reapply);
	if (alias) {
		path = alias;
		route = ad_path_route(alias);
	} else if (!path) {
		path = ad_subsys_new_path(&want);
		if (IS_ERR(path))
			return PTR_ERR(path);
		/* Making room may have cost the old one. */
		old = entry->ref.path;
	}

	ad_path_ref_set(&entry->ref, path, route);
	ad_path_supersede(old, path);
	if (wildcard)
		ad_entry_supersede_aliases(disc, entry);
	return 0;
}

static enum nvme_autodisc_reason ad_entry_apply_io(const struct ad_discovery *disc,
						   struct ad_entry *entry,
						   struct ad_route *route,
						   enum nvme_autodisc_reason no_way)
{
	struct ad_route unpinned = { route->addr, .port = route->port,
				     .transport = route->transport };
	struct ad_attempt want = ad_entry_describe(disc, entry, no_way ? &unpinned : route);
	enum nvme_autodisc_reason reason;
	int err;

	ad_path_ref_set_rule(&entry->ref, disc->rule);
	/* A refusal says more than that there is no way. */
	reason = ad_policy_check(&want) ?: no_way;
	if (!reason && ad_policy->skip_local && !disc->named && ad_link_by_addr(&route->addr) > 0)
		reason = AD_REASON(LOCAL_TARGET);
	if (!reason) {
		err = ad_entry_want(disc, entry, route);
		reason = err ? ad_status_alloc_reason(err) : AD_REASON(NONE);
	}
	if (reason)
		ad_entry_keep_connected(disc, entry, route);
	ad_path_ref_set_stale(&entry->ref, disc->stale);
	return reason;
}

static enum nvme_autodisc_reason ad_entry_apply(struct ad_discovery *disc,
						struct ad_entry *entry)
{
	const struct in6_addr *parent = &ad_path_route(disc->path)->addr;
	struct ad_route route = ad_entry_route(disc, entry);
	enum nvme_autodisc_reason no_way;

	if (ad_addr_is_loopback(&route.addr) && !ad_addr_is_loopback(parent))
		return AD_REASON(BAD_ADDRESS);
	/* A CDC speaks for other machines, so there a wildcard is not its own address. */
	if (ad_addr_is_any(&entry->route.addr) && entry->subtype != NVME_NQN_CURR &&
	    disc->dctype == NVME_AUTODISC_DCTYPE_CENTRALIZED)
		return AD_REASON(BAD_ADDRESS);
	no_way = ad_routing_choose(&route, ipv6_addr_equal(&route.addr, parent));
	if (entry->subtype == NVME_NQN_NVME)
		return ad_entry_apply_io(disc, entry, &route, no_way);

	/* An endpoint that exists waits for its link to come back. */
	if (no_way && entry->referral.ep)
		route = entry->referral.ep->spec.route;
	else if (no_way && !ad_route_same_port(&route, ad_path_route(disc->path)))
		return no_way;
	return ad_referral_follow(disc, entry, &route);
}

/**
 * ad_entry_apply_log() - want what a log lists, under today's policy and routes
 * @disc: that has the log, or none; the time taken is linear in its length
 */
void ad_entry_apply_log(struct ad_discovery *disc)
{
	struct ad_log *log = disc->log;
	struct ad_entry *entry;
	unsigned int i;

	ad_assert_locked();

	for (i = 0; log && !ad_stopping && i < log->nr_entries; i++) {
		entry = &log->entries[i];
		entry->endpoint_id = 0;
		entry->skipped = entry->flaw ?: ad_entry_apply(disc, entry);
		cond_resched();
	}
}

/**
 * ad_entry_release_log() - free a log, and let go of all that it wanted
 * @log: or NULL
 * @dropped: a complete log has replaced it; merely losing a log drops nothing
 */
void ad_entry_release_log(struct ad_log *log, bool dropped)
{
	struct ad_path *path;
	unsigned int i;

	if (!log)
		return;
	for (i = 0; i < log->nr_entries; i++) {
		path = log->entries[i].ref.path;
		ad_path_ref_clear(&log->entries[i].ref);
		if (path && !path->nr_refs)
			path->dropped = dropped;
		ad_referral_drop(&log->entries[i].referral);
	}
	ad_nr_entries -= log->nr_entries;
	kvfree(log);
}

/* The target has changed something, which may be what a path was failing on. */
static void ad_entry_retry_paths(const struct ad_log *log)
{
	struct ad_path *path;
	unsigned int i;

	for (i = 0; i < log->nr_entries; i++) {
		path = log->entries[i].ref.path;
		if (!path || path->ctrl)
			continue;
		ad_path_retry(path);
		if (path->watch.port->backoff.failures)
			ad_port_retry(path->watch.port);
	}
}

/**
 * ad_entry_replace_log() - put a new log in force
 * @disc: that has read it
 * @log: goes in before the old one leaves, so nothing in both notices
 */
void ad_entry_replace_log(struct ad_discovery *disc, struct ad_log *log)
{
	struct ad_log *old = disc->log;

	disc->log = log;
	ad_nr_entries += log->nr_entries;
	ad_entry_apply_log(disc);
	if (old && old->genctr != log->genctr)
		ad_entry_retry_paths(log);
	ad_entry_release_log(old, ad_logpage_is_complete(log));
}
