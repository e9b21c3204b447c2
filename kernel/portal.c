// SPDX-License-Identifier: GPL-2.0
/*
 * A connect cannot be cancelled and, on a stock kernel, holds up all others. So
 * none starts without fresh proof that its port answers. Any number of probes
 * run at once, and a connect that succeeds is proof for the next.
 */

#include "main.h"

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "counters.h"
#include "link.h"
#include "portal.h"
#include "trace.h"

/* Longer than the 3 s after which an absent neighbour counts as unreachable. */
#define AD_PROBE_TIMEOUT	(5 * HZ)
#define AD_PROOF_LASTS		(2 * HZ)
/* Doubles with each stall in a row, four times at most. */
#define AD_STALL_BACKOFF	(120UL * HZ)

static DEFINE_HASHTABLE(ad_portals, 9);

static void ad_portal_wake(struct ad_portal *portal)
{
	struct ad_watch *watch;

	list_for_each_entry(watch, &portal->watches, node) {
		if (watch->waiting)
			ad_step_kick(watch->step);
		watch->waiting = false;
	}
}

static void ad_portal_prove(struct ad_portal *portal)
{
	portal->proved = true;
	portal->proved_until = jiffies + AD_PROOF_LASTS;
	ad_backoff_reset(&portal->backoff);
}

static void ad_portal_verdict(struct ad_portal *portal, int err)
{
	ad_probe_stop(&portal->probe);
	portal->probing = false;
	trace_nvme_autodisc_probe(&portal->route, err);

	/* Its neighbour answered, or there would be an error: TCP is filtered. */
	portal->unsure = portal->route.transport == AD_RDMA && err == -ETIMEDOUT;
	if (!err || portal->unsure) {
		ad_portal_prove(portal);
	} else {
		ad_count(AD_COUNT_PROBE_FAILURES);
		portal->reason = err == -EPROTO || err == -ECONNRESET ?
				 AD_REASON(NOT_NVME) : ad_status_network_reason(err);
		portal->err = err;
		/* A stall that was reported meanwhile weighs more. */
		if (!ad_backoff_left(&portal->backoff))
			ad_backoff_fail(&portal->backoff);
	}
	ad_portal_wake(portal);
}

static unsigned long ad_portal_probe(struct ad_portal *portal)
{
	struct ad_probe *probe = &portal->probe;
	unsigned long left;
	int err = 0;

	if (!probe->sock) {
		ad_count(AD_COUNT_PROBES);
		err = ad_probe_start(probe, &portal->route, &portal->step);
	}
	if (!err)
		err = ad_probe_advance(probe, &portal->route);
	if (err == -EINPROGRESS) {
		left = ad_until(probe->started + AD_PROBE_TIMEOUT);
		if (left)
			return left;
		err = -ETIMEDOUT;
	}
	ad_portal_verdict(portal, err);
	return AD_NEVER;
}

static void ad_portal_step(struct work_struct *work)
{
	struct ad_portal *portal = container_of(work, struct ad_portal, step.work);

	mutex_lock(&ad_lock);
	if (list_empty(&portal->watches)) {
		hash_del(&portal->hash);
		ad_probe_stop(&portal->probe);
		ad_step_finish(&portal->step);
		kfree(portal);
	} else if (portal->probing) {
		ad_step_sleep(&portal->step, ad_portal_probe(portal));
	}
	mutex_unlock(&ad_lock);
}

static struct ad_portal *ad_portal_get(const struct ad_route *route)
{
	u32 key = jhash(route, sizeof(*route), 0);
	struct ad_portal *portal;

	hash_for_each_possible(ad_portals, portal, hash, key)
		if (!memcmp(&portal->route, route, sizeof(*route)))
			return portal;

	portal = kzalloc(sizeof(*portal), GFP_KERNEL);
	if (!portal)
		return NULL;
	portal->route = *route;
	INIT_LIST_HEAD(&portal->watches);
	ad_step_init(&portal->step, ad_portal_step);
	hash_add(ad_portals, &portal->hash, key);
	return portal;
}

/* Points @watch at the portal of @route. On failure it stays where it was. */
int ad_portal_watch(struct ad_watch *watch, const struct ad_route *route,
		    struct delayed_work *step)
{
	struct ad_portal *portal = ad_portal_get(route);

	lockdep_assert_held(&ad_lock);

	if (!portal)
		return -ENOMEM;
	if (portal != watch->portal) {
		ad_portal_unwatch(watch);
		watch->portal = portal;
		watch->step = step;
		list_add_tail(&watch->node, &portal->watches);
	}
	return 0;
}

void ad_portal_unwatch(struct ad_watch *watch)
{
	if (!watch->portal)
		return;
	list_del(&watch->node);
	if (list_empty(&watch->portal->watches))
		ad_step_kick(&watch->portal->step);
	watch->portal = NULL;
}

/*
 * Whether a connect may start now. If not, @status becomes FAILED while the
 * portal backs off, or PROBING, and a probe is under way.
 */
bool ad_portal_ready(struct ad_watch *watch, struct ad_status *status)
{
	struct ad_portal *portal = watch->portal;

	if (portal->proved && time_before(jiffies, portal->proved_until))
		return true;
	portal->proved = false;
	watch->waiting = true;

	if (ad_backoff_left(&portal->backoff)) {
		status->state = AD_STATE(FAILED);
		status->reason = portal->reason;
		status->err = portal->err;
		status->retry_at = portal->backoff.until;
		return false;
	}
	if (!portal->probing) {
		portal->probing = true;
		ad_step_kick(&portal->step);
	}
	status->state = AD_STATE(PROBING);
	return false;
}

bool ad_portal_in_service(const struct ad_portal *portal)
{
	const struct ad_watch *watch;

	list_for_each_entry(watch, &portal->watches, node)
		if (watch->connected)
			return true;
	return false;
}

void ad_portal_worked(struct ad_portal *portal)
{
	portal->stalls = 0;
	portal->unsure = false;
	ad_portal_prove(portal);
	ad_portal_wake(portal);
}

void ad_portal_retry(struct ad_portal *portal)
{
	ad_backoff_reset(&portal->backoff);
	ad_portal_wake(portal);
}

/* The next connect needs a new probe. */
void ad_portal_doubt(struct ad_portal *portal)
{
	portal->proved = false;
}

/* A connect hung in spite of the proof. Returns how long the portal now rests. */
unsigned long ad_portal_stalled(struct ad_portal *portal, int err)
{
	/* Connects that ran side by side are one stall. */
	if (portal->reason != AD_REASON(STALLED) ||
	    !ad_backoff_left(&portal->backoff)) {
		ad_backoff_hold(&portal->backoff,
				AD_STALL_BACKOFF << min(portal->stalls, 4U));
		portal->stalls++;
	}
	ad_probe_stop(&portal->probe);
	portal->probing = false;
	portal->proved = false;
	portal->reason = AD_REASON(STALLED);
	portal->err = err;
	ad_portal_wake(portal);
	return ad_backoff_left(&portal->backoff);
}

/* A wrong secret or a dead link may be to blame for one stall, but not for a habit. */
static void ad_portal_start_over(struct ad_portal *portal)
{
	if (portal->stalls < 2)
		ad_portal_retry(portal);
}

void ad_portal_policy_changed(void)
{
	struct ad_portal *portal;
	unsigned int i;

	hash_for_each(ad_portals, i, portal, hash)
		ad_portal_start_over(portal);
}

void ad_portal_links_changed(void)
{
	struct ad_portal *portal;
	unsigned int i;

	hash_for_each(ad_portals, i, portal, hash) {
		if (!ad_link_changed(portal->route.ifindex))
			continue;
		ad_portal_start_over(portal);
		/* Rather than wait for TCP to send its lost SYN again. */
		if (portal->probe.sock && !portal->probe.sent &&
		    time_after(jiffies, portal->probe.started + HZ / 4)) {
			ad_probe_stop(&portal->probe);
			ad_step_kick(&portal->step);
		}
	}
}
