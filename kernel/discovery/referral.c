// SPDX-License-Identifier: GPL-2.0
/* Log entries that name other discovery ports. All for one port share an endpoint. */

#include "core/status.h"
#include "discovery/endpoint.h"
#include "discovery/entry.h"
#include "discovery/referral.h"

/* An endpoint is as far away as its nearest referral, and goes with the last. */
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

void ad_referral_drop(struct ad_referral *referral)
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
enum nvme_autodisc_reason ad_referral_follow(struct ad_discovery *disc,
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
