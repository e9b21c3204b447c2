/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PORT_H
#define _AD_PORT_H

#include "core/route.h"
#include "core/status.h"
#include "core/step.h"

struct ad_trial;

/**
 * struct ad_port - one route, and whether it answers
 * @route: the key
 * @hash: in the table of ports
 * @watches: all who want the route, and so share its probes
 * @step: runs the probes, and frees the port after its last watch
 * @probe: the one that is running, or NULL
 * @probing: one is running or wanted
 * @known: a host has been there, so its probes are not limited
 * @waiting: among the ports that the limit on probes holds back
 * @answers: by the last that was heard
 * @answered_first: since when it does
 * @answered_last: when it last did
 * @recheck: a connect has failed since
 * @reason: why the last probe failed
 * @err: likewise
 * @backoff: between probes
 * @cost: of the last connect, if it failed
 * @nr_queued: paths that wait for a connect slot
 * @nr_trials: watches that have a turn for a trial
 * @trials: watches that wait for one
 */
struct ad_port {
	struct ad_route route;
	struct hlist_node hash;
	struct list_head watches;
	struct delayed_work step;

	struct ad_trial *probe;
	bool probing;
	bool known;
	struct list_head waiting;

	bool answers;
	unsigned long answered_first, answered_last;
	bool recheck;
	enum nvme_autodisc_reason reason;
	int err;
	struct ad_backoff backoff;

	unsigned long cost;
	unsigned int nr_queued;
	unsigned int nr_trials;
	struct list_head trials;
};

/**
 * struct ad_watch - an interest in a port, which keeps that in being
 * @port: NULL while there is none
 * @node: in the port's watches
 * @trial_node: in the port's trials
 * @step: of the owner; kicked when what it waits for has come
 * @waiting: for the outcome of a probe
 * @has_turn: for a trial
 * @connected: the owner has an I/O controller on this route
 * @down: and that is down. The port then goes on probing, and kicks only for news.
 * @urgent_since: since when I/O may be waiting for that, or 0
 */
struct ad_watch {
	struct ad_port *port;
	struct list_head node, trial_node;
	struct delayed_work *step;
	bool waiting;
	bool has_turn;
	bool connected, down;
	unsigned long urgent_since;
};

int ad_port_watch(struct ad_watch *watch, const struct ad_route *route,
		  struct delayed_work *step);
void ad_port_unwatch(struct ad_watch *watch);
bool ad_port_ready(struct ad_watch *watch, struct ad_status *status);
bool ad_port_has_answered(const struct ad_port *port);
bool ad_port_in_service(const struct ad_port *port);
bool ad_port_take_turn(struct ad_watch *watch);
void ad_port_end_turn(struct ad_watch *watch);

int ad_port_retry_delay(unsigned long outage_began);
unsigned long ad_port_max_pause(const struct ad_watch *watch);
void ad_port_answered(struct ad_port *port);
void ad_port_recheck(struct ad_port *port);
void ad_port_retry(struct ad_port *port);
void ad_port_policy_changed(void);
void ad_port_links_changed(void);

#endif /* _AD_PORT_H */
