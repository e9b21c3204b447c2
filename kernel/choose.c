// SPDX-License-Identifier: GPL-2.0
/*
 * Gives an endpoint one discovery controller, on the first address that answers.
 * It keeps the one it has, and with it the last good log, until another address
 * has answered.
 */

#include "main.h"

#include "discovery.h"
#include "endpoint.h"

/* Watches the addresses that may be tried. Returns why none may, if so. */
static enum nvme_autodisc_reason ad_choose_candidates(struct ad_endpoint *ep)
{
	enum nvme_autodisc_reason reason, refusal = AD_REASON(NONE);
	struct ad_route route = ep->spec.route;
	bool any = false;
	unsigned int i;

	route.ifindex = ad_endpoint_ifindex(ep);
	if (ad_policy)
		route.tls |= ad_policy_params(ad_policy, ep->spec.nqn, true)->tls;

	for (i = 0; i < ep->spec.nr_addrs; i++) {
		route.addr = ep->spec.addrs[i];
		reason = ad_policy_check(&route, ep->spec.nqn, true);
		if (!reason && route.tls &&
		    (route.transport != AD_TCP || !IS_ENABLED(CONFIG_NVME_TCP_TLS)))
			reason = AD_REASON(NO_TLS);
		if (!reason && ad_portal_watch(&ep->watches[i], &route, &ep->step))
			reason = AD_REASON(OTHER);
		if (reason)
			ad_portal_unwatch(&ep->watches[i]);
		any |= !reason;
		refusal = refusal ?: reason;
	}
	for (; i < ARRAY_SIZE(ep->watches); i++)
		ad_portal_unwatch(&ep->watches[i]);
	return any ? AD_REASON(NONE) : refusal;
}

static struct ad_ctrl *ad_choose_ctrl_at(const struct ad_endpoint *ep,
					 unsigned int i)
{
	const struct ad_portal *portal = ep->watches[i].portal;

	return portal ? ad_ctrl_find(&portal->route, ep->spec.nqn, true) : NULL;
}

/* The index of the address that the endpoint's controller is on, or -1. */
static int ad_choose_current(const struct ad_endpoint *ep)
{
	unsigned int i;

	for (i = 0; ep->user.ctrl && i < ep->spec.nr_addrs; i++)
		if (ad_choose_ctrl_at(ep, i) == ep->user.ctrl)
			return i;
	return -1;
}

/* Of a controller on an address that the endpoint no longer has. */
static bool ad_choose_is_worth_keeping(const struct ad_ctrl *ctrl)
{
	return ctrl && (ctrl->handle || ctrl->disc->log) && !ad_ctrl_refusal(ctrl);
}

/* A lost connection is no verdict on the address; the next attempt is. */
static bool ad_choose_is_failing(const struct ad_ctrl *ctrl)
{
	return ctrl->status.reason && ctrl->status.reason != AD_REASON(LOST) &&
	       ctrl->status.reason != AD_REASON(LOG_INCOMPLETE);
}

/* An endpoint is as well as its controller, but live only with a log. */
static void ad_choose_mirror(const struct ad_ctrl *ctrl, struct ad_status *status)
{
	enum nvme_autodisc_reason last = status->reason;

	*status = ctrl->status;
	if (status->state == AD_STATE(LIVE) &&
	    status->reason == AD_REASON(LOG_UNREADABLE)) {
		status->state = AD_STATE(FAILED);
		status->retry_at = ctrl->disc->backoff.until;
	} else if (status->state == AD_STATE(IDLE) ||
		   status->state == AD_STATE(DELETING) ||
		   (status->state == AD_STATE(LIVE) && !ctrl->disc->read)) {
		status->state = AD_STATE(CONNECTING);
	}
	if (status->state != AD_STATE(LIVE) && !status->reason)
		status->reason = last;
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
	struct ad_ctrl *ctrl;
	int ready = -1;

	for (k = 1; k <= nr; k++) {
		i = (current_addr + k) % nr;
		if (i == current_addr || !ep->watches[i].portal)
			continue;
		ctrl = ad_choose_ctrl_at(ep, i);
		if (ctrl && ctrl->handle && !ad_choose_is_failing(ctrl))
			return i;

		if (ad_portal_ready(&ep->watches[i], &one)) {
			if (ad_portal_in_service(ep->watches[i].portal))
				return i;
			ready = ready < 0 ? i : ready;
			continue;
		}
		ad_choose_merge(&all, &one);
		if (one.state == AD_STATE(PROBING)) {
			hold |= ad_portal_in_service(ep->watches[i].portal);
			continue;
		}
		*delay = min(*delay, ad_until(one.retry_at));
		if (!told) {
			status->reason = one.reason;
			status->err = one.err;
			told = true;
		}
	}
	status->state = all.state;
	status->retry_at = all.retry_at;
	return hold ? -1 : ready;
}

static int ad_choose_move(struct ad_endpoint *ep, unsigned int i)
{
	struct ad_ctrl *ctrl = ad_choose_ctrl_at(ep, i) ?:
		ad_ctrl_new(&ep->watches[i].portal->route, ep->spec.nqn, true);
	struct ad_user *user;

	ad_backoff_fail(&ep->moves);
	if (IS_ERR(ctrl))
		return PTR_ERR(ctrl);
	/* One of them may have been waiting for a successor. */
	list_for_each_entry(user, &ctrl->users, node)
		if (ad_endpoint_of(user)->withdrawn)
			ad_step_kick(&ad_endpoint_of(user)->step);
	ad_ctrl_use(&ep->user, ctrl);
	return 0;
}

static unsigned long ad_choose_refuse(struct ad_endpoint *ep,
				      struct ad_status *status,
				      enum nvme_autodisc_reason reason)
{
	const struct ad_ctrl *ctrl = ep->user.ctrl;

	/* The one address that is allowed may merely have expired from a cache. */
	if (ctrl && ctrl->handle && !ad_ctrl_refusal(ctrl)) {
		ad_choose_mirror(ctrl, status);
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
	ad_ctrl_use(&ep->user, NULL);
	return AD_NEVER;
}

/* The endpoint's step. Updates @status. */
unsigned long ad_choose_address(struct ad_endpoint *ep, struct ad_status *status)
{
	enum nvme_autodisc_reason refusal = ad_choose_candidates(ep);
	unsigned long delay = AD_NEVER;
	int current_addr, next, err = 0;

	if (refusal)
		return ad_choose_refuse(ep, status, refusal);
	if (status->state == AD_STATE(IDLE) || status->state == AD_STATE(REFUSED))
		*status = (struct ad_status){};

	current_addr = ad_choose_current(ep);
	if (current_addr < 0 && !ad_choose_is_worth_keeping(ep->user.ctrl))
		ad_ctrl_use(&ep->user, NULL);

	if (current_addr >= 0 && !ad_choose_is_failing(ep->user.ctrl)) {
		if (ep->user.ctrl->handle && ep->user.ctrl->disc->read)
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
			ep->moves.until
		};
	}
	if (ep->user.ctrl)
		ad_choose_mirror(ep->user.ctrl, status);
	return delay;
}

/*
 * News of an endpoint: a target that announces itself is worth trying now,
 * unless it has stalled.
 */
void ad_choose_afresh(struct ad_endpoint *ep)
{
	struct ad_ctrl *ctrl = ep->user.ctrl;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(ep->watches); i++)
		if (ep->watches[i].portal && !ep->watches[i].portal->stalls)
			ad_portal_retry(ep->watches[i].portal);
	ad_backoff_reset(&ep->moves);
	ad_step_kick(&ep->step);
	if (ctrl)
		ad_step_kick(&ctrl->step);
}
