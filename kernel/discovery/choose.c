// SPDX-License-Identifier: GPL-2.0
/*
 * Gives an endpoint one controller, on the first address that answers. It keeps
 * the one it has, and with it the last good log, until another address has
 * answered. That is a discovery controller, unless the endpoint is direct.
 */

#include "discovery/choose.h"
#include "discovery/discovery.h"
#include "paths/user.h"
#include "policy/routing.h"

/* Where only some interfaces are allowed, an endpoint without one is given one. */
static enum nvme_autodisc_reason ad_choose_interface(struct ad_route *route,
						     const struct ad_port *last)
{
	enum nvme_autodisc_reason reason;

	if (route->ifindex || !ad_policy->nr_interfaces)
		return AD_REASON(NONE);
	reason = ad_routing_choose(route, false);
	/* With no way now, it waits on the last one and so keeps its log. */
	if (reason && last && last->route.ifindex && ad_route_same_port(&last->route, route)) {
		route->ifindex = last->route.ifindex;
		return AD_REASON(NONE);
	}
	return reason;
}

static enum nvme_autodisc_reason ad_choose_candidate(struct ad_endpoint *ep,
						     unsigned int i)
{
	struct ad_route route = ep->spec.route;
	enum nvme_autodisc_reason reason;
	struct ad_attempt want;

	if (!ad_policy)
		return AD_REASON(NO_POLICY);
	route.addr = ep->spec.addrs[i];
	route.ifindex = ad_endpoint_ifindex(ep);
	want = ad_endpoint_describe(ep, &route);
	reason = ad_policy_check(&want) ?:
		 ad_choose_interface(&route, ep->watches[i].port) ?:
		 ad_policy_check(&want);
	if (reason)
		return reason;
	if (ad_policy->skip_local && !ep->spec.named && ad_link_by_addr(&route.addr) > 0)
		return AD_REASON(LOCAL_TARGET);

	route.tls |= ad_policy_wants_tls(&want);
	if (route.tls && (route.transport != AD_TCP || !IS_ENABLED(CONFIG_NVME_TCP_TLS)))
		return AD_REASON(NO_TLS);
	return ad_port_watch(&ep->watches[i], &route, &ep->step) ? AD_REASON(OTHER) :
								   AD_REASON(NONE);
}

/* Watches the addresses that may be tried. Returns why none may, if so. */
static enum nvme_autodisc_reason ad_choose_candidates(struct ad_endpoint *ep)
{
	enum nvme_autodisc_reason reason, refusal = AD_REASON(NONE);
	bool any = false;
	unsigned int i;

	for (i = 0; i < ep->spec.nr_addrs; i++) {
		reason = ad_choose_candidate(ep, i);
		if (reason)
			ad_port_unwatch(&ep->watches[i]);
		any |= !reason;
		refusal = refusal ?: reason;
	}
	for (; i < ARRAY_SIZE(ep->watches); i++)
		ad_port_unwatch(&ep->watches[i]);
	return any ? AD_REASON(NONE) : refusal;
}

static struct ad_path *ad_choose_path_at(const struct ad_endpoint *ep, unsigned int i)
{
	const struct ad_port *port = ep->watches[i].port;
	struct ad_attempt want;

	if (!port)
		return NULL;
	want = ad_endpoint_describe(ep, &port->route);
	return ad_path_find(&want);
}

/* The index of the address that the endpoint's controller is on, or -1. */
static int ad_choose_current(const struct ad_endpoint *ep)
{
	unsigned int i;

	for (i = 0; ep->ref.path && i < ep->spec.nr_addrs; i++)
		if (ad_choose_path_at(ep, i) == ep->ref.path)
			return i;
	return -1;
}

/* Of a controller on an address that the endpoint no longer has. */
static bool ad_choose_is_worth_keeping(const struct ad_endpoint *ep)
{
	const struct ad_path *path = ep->ref.path;
	const struct ad_discovery *disc = ad_discovery_of(path);

	if (!path || !(path->ctrl || (disc && disc->log)) || ad_path_refusal(path))
		return false;
	return (disc || !strcmp(path->nqn, ep->spec.nqn)) &&
	       ad_identity_equal(&path->host, ad_endpoint_describe(ep, NULL).host);
}

/* A lost connection is no verdict on the address; the next attempt is. */
static bool ad_choose_is_failing(const struct ad_path *path)
{
	return path->status.reason && path->status.reason != AD_REASON(LOST) &&
	       path->status.reason != AD_REASON(LOG_INCOMPLETE) &&
	       path->status.reason != AD_REASON(PAUSED);
}

static bool ad_choose_has_worked(const struct ad_path *path)
{
	const struct ad_discovery *disc = ad_discovery_of(path);

	return path->ctrl && (!disc || disc->read);
}

/* An endpoint is as well as its controller, but live only with a log. */
static void ad_choose_mirror(const struct ad_path *path, struct ad_status *status)
{
	const struct ad_discovery *disc = ad_discovery_of(path);
	struct ad_status last = *status;

	*status = path->status;
	if (status->state == AD_STATE(LIVE) &&
	    status->reason == AD_REASON(LOG_UNREADABLE)) {
		status->state = AD_STATE(FAILED);
		status->retry_at = ad_backoff_end(&disc->backoff);
	} else if (status->state == AD_STATE(IDLE) ||
		   status->state == AD_STATE(DELETING) ||
		   (status->state == AD_STATE(LIVE) && !ad_choose_has_worked(path))) {
		status->state = AD_STATE(CONNECTING);
	}
	if (status->state != AD_STATE(LIVE) && !status->reason) {
		status->reason = last.reason;
		status->nvme_status = last.nvme_status;
	}
}

/* Of two addresses that are not ready, tell of the one that may be first. */
static void ad_choose_merge(struct ad_status *all, const struct ad_status *one)
{
	if (all->state == AD_STATE(IDLE) || one->state == AD_STATE(PROBING)) {
		all->state = one->state;
		all->retry_at = one->retry_at;
	} else if (all->state == AD_STATE(FAILED) &&
		   time_before(one->retry_at, all->retry_at)) {
		all->retry_at = one->retry_at;
	}
}

/* Of an endpoint's addresses, one in a family that the host lacks tells least. */
static bool ad_choose_lacks_family(enum nvme_autodisc_reason reason)
{
	return reason == AD_REASON(NO_IPV4) || reason == AD_REASON(NO_IPV6);
}

/* A port on 0.0.0.0 refuses IPv6, and over IPv6 its IPv4 address may not be heard of. */
static void ad_choose_blame_ipv4(const struct ad_endpoint *ep, struct ad_status *status)
{
	struct ad_route ipv4 = { .ifindex = ad_endpoint_ifindex(ep) };

	ipv6_addr_set_v4mapped(0, &ipv4.addr);
	if (status->reason == AD_REASON(PORT_CLOSED) && ad_source_is_listener(ep->spec.source) &&
	    ad_policy->ip_family != NVME_AUTODISC_IP_FAMILY_IPV6 &&
	    ad_routing_explain(&ipv4) == AD_REASON(NO_IPV4))
		status->reason = AD_REASON(NO_IPV4);
}

/*
 * Probes all addresses but the current one at once, and returns one that is
 * ready, or -1. An address with I/O controllers is waited for: a port that
 * listens on a wildcard would list its subsystems anew under any other.
 */
static int ad_choose_probe(struct ad_endpoint *ep, int current_addr,
			   struct ad_status *status, unsigned long *delay)
{
	unsigned int k, i, nr = ep->spec.nr_addrs;
	struct ad_status all = {}, one;
	bool hold = false, told = false;
	struct ad_path *path;
	int ready = -1;

	for (k = 1; k <= nr; k++) {
		i = (current_addr + k) % nr;
		if (i == current_addr || !ep->watches[i].port)
			continue;
		path = ad_choose_path_at(ep, i);
		if (path && path->ctrl && !ad_choose_is_failing(path))
			return i;

		if (ad_port_ready(&ep->watches[i], &one)) {
			if (ad_port_in_service(ep->watches[i].port))
				return i;
			ready = ready < 0 ? i : ready;
			continue;
		}
		ad_choose_merge(&all, &one);
		if (one.state == AD_STATE(PROBING)) {
			hold |= ad_port_in_service(ep->watches[i].port);
			continue;
		}
		*delay = min(*delay, ad_until(one.retry_at));
		if (!told || ad_choose_lacks_family(status->reason)) {
			status->reason = one.reason;
			status->err = one.err;
			status->nvme_status = 0;
			told = true;
		}
	}
	ad_choose_blame_ipv4(ep, status);
	status->state = all.state;
	status->retry_at = all.retry_at;
	return hold ? -1 : ready;
}

/* A withdrawn endpoint or a referral may no longer be needed. */
static void ad_choose_tell_sharers(const struct ad_path *path)
{
	struct ad_path_ref *ref;

	list_for_each_entry(ref, &path->refs, node) {
		if (ad_endpoint_of(ref)->withdrawn)
			ad_step_kick(ref->step);
		if (ad_endpoint_is_referral(ad_endpoint_of(ref)))
			ad_step_kick(&ad_discovery_reapply);
	}
}

static int ad_choose_move(struct ad_endpoint *ep, unsigned int i)
{
	struct ad_attempt want = ad_endpoint_describe(ep, &ep->watches[i].port->route);
	struct ad_path *path = ad_path_find(&want), *old;

	if (!path)
		path = want.discovery ? ad_discovery_new(&want) : ad_path_new(&want);
	ad_backoff_fail(&ep->moves, 0);
	if (IS_ERR(path))
		return PTR_ERR(path);

	old = ep->ref.path;
	if (old)
		ep->former_addr = ep->ref.route.addr;
	if (want.discovery)
		ad_choose_tell_sharers(path);
	ad_path_ref_set(&ep->ref, path, want.route);
	if (!want.discovery)
		ad_path_supersede(old, path);
	return 0;
}

/* Whoever gives an NQN by hand may not have said which kind it is. */
static void ad_choose_guess_direct(struct ad_endpoint *ep)
{
	const struct ad_discovery *disc = ad_discovery_of(ep->ref.path);

	if (ep->spec.source != NVME_AUTODISC_SOURCE_MANUAL || !disc || !disc->maybe_io ||
	    strcmp(disc->path->nqn, ep->spec.nqn))
		return;
	ad_path_ref_clear(&ep->ref);
	ep->ref.direct = true;
}

static unsigned long ad_choose_refuse(struct ad_endpoint *ep,
				      struct ad_status *status,
				      enum nvme_autodisc_reason reason)
{
	const struct ad_path *path = ep->ref.path;

	/* The one address that is allowed may merely have expired from a cache. */
	if (path && path->ctrl && reason != AD_REASON(LOCAL_TARGET) &&
	    ad_choose_is_worth_keeping(ep)) {
		ad_choose_mirror(path, status);
		return reason == AD_REASON(OTHER) ? HZ : AD_NEVER;
	}

	*status = (struct ad_status){ AD_STATE(REFUSED), reason };
	if (reason == AD_REASON(OTHER)) {
		status->state = AD_STATE(FAILED);
		status->retry_at = jiffies + HZ;
		return HZ;
	}
	if (reason == AD_REASON(NO_POLICY))
		status->state = AD_STATE(IDLE);
	ad_path_ref_clear(&ep->ref);
	return AD_NEVER;
}

/* The endpoint's step. Updates @status. */
unsigned long ad_choose_address(struct ad_endpoint *ep, struct ad_status *status)
{
	enum nvme_autodisc_reason refusal;
	unsigned long delay = AD_NEVER;
	int current_addr, next, err = 0;

	ad_choose_guess_direct(ep);
	refusal = ad_choose_candidates(ep);
	if (refusal)
		return ad_choose_refuse(ep, status, refusal);
	if (status->state == AD_STATE(IDLE) || status->state == AD_STATE(REFUSED))
		*status = (struct ad_status){};

	current_addr = ad_choose_current(ep);
	if (current_addr >= 0)
		ad_path_ref_set(&ep->ref, ep->ref.path, &ep->watches[current_addr].port->route);
	else if (!ad_choose_is_worth_keeping(ep))
		ad_path_ref_clear(&ep->ref);

	if (current_addr >= 0 && !ad_choose_is_failing(ep->ref.path)) {
		if (ad_choose_has_worked(ep->ref.path))
			ad_backoff_reset(&ep->moves);
	} else if (current_addr >= 0 && ad_backoff_left(&ep->moves)) {
		delay = ad_backoff_left(&ep->moves);
	} else {
		next = ad_choose_probe(ep, current_addr, status, &delay);
		if (next >= 0)
			err = ad_choose_move(ep, next);
	}

	if (err) {
		delay = ad_backoff_left(&ep->moves);
		*status = (struct ad_status){
			AD_STATE(FAILED), ad_status_alloc_reason(err), err,
			.retry_at = ad_backoff_end(&ep->moves),
		};
	}
	if (ep->ref.path)
		ad_choose_mirror(ep->ref.path, status);
	return delay;
}

/* News of an endpoint: a target that announces itself is worth trying now. */
void ad_choose_afresh(struct ad_endpoint *ep)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(ep->watches); i++)
		if (ep->watches[i].port)
			ad_port_retry(ep->watches[i].port);
	ad_backoff_reset(&ep->moves);
	ad_step_kick(&ep->step);
	if (ep->ref.path) {
		ad_path_retry(ep->ref.path);
		/* Its addresses tell which paths a wildcard entry stands for. */
		ad_step_kick(&ad_discovery_reapply);
	}
}
