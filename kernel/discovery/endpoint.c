// SPDX-License-Identifier: GPL-2.0
/* The table of endpoints: how they come, change, and are forgotten. */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "core/status.h"
#include "core/trace.h"
#include "discovery/choose.h"
#include "discovery/discovery.h"
#include "paths/user.h"
#include "policy/routing.h"

ushort ad_forget_after_secs = 600;

DEFINE_XARRAY_ALLOC1(ad_endpoints);
static DEFINE_HASHTABLE(ad_endpoints_by_name, 8);
static unsigned int ad_nr_endpoints, ad_nr_referrals;

static u32 ad_endpoint_key(const struct ad_endpoint_spec *spec)
{
	return jhash(spec->name, strlen(spec->name), spec->route.ifindex);
}

struct ad_endpoint *ad_endpoint_find(const struct ad_endpoint_spec *spec)
{
	struct ad_endpoint *ep;

	ad_assert_locked();

	hash_for_each_possible(ad_endpoints_by_name, ep, hash, ad_endpoint_key(spec))
		if (ep->spec.source == spec->source &&
		    ep->spec.route.tls == spec->route.tls &&
		    ep->spec.route.ifindex == spec->route.ifindex &&
		    !strcmp(ep->spec.ifname, spec->ifname) &&
		    !strcmp(ep->name, spec->name) &&
		    (!ad_endpoint_is_referral(ep) ||
		     ad_identity_equal(&ep->spec.host, &spec->host)))
			return ep;
	return NULL;
}

bool ad_endpoint_has_port(const struct ad_endpoint *ep,
			  const struct ad_route *route)
{
	struct ad_route own = ep->spec.route;
	unsigned int i;

	for (i = 0; i < ep->spec.nr_addrs; i++) {
		own.addr = ep->spec.addrs[i];
		if (ad_route_same_port(&own, route))
			return true;
	}
	return false;
}

/* The connection that it would make over @route. There has to be a policy. */
struct ad_attempt ad_endpoint_describe(const struct ad_endpoint *ep,
				       const struct ad_route *route)
{
	return (struct ad_attempt){
		.route = route,
		.nqn = ep->spec.nqn,
		.host = ep->spec.host.nqn[0] ? &ep->spec.host : &ad_policy->host,
		.rule = ep->spec.rule,
		.discovery = !ep->ref.direct,
	};
}

/* 0 if it is not pinned, negative if no interface has the name. */
int ad_endpoint_ifindex(const struct ad_endpoint *ep)
{
	return ep->spec.ifname[0] ? ad_link_by_name(ep->spec.ifname) :
				    ep->spec.route.ifindex;
}

/* Every change of state goes through here. */
static void ad_endpoint_set_status(struct ad_endpoint *ep,
				   const struct ad_status *status, bool report)
{
	bool news;

	if (ad_status_update(&ep->status, status, &news)) {
		ep->worked |= status->state == AD_STATE(LIVE);
		trace_nvme_autodisc_endpoint(ep->id, status);
		/* A path to a subsystem speaks for itself. */
		if (news && !(ep->ref.direct && ep->ref.path))
			ad_status_log(status, ep->name);
		report = true;
	}
	if (report)
		ad_event_send(AD_EVENT_ENDPOINT, ep);
}

/* An instance that came back under a new name has left nothing to wait for. */
static bool ad_endpoint_is_succeeded(const struct ad_endpoint *ep)
{
	const struct ad_endpoint *other;
	const struct ad_path_ref *ref;

	if (!ad_discovery_of(ep->ref.path))
		return false;
	list_for_each_entry(ref, &ep->ref.path->refs, node) {
		other = ad_endpoint_of(ref);
		if (!other->withdrawn && other->spec.source == ep->spec.source &&
		    other->spec.route.ifindex == ep->spec.route.ifindex &&
		    other->id > ep->id)
			return true;
	}
	return false;
}

static bool ad_endpoint_is_alive(const struct ad_endpoint *ep)
{
	const struct ad_discovery *disc = ad_discovery_of(ep->ref.path);
	const struct ad_path *path;
	unsigned int i;

	if (!disc)
		return ep->ref.path && ep->ref.path->ctrl;
	if (disc->path->ctrl)
		return true;
	for (i = 0; disc->log && i < disc->log->nr_entries; i++) {
		path = disc->log->entries[i].ref.path;
		if (path && path->ctrl && path->ctrl->live)
			return true;
	}
	return false;
}

/* Of one that is dying, until it is forgotten. */
unsigned long ad_endpoint_time_left(const struct ad_endpoint *ep)
{
	return ad_time_left(ep->dying_since, READ_ONCE(ad_forget_after_secs) * 1UL * HZ);
}

/* Returns the time that a withdrawn endpoint has left. */
static unsigned long ad_endpoint_expire(struct ad_endpoint *ep)
{
	if (ad_endpoint_is_succeeded(ep))
		return 0;
	if (ad_endpoint_is_alive(ep)) {
		ep->dying = false;
		return AD_NEVER;
	}
	if (!ep->dying)
		ep->dying_since = jiffies;
	ep->dying = true;
	return ad_endpoint_time_left(ep);
}

static void ad_endpoint_advance(struct ad_endpoint *ep)
{
	const struct ad_path *path = ep->ref.path;
	struct ad_status status = ep->status;
	unsigned long delay, left = AD_NEVER;
	bool dying = ep->dying;

	delay = ad_choose_address(ep, &status);
	if (ep->withdrawn)
		left = ad_endpoint_expire(ep);
	if (!left) {
		ad_endpoint_forget(ep);
		return;
	}
	if (dying != ep->dying && ep->ref.path)
		ad_step_kick(&ep->ref.path->step);
	ad_endpoint_set_status(ep, &status,
			       path != ep->ref.path || dying != ep->dying);
	ad_step_sleep(&ep->step, min(delay, left));
}

static void ad_endpoint_step(struct work_struct *work)
{
	struct ad_endpoint *ep = container_of(work, struct ad_endpoint, step.work);

	ad_lock();
	if (ep->id)
		ad_endpoint_advance(ep);
	if (!ep->id) {
		ad_step_finish(&ep->step);
		kfree(ep);
	}
	ad_unlock();
}

void ad_endpoint_withdraw(struct ad_endpoint *ep)
{
	if (ep->withdrawn)
		return;
	ep->withdrawn = true;
	ad_event_send(AD_EVENT_ENDPOINT, ep);
	ad_step_kick(&ep->step);
}

void ad_endpoint_forget(struct ad_endpoint *ep)
{
	struct ad_referral *referral;
	unsigned int i;

	ad_assert_locked();

	if (!ep)
		return;
	ad_event_send(AD_EVENT_ENDPOINT_GONE, ep);
	list_for_each_entry(referral, &ep->referrals, node)
		referral->ep = NULL;
	/* A referral to its port has had no need of an endpoint so far. */
	if (ep->ref.path && !ad_endpoint_is_referral(ep))
		ad_step_kick(&ad_discovery_reapply);
	ad_path_ref_clear(&ep->ref);
	for (i = 0; i < ARRAY_SIZE(ep->watches); i++)
		ad_port_unwatch(&ep->watches[i]);
	hash_del(&ep->hash);
	xa_erase(&ad_endpoints, ep->id);
	ad_nr_endpoints--;
	ad_nr_referrals -= ad_endpoint_is_referral(ep);
	ep->id = 0;
	ad_step_kick(&ep->step);
}

/* How readily @ep makes room: 0 is never. What an administrator named stays. */
static int ad_endpoint_expendable(const struct ad_endpoint *ep)
{
	if (!ep->withdrawn && (ep->spec.source == NVME_AUTODISC_SOURCE_CONFIG ||
			       ep->spec.source == NVME_AUTODISC_SOURCE_MANUAL))
		return 0;
	if (ep->worked)
		return ep->dying;
	if (ep->ref.path && ep->ref.path->ctrl)
		return 0;
	return 2 + !!ep->status.reason + ep->withdrawn;
}

/*
 * A referral takes the place only of one from another log. Else a log with too
 * many would replace them all with each other whenever it is applied.
 */
static bool ad_endpoint_make_room(const struct ad_endpoint_spec *spec)
{
	bool for_referral = spec->source == NVME_AUTODISC_SOURCE_REFERRAL;
	struct ad_endpoint *ep, *victim = NULL;
	int rank, best = 0;
	unsigned long id;

	if (ad_nr_endpoints >= AD_MAX_ENDPOINTS)
		ad_count_limit(AD_COUNT_LIMIT_ENDPOINTS, AD_MAX_ENDPOINTS, "endpoints");
	else if (for_referral && ad_nr_referrals >= AD_MAX_REFERRALS)
		ad_count_limit(AD_COUNT_LIMIT_ENDPOINTS, AD_MAX_REFERRALS, "referrals");
	else
		return true;

	xa_for_each(&ad_endpoints, id, ep) {
		if (for_referral &&
		    (!ad_endpoint_is_referral(ep) || ep->parent_id == spec->listed_by))
			continue;
		rank = ad_endpoint_expendable(ep);
		if (rank > best) {
			best = rank;
			victim = ep;
		}
	}
	ad_endpoint_forget(victim);
	return victim;
}

static struct ad_endpoint *ad_endpoint_new(const struct ad_endpoint_spec *spec)
{
	size_t size = strlen(spec->name) + 1;
	struct ad_endpoint *ep;
	static u32 next_id;

	if (!ad_endpoint_make_room(spec))
		return ERR_PTR(-ENOSPC);
	ep = kzalloc(struct_size(ep, name, size), GFP_KERNEL);
	if (!ep || xa_alloc_cyclic(&ad_endpoints, &ep->id, ep, xa_limit_31b,
				   &next_id, GFP_KERNEL) < 0) {
		kfree(ep);
		return ERR_PTR(-ENOMEM);
	}
	INIT_LIST_HEAD(&ep->referrals);
	ep->ref.step = &ep->step;
	memcpy(ep->name, spec->name, size);
	ad_step_init(&ep->step, ad_endpoint_step);
	hash_add(ad_endpoints_by_name, &ep->hash, ad_endpoint_key(spec));
	ad_nr_endpoints++;
	ad_nr_referrals += spec->source == NVME_AUTODISC_SOURCE_REFERRAL;
	return ep;
}

static bool ad_endpoint_is_as(const struct ad_endpoint *ep,
			      const struct ad_endpoint_spec *spec)
{
	return !ep->withdrawn && ep->spec.nr_addrs == spec->nr_addrs &&
	       !memcmp(ep->spec.addrs, spec->addrs, sizeof(spec->addrs)) &&
	       ad_route_equal(&ep->spec.route, &spec->route) &&
	       !strcmp(ep->spec.nqn, spec->nqn) && ep->spec.direct == spec->direct &&
	       ad_identity_equal(&ep->spec.host, &spec->host) &&
	       ep->spec.rule == spec->rule && ep->spec.named == spec->named;
}

/* Adds or updates. Saying the same again costs nothing and changes nothing. */
struct ad_endpoint *ad_endpoint_add(const struct ad_endpoint_spec *spec)
{
	struct ad_endpoint *ep = ad_endpoint_find(spec) ?: ad_endpoint_new(spec);

	if (IS_ERR(ep) || ad_endpoint_is_as(ep, spec))
		return ep;

	if (ep->ref.direct != spec->direct)
		ad_path_ref_clear(&ep->ref);
	ep->ref.direct = spec->direct;
	ad_path_ref_set_rule(&ep->ref, spec->rule);
	ep->spec = *spec;
	ep->spec.name = ep->name;
	ep->withdrawn = false;
	ep->dying = false;
	ad_choose_afresh(ep);
	ad_event_send(AD_EVENT_ENDPOINT, ep);
	return ep;
}

void ad_endpoint_forget_all(void)
{
	struct ad_endpoint *ep;
	unsigned long id;

	xa_for_each(&ad_endpoints, id, ep)
		ad_endpoint_forget(ep);
}

void ad_endpoint_listener_changed(void)
{
	struct ad_endpoint *ep;
	unsigned long id;

	xa_for_each(&ad_endpoints, id, ep)
		if (ad_source_is_listener(ep->spec.source))
			ad_endpoint_withdraw(ep);
}

void ad_endpoint_policy_changed(void)
{
	struct ad_endpoint *ep;
	unsigned long id;

	xa_for_each(&ad_endpoints, id, ep) {
		/* It was a guess, and has not worked. */
		if (ep->ref.direct && !ep->spec.direct && !ep->worked) {
			ad_path_ref_clear(&ep->ref);
			ep->ref.direct = false;
		}
		ad_step_kick(&ep->step);
	}
}

void ad_endpoint_links_changed(void)
{
	struct ad_endpoint *ep;
	unsigned long id;

	xa_for_each(&ad_endpoints, id, ep) {
		if (ad_link_changed(ep->spec.route.ifindex))
			ad_backoff_reset(&ep->moves);
		ad_step_kick(&ep->step);
	}
}
