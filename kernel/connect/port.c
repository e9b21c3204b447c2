// SPDX-License-Identifier: GPL-2.0
/*
 * A connect cannot be cancelled and, on a stock kernel, holds up all others. So
 * none starts unless its port has just answered. Any number of probes run at
 * once, and a trial or a connect that succeeds counts as one.
 */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "connect/port.h"
#include "core/status.h"
#include "core/step.h"
#include "core/trace.h"
#include "policy/routing.h"

/* Longer than the 3 s after which an absent neighbour counts as unreachable. */
#define AD_PROBE_TIMEOUT	(5 * HZ)
/* Half way through, a port with queued paths is probed again. */
#define AD_ANSWER_LASTS		(4 * HZ)
/* Well below the listen backlog of any target. */
#define AD_TRIALS_PER_PORT	8

static DEFINE_HASHTABLE(ad_ports, 10);

static void ad_port_wake(struct ad_port *port)
{
	struct ad_watch *watch;

	list_for_each_entry(watch, &port->watches, node) {
		if (watch->waiting)
			ad_step_kick(watch->step);
		watch->waiting = false;
	}
}

bool ad_port_has_answered(const struct ad_port *port)
{
	return port->answers && !port->recheck &&
	       ad_time_left(port->answered_last, AD_ANSWER_LASTS);
}

void ad_port_answered(struct ad_port *port)
{
	bool news = !ad_port_has_answered(port);

	if (!port->answers)
		port->answered_first = jiffies;
	port->answers = true;
	port->answered_last = jiffies;
	port->recheck = false;
	ad_backoff_reset(&port->backoff);
	if (news)
		ad_port_wake(port);
}

static enum nvme_autodisc_reason ad_port_reason(const struct ad_port *port, int err)
{
	enum nvme_autodisc_reason reason = ad_status_network_reason(err);

	if (err == -EPROTO || err == -ECONNRESET)
		return AD_REASON(NOT_NVME);
	/* IPv6 reports a firewall's rejection so. */
	if (err == -EACCES)
		return AD_REASON(UNREACHABLE);
	return reason == AD_REASON(UNREACHABLE) ? ad_routing_explain(&port->route) :
						  reason;
}

/* A firewall that drops or rejects TCP says nothing about RDMA. */
static bool ad_port_is_filtered(const struct ad_port *port, int err)
{
	return port->route.transport == AD_RDMA &&
	       (err == -ETIMEDOUT || err == -EHOSTUNREACH || err == -EACCES ||
		err == -EPERM || (err == -ENETUNREACH && port->probe.socket)) &&
	       !ad_routing_neighbour_is_absent(&port->route);
}

static void ad_port_probe_done(struct ad_port *port, int err)
{
	bool passed = !err || ad_port_is_filtered(port, err);

	ad_probe_stop(&port->probe);
	port->probing = false;
	trace_nvme_autodisc_probe(&port->route, err);

	if (passed) {
		/* Less is known of it than of the others, so it queues behind. */
		if (err)
			port->cost = port->cost ?: 1;
		ad_port_answered(port);
		return;
	}
	ad_count(AD_COUNT_PROBE_FAILURES);
	port->answers = false;
	port->reason = ad_port_reason(port, err);
	port->err = err;
	ad_backoff_fail(&port->backoff, 0);
	ad_port_wake(port);
}

/* Returns the time until the probe is given up, or 0 if it is over. */
static unsigned long ad_port_probe(struct ad_port *port)
{
	struct ad_probe *probe = &port->probe;
	unsigned long left;
	int err = 0;

	if (!probe->socket) {
		ad_count(AD_COUNT_PROBES);
		err = ad_probe_start(probe, &port->route, &port->step);
	}
	if (!err)
		err = ad_probe_advance(probe, &port->route);
	if (err == -EINPROGRESS) {
		left = ad_time_left(probe->started, AD_PROBE_TIMEOUT);
		if (left)
			return left;
		err = -ETIMEDOUT;
	}
	ad_port_probe_done(port, err);
	return 0;
}

static unsigned long ad_port_advance(struct ad_port *port)
{
	unsigned long left;

	if (port->nr_queued && port->answers &&
	    (port->recheck || !ad_time_left(port->answered_last, AD_ANSWER_LASTS / 2)))
		port->probing = true;
	left = port->probing ? ad_port_probe(port) : 0;
	if (left)
		return left;
	if (port->nr_queued && port->answers)
		return ad_time_left(port->answered_last, AD_ANSWER_LASTS / 2);
	return AD_NEVER;
}

static void ad_port_step(struct work_struct *work)
{
	struct ad_port *port = container_of(work, struct ad_port, step.work);

	ad_lock();
	if (list_empty(&port->watches)) {
		hash_del(&port->hash);
		ad_probe_stop(&port->probe);
		ad_step_finish(&port->step);
		kfree(port);
	} else {
		ad_step_sleep(&port->step, ad_port_advance(port));
	}
	ad_unlock();
}

static struct ad_port *ad_port_get(const struct ad_route *route)
{
	u32 key = jhash(route, sizeof(*route), 0);
	struct ad_port *port;

	hash_for_each_possible(ad_ports, port, hash, key)
		if (ad_route_equal(&port->route, route))
			return port;

	port = kzalloc_obj(*port);
	if (!port)
		return NULL;
	port->route = *route;
	INIT_LIST_HEAD(&port->watches);
	INIT_LIST_HEAD(&port->trials);
	ad_step_init(&port->step, ad_port_step);
	hash_add(ad_ports, &port->hash, key);
	return port;
}

/* Points @watch at the port of @route. On failure it stays where it was. */
int ad_port_watch(struct ad_watch *watch, const struct ad_route *route,
		  struct delayed_work *step)
{
	struct ad_port *port = ad_port_get(route);

	ad_assert_locked();

	if (!port)
		return -ENOMEM;
	if (port != watch->port) {
		ad_port_unwatch(watch);
		watch->port = port;
		watch->step = step;
		INIT_LIST_HEAD(&watch->trial_node);
		list_add_tail(&watch->node, &port->watches);
	}
	return 0;
}

void ad_port_unwatch(struct ad_watch *watch)
{
	if (!watch->port)
		return;
	ad_port_end_turn(watch);
	list_del(&watch->node);
	if (list_empty(&watch->port->watches))
		ad_step_kick(&watch->port->step);
	watch->port = NULL;
}

/*
 * Whether the port has just answered. If not, @status becomes FAILED while the
 * port backs off, or PROBING, and a probe is under way.
 */
bool ad_port_ready(struct ad_watch *watch, struct ad_status *status)
{
	struct ad_port *port = watch->port;

	if (ad_port_has_answered(port))
		return true;
	watch->waiting = true;

	if (ad_backoff_left(&port->backoff)) {
		*status = (struct ad_status){
			AD_STATE(FAILED), port->reason, port->err,
			.retry_at = ad_backoff_end(&port->backoff),
		};
		return false;
	}
	if (!port->probing) {
		port->probing = true;
		ad_step_kick(&port->step);
	}
	status->state = AD_STATE(PROBING);
	return false;
}

bool ad_port_in_service(const struct ad_port *port)
{
	const struct ad_watch *watch;

	list_for_each_entry(watch, &port->watches, node)
		if (watch->connected)
			return true;
	return false;
}

static void ad_port_give_turns(struct ad_port *port)
{
	struct ad_watch *watch;

	while (port->nr_trials < AD_TRIALS_PER_PORT && !list_empty(&port->trials)) {
		watch = list_first_entry(&port->trials, struct ad_watch, trial_node);
		list_del_init(&watch->trial_node);
		watch->has_turn = true;
		port->nr_trials++;
		ad_step_kick(watch->step);
	}
}

/* Whether a trial may start now. If not, the step is kicked when it may. */
bool ad_port_take_turn(struct ad_watch *watch)
{
	if (!watch->has_turn && list_empty(&watch->trial_node)) {
		list_add_tail(&watch->trial_node, &watch->port->trials);
		ad_port_give_turns(watch->port);
	}
	return watch->has_turn;
}

void ad_port_end_turn(struct ad_watch *watch)
{
	list_del_init(&watch->trial_node);
	if (!watch->has_turn)
		return;
	watch->has_turn = false;
	watch->port->nr_trials--;
	ad_port_give_turns(watch->port);
}

/* The next connect needs a new probe. */
void ad_port_recheck(struct ad_port *port)
{
	port->recheck = true;
	ad_step_kick(&port->step);
}

/* Ends the pause between probes. */
void ad_port_retry(struct ad_port *port)
{
	ad_backoff_reset(&port->backoff);
	ad_port_wake(port);
}

void ad_port_policy_changed(void)
{
	struct ad_port *port;
	unsigned int i;

	hash_for_each(ad_ports, i, port, hash)
		ad_port_retry(port);
}

static bool ad_port_has_gained_route(const struct ad_port *port)
{
	struct ad_egress egress;

	return port->backoff.failures &&
	       (port->err == -ENETUNREACH || port->err == -EADDRNOTAVAIL) &&
	       !ad_routing_lookup(&port->route, &egress);
}

void ad_port_links_changed(void)
{
	struct ad_port *port;
	unsigned int i;

	hash_for_each(ad_ports, i, port, hash) {
		if (!ad_link_changed(port->route.ifindex) &&
		    !ad_port_has_gained_route(port))
			continue;
		ad_port_retry(port);
		/* Rather than wait for TCP to send its lost SYN again. */
		if (port->probe.socket && !port->probe.sent &&
		    !ad_time_left(port->probe.started, HZ / 4)) {
			ad_probe_stop(&port->probe);
			ad_step_kick(&port->step);
		}
	}
}
