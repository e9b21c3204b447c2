// SPDX-License-Identifier: GPL-2.0
/* Endpoints: how they come, which address each one uses, and when they are forgotten. */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "core/status.h"
#include "core/trace.h"
#include "discovery/discovery.h"
#include "discovery/endpoint.h"
#include "policy/routing.h"
#include "reconcile/subsys.h"

/* Nothing tells a stale endpoint that a path is no longer remembered. */
#define AD_STALE_CHECK	(5UL * HZ)

DEFINE_XARRAY_ALLOC1(ad_endpoints);
static DEFINE_HASHTABLE(ad_endpoints_by_name, 8);
static unsigned int ad_nr_endpoints, ad_nr_referrals;

struct delayed_work ad_discovery_reapply;
static struct ad_path *(*ad_endpoint_new_discovery)(const struct ad_attempt *want);

/**
 * ad_endpoint_init() - tell the endpoints how to reach the code that reads logs
 * @new_discovery: makes a path to a discovery controller
 * @reapply: the work of ad_discovery_reapply
 */
void ad_endpoint_init(struct ad_path *(*new_discovery)(const struct ad_attempt *want),
		      work_func_t reapply)
{
	ad_endpoint_new_discovery = new_discovery;
	INIT_DELAYED_WORK(&ad_discovery_reapply, reapply);
}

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
static struct ad_attempt ad_endpoint_describe(const struct ad_endpoint *ep,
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

	return ad_discovery_is_up_to_date(disc) || (path->ctrl && (!disc || disc->read));
}

/* An endpoint is as well as its controller, but live only with a log. */
static void ad_choose_mirror(const struct ad_path *path, struct ad_status *status)
{
	const struct ad_discovery *disc = ad_discovery_of(path);
	struct ad_status last = *status;

	*status = path->status;
	if (ad_discovery_is_up_to_date(disc)) {
		status->state = AD_STATE(LIVE);
	} else if (status->state == AD_STATE(LIVE) && status->reason == AD_REASON(LOG_UNREADABLE)) {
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
	bool wait = false, told = false;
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
			wait |= ad_port_in_service(ep->watches[i].port);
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
	return wait ? -1 : ready;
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
		path = want.discovery ? ad_endpoint_new_discovery(&want) :
					ad_subsys_new_path(&want);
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

/*
 * Gives an endpoint one controller, on the first address that answers. It keeps
 * the one it has, and with it the last good log, until another address has
 * answered. That is a discovery controller, unless the endpoint is direct.
 */
static unsigned long ad_choose_address(struct ad_endpoint *ep, struct ad_status *status)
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
static void ad_choose_afresh(struct ad_endpoint *ep)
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
			ad_status_log(status, ep->name, false);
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

static bool ad_endpoint_path_is_live(const struct ad_path *path)
{
	return path->ctrl && path->ctrl->live;
}

static bool ad_endpoint_path_is_remembered(const struct ad_path *path)
{
	return path->remembered;
}

/* Whether @test holds for a path that @ep wants, directly or by its log. */
static bool ad_endpoint_wants_any(const struct ad_endpoint *ep,
				  bool (*test)(const struct ad_path *path))
{
	const struct ad_discovery *disc = ad_discovery_of(ep->ref.path);
	const struct ad_path *path;
	unsigned int i;

	if (!disc)
		return ep->ref.path && test(ep->ref.path);
	for (i = 0; disc->log && i < disc->log->nr_entries; i++) {
		path = disc->log->entries[i].ref.path;
		if (path && test(path))
			return true;
	}
	return false;
}

/* Of one that is dying, until it is forgotten. */
unsigned long ad_endpoint_time_left(const struct ad_endpoint *ep)
{
	return ad_time_left(ep->stale_since, READ_ONCE(ad_forget_after_secs) * 1UL * HZ);
}

/* Returns when to look at a withdrawn endpoint again, or 0 to forget it. */
static unsigned long ad_endpoint_expire(struct ad_endpoint *ep)
{
	if (ad_endpoint_is_succeeded(ep))
		return 0;
	if (!ep->stale)
		ep->stale_since = jiffies;
	ep->stale = !(ep->ref.path && ep->ref.path->ctrl) &&
		    !ad_discovery_is_up_to_date(ad_discovery_of(ep->ref.path)) &&
		    !ad_endpoint_wants_any(ep, ad_endpoint_path_is_live);
	/* Without it, nothing would bring back the path that an open disk misses. */
	ep->dying = ep->stale && !ad_endpoint_wants_any(ep, ad_endpoint_path_is_remembered);
	if (ep->dying)
		return min(ad_endpoint_time_left(ep), AD_STALE_CHECK);
	return ep->stale ? AD_STALE_CHECK : AD_NEVER;
}

static void ad_endpoint_advance(struct ad_endpoint *ep)
{
	const struct ad_path *path = ep->ref.path;
	struct ad_status status = ep->status;
	unsigned long delay, left = AD_NEVER;
	bool stale = ep->stale, dying = ep->dying;

	delay = ad_choose_address(ep, &status);
	if (ep->withdrawn)
		left = ad_endpoint_expire(ep);
	if (!left) {
		ad_endpoint_forget(ep);
		return;
	}
	if (stale != ep->stale && ep->ref.path)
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

/**
 * ad_endpoint_withdraw() - note that its source no longer names an endpoint
 * @ep: it goes on as before, until it has been stale for long enough
 */
void ad_endpoint_withdraw(struct ad_endpoint *ep)
{
	if (ep->withdrawn)
		return;
	ep->withdrawn = true;
	ad_event_send(AD_EVENT_ENDPOINT, ep);
	ad_step_kick(&ep->step);
}

/**
 * ad_endpoint_forget() - remove an endpoint now, and leave its I/O controllers
 * @ep: or NULL; its own step frees it later
 */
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

/**
 * ad_endpoint_add() - add or update an endpoint
 * @spec: all that is said about it; saying the same again changes nothing
 *
 * Return: the endpoint, or an error pointer: -ENOSPC if none can make room.
 */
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
	ep->stale = false;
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
