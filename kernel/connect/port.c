// SPDX-License-Identifier: GPL-2.0
/*
 * A connect cannot be cancelled and, on a stock kernel, holds up all others. So
 * none starts unless its port has just answered. Probes run side by side, and a
 * trial or a connect that succeeds counts as one.
 */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "connect/port.h"
#include "connect/trial.h"
#include "core/status.h"
#include "core/step.h"
#include "core/trace.h"
#include "fabrics/options.h"
#include "policy/routing.h"

/* Longer than the 3 s after which an absent neighbour counts as unreachable. */
#define AD_PROBE_TIMEOUT	(5 * HZ)
/* Half way through, a port with queued paths is probed again. */
#define AD_ANSWER_LASTS		(4 * HZ)
/* Well below the listen backlog of any target. */
#define AD_TRIALS_PER_PORT	8
/*
 * A probe of an address that nobody has pins a neighbour entry for 3 s, even if it
 * is called off. So the limit is on how many start. This pins fewer than 300, and
 * the kernel, which by default has room for 1,024, can free the others at need.
 */
#define AD_PROBES_PER_SEC	50
#define AD_PROBE_BURST		128
#define AD_PROBE_INTERVAL	(1UL * HZ / AD_PROBES_PER_SEC)
/* For so many seconds of an outage, every second has an attempt. */
#define AD_QUICK_RETRIES	64

static DEFINE_HASHTABLE(ad_ports, 10);

static LIST_HEAD(ad_ports_waiting);
/* Each limited probe adds an interval to this period, and time works it off. */
static unsigned long ad_probe_debt, ad_probe_debt_since;

/* In seconds: 1 for about a minute, then growing to the driver's default. */
int ad_port_retry_delay(unsigned long outage_began)
{
	unsigned long outage = (jiffies - outage_began) / HZ;

	if (outage < AD_QUICK_RETRIES)
		return AD_RECONNECT_DELAY_QUICK;
	return min_t(unsigned long, outage / 12, AD_RECONNECT_DELAY_SLOW);
}

/* Where it is urgent, we try twice as often as the driver would. */
unsigned long ad_port_max_pause(const struct ad_watch *watch)
{
	return watch->urgent_since ? ad_port_retry_delay(watch->urgent_since) * HZ / 2 : AD_NEVER;
}

static void ad_port_kick_first_waiting(void)
{
	if (!list_empty(&ad_ports_waiting))
		ad_step_kick(&list_first_entry(&ad_ports_waiting, struct ad_port, waiting)->step);
}

static void ad_port_stop_waiting(struct ad_port *port)
{
	if (list_empty(&port->waiting))
		return;
	list_del_init(&port->waiting);
	ad_port_kick_first_waiting();
}

/*
 * Returns 0 if a probe may start, and else how long the step may sleep. The newest
 * port goes first, so that a flood is not in the way of what comes after it, and
 * those that have failed go last.
 */
static unsigned long ad_port_admit_probe(struct ad_port *port)
{
	unsigned long debt = ad_time_left(ad_probe_debt_since, ad_probe_debt);
	const unsigned long max_debt = AD_PROBE_BURST * AD_PROBE_INTERVAL;
	bool is_new = list_empty(&port->waiting);

	port->known |= ad_port_in_service(port);
	if (port->known) {
		ad_port_stop_waiting(port);
		return 0;
	}

	if (is_new && port->backoff.failures)
		list_add_tail(&port->waiting, &ad_ports_waiting);
	else if (is_new)
		list_add(&port->waiting, &ad_ports_waiting);
	if (is_new && debt > max_debt)
		ad_count_limit(AD_COUNT_LIMIT_PROBES, AD_PROBES_PER_SEC,
			       "probes a second that get no answer");
	if (!list_is_first(&port->waiting, &ad_ports_waiting))
		return AD_NEVER;
	if (debt > max_debt)
		return debt - max_debt;

	ad_probe_debt = debt + AD_PROBE_INTERVAL;
	ad_probe_debt_since = jiffies;
	ad_port_stop_waiting(port);
	return 0;
}

static void ad_port_set_known(struct ad_port *port)
{
	if (port->known)
		return;
	port->known = true;
	if (!list_empty(&port->waiting))
		ad_step_kick(&port->step);
	/* A probe that finds somebody is free, so a large network is not slowed. */
	if (port->probe) {
		ad_probe_debt -= min(ad_probe_debt, AD_PROBE_INTERVAL);
		ad_port_kick_first_waiting();
	}
}

static void ad_port_wake(struct ad_port *port)
{
	struct ad_watch *watch;

	list_for_each_entry(watch, &port->watches, node) {
		if (watch->waiting)
			ad_step_kick(watch->step);
		watch->waiting = false;
	}
}

/**
 * ad_port_has_answered() - whether a connect may start
 * @port: the port
 *
 * Return: true if the port has just answered.
 */
bool ad_port_has_answered(const struct ad_port *port)
{
	return port->answers && !port->recheck &&
	       ad_time_left(port->answered_last, AD_ANSWER_LASTS);
}

/**
 * ad_port_answered() - note a sign of life, from anywhere
 * @port: the port
 */
void ad_port_answered(struct ad_port *port)
{
	bool news = !ad_port_has_answered(port);

	ad_port_set_known(port);
	if (!port->answers)
		port->answered_first = jiffies;
	port->answers = true;
	port->answered_last = jiffies;
	port->recheck = false;
	ad_backoff_reset(&port->backoff);
	if (news)
		ad_port_wake(port);
}

static enum nvme_autodisc_reason ad_port_reason(const struct ad_port *port,
						const struct ad_status *failure)
{
	/* IPv6 reports a firewall's rejection so. */
	if (failure->err == -EACCES)
		return AD_REASON(UNREACHABLE);
	return failure->reason == AD_REASON(UNREACHABLE) ? ad_routing_explain(&port->route) :
							   failure->reason;
}

/* A firewall that drops or rejects TCP says nothing about RDMA. */
static bool ad_port_is_filtered(const struct ad_port *port, int err)
{
	return port->route.transport == AD_RDMA &&
	       (err == -ETIMEDOUT || err == -EHOSTUNREACH || err == -EACCES ||
		err == -EPERM || (err == -ENETUNREACH && port->probe)) &&
	       !ad_routing_neighbour_is_absent(&port->route);
}

static void ad_port_stop_probe(struct ad_port *port)
{
	ad_trial_free(port->probe);
	port->probe = NULL;
}

/* One probe speaks for all: a change sends each controller's owner to look at it. */
static void ad_port_failed(struct ad_port *port, enum nvme_autodisc_reason reason, int err)
{
	bool news = port->answers || reason != port->reason || err != port->err;
	struct ad_watch *watch;

	port->answers = false;
	port->reason = reason;
	port->err = err;
	ad_count_failure(AD_COUNT_PROBE_FAILURES, reason);
	ad_backoff_fail(&port->backoff, 0);
	list_for_each_entry(watch, &port->watches, node) {
		if (watch->connected ? news : watch->waiting) {
			ad_step_kick(watch->step);
			watch->waiting = false;
		}
	}
}

static void ad_port_probe_done(struct ad_port *port, const struct ad_status *outcome)
{
	int err = outcome->err;
	bool passed = !err || ad_port_is_filtered(port, err);

	if (passed || err == -ECONNREFUSED || outcome->reason == AD_REASON(NOT_NVME))
		ad_port_set_known(port);
	ad_port_stop_probe(port);
	ad_port_stop_waiting(port);
	port->probing = false;
	trace_nvme_autodisc_probe(&port->route, err);

	if (passed) {
		/* Less is known of it than of the others, so it queues behind. */
		if (err)
			port->cost = port->cost ?: 1;
		ad_port_answered(port);
	} else {
		ad_port_failed(port, ad_port_reason(port, outcome), err);
	}
}

/* Returns how long the step may sleep, or 0 if the probe is over. */
static unsigned long ad_port_probe(struct ad_port *port)
{
	struct ad_status outcome = {};
	struct ad_egress egress;
	unsigned long left = 0;

	if (!port->probe) {
		/* Without a route nothing is sent, so there is nothing to limit. */
		outcome.err = ad_routing_lookup(&port->route, &egress);
		left = outcome.err ? 0 : ad_port_admit_probe(port);
		if (left)
			return left;
		ad_count(AD_COUNT_PROBES);
		if (!outcome.err)
			port->probe = ad_trial_new_probe(&port->route, AD_PROBE_TIMEOUT,
							 &port->step);
	}
	if (port->probe) {
		left = ad_trial_advance(port->probe, &outcome);
	} else {
		outcome.err = outcome.err ?: -ENOMEM;
		outcome.reason = ad_status_network_reason(outcome.err);
	}
	if (!left)
		ad_port_probe_done(port, &outcome);
	return left;
}

/* The time until a port that has failed is due a probe for the controllers that are down. */
static unsigned long ad_port_pause_left(struct ad_port *port)
{
	const struct ad_watch *watch;
	bool down = false;

	if (port->answers || !port->reason)
		return AD_NEVER;
	list_for_each_entry(watch, &port->watches, node) {
		down |= watch->down;
		if (watch->down)
			ad_backoff_limit(&port->backoff, ad_port_max_pause(watch));
	}
	return down ? ad_backoff_left(&port->backoff) : AD_NEVER;
}

static unsigned long ad_port_advance(struct ad_port *port)
{
	unsigned long left;

	port->probing = port->probing || !ad_port_pause_left(port);
	if (port->nr_queued && port->answers &&
	    (port->recheck || !ad_time_left(port->answered_last, AD_ANSWER_LASTS / 2)))
		port->probing = true;
	left = port->probing ? ad_port_probe(port) : 0;
	if (left)
		return left;
	if (port->nr_queued && port->answers)
		return ad_time_left(port->answered_last, AD_ANSWER_LASTS / 2);
	return ad_port_pause_left(port);
}

static void ad_port_step(struct work_struct *work)
{
	struct ad_port *port = container_of(work, struct ad_port, step.work);

	ad_lock();
	if (list_empty(&port->watches)) {
		hash_del(&port->hash);
		ad_port_stop_probe(port);
		ad_port_stop_waiting(port);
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
	INIT_LIST_HEAD(&port->waiting);
	ad_step_init(&port->step, ad_port_step);
	hash_add(ad_ports, &port->hash, key);
	return port;
}

/**
 * ad_port_watch() - point a watch at the port of a route
 * @watch: zeroed, or on any port
 * @route: the route
 * @step: of the watch's owner
 *
 * Return: 0, or -ENOMEM with the watch where it was.
 */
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

/**
 * ad_port_unwatch() - let go of a port
 * @watch: may be on none
 */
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

/**
 * ad_port_ready() - ask for a fresh answer
 * @watch: on the port
 * @status: without one, becomes FAILED while the port backs off, or PROBING
 *
 * Return: whether the port has just answered. If not, the step is kicked at news.
 */
bool ad_port_ready(struct ad_watch *watch, struct ad_status *status)
{
	struct ad_port *port = watch->port;

	if (ad_port_has_answered(port))
		return true;
	watch->waiting = true;
	if (watch->connected)
		ad_port_set_known(port);

	ad_backoff_limit(&port->backoff, ad_port_max_pause(watch));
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

/**
 * ad_port_in_service() - whether I/O depends on a port
 * @port: the port
 *
 * Return: true if any watch is connected.
 */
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

/**
 * ad_port_take_turn() - ask to start a trial
 * @watch: on the port
 *
 * Return: whether it may start now. If not, the step is kicked when it may.
 */
bool ad_port_take_turn(struct ad_watch *watch)
{
	if (!watch->has_turn && list_empty(&watch->trial_node)) {
		list_add_tail(&watch->trial_node, &watch->port->trials);
		ad_port_give_turns(watch->port);
	}
	return watch->has_turn;
}

/**
 * ad_port_end_turn() - give up a turn, or the wait for one
 * @watch: on the port
 */
void ad_port_end_turn(struct ad_watch *watch)
{
	list_del_init(&watch->trial_node);
	if (!watch->has_turn)
		return;
	watch->has_turn = false;
	watch->port->nr_trials--;
	ad_port_give_turns(watch->port);
}

/**
 * ad_port_recheck() - make the next connect wait for a new probe
 * @port: where a connect has failed, or a controller was lost
 */
void ad_port_recheck(struct ad_port *port)
{
	ad_port_set_known(port);
	port->recheck = true;
	ad_step_kick(&port->step);
}

/**
 * ad_port_retry() - end the pause between probes
 * @port: one of which there is news
 */
void ad_port_retry(struct ad_port *port)
{
	if (!list_empty(&port->waiting) && port->backoff.failures) {
		list_move(&port->waiting, &ad_ports_waiting);
		ad_step_kick(&port->step);
	}
	ad_backoff_reset(&port->backoff);
	ad_port_wake(port);
}

/**
 * ad_port_policy_changed() - end every port's pause
 */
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

/**
 * ad_port_links_changed() - end the pauses of the ports that it concerns
 */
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
		if (port->probe && ad_trial_is_unanswered(port->probe, HZ / 4)) {
			ad_port_stop_probe(port);
			ad_step_kick(&port->step);
		}
	}
}
