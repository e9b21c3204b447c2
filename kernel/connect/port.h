/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PORT_H
#define _AD_PORT_H

#include "connect/probe.h"
#include "core/status.h"
#include "core/step.h"

/* One route, and whether it answers. All who want that route share the probe. */
struct ad_port {
	struct ad_route route;
	struct hlist_node hash;
	struct list_head watches;
	struct delayed_work step;

	struct ad_probe probe;
	bool probing;
	bool answers;			/* by the last that was heard */
	unsigned long answered_first, answered_last;
	bool recheck;			/* a connect has failed since */

	enum nvme_autodisc_reason reason;	/* of the last failed probe */
	int err;
	struct ad_backoff backoff;

	unsigned long cost;		/* of the last connect, if it failed */
	unsigned int nr_queued;		/* paths that wait for a connect slot */
	unsigned int nr_trials;		/* that have a turn */
	struct list_head trials;	/* watches that wait for one */
};

/* Keeps a port in being. @step is kicked when what it waits for has come. */
struct ad_watch {
	struct ad_port *port;
	struct list_head node, trial_node;
	struct delayed_work *step;
	bool waiting;		/* for the outcome of a probe */
	bool has_turn;		/* for a trial */
	bool connected;		/* its owner has an I/O controller on this route */
};

int ad_port_watch(struct ad_watch *watch, const struct ad_route *route,
		  struct delayed_work *step);
void ad_port_unwatch(struct ad_watch *watch);
bool ad_port_ready(struct ad_watch *watch, struct ad_status *status);
bool ad_port_has_answered(const struct ad_port *port);
bool ad_port_in_service(const struct ad_port *port);
bool ad_port_take_turn(struct ad_watch *watch);
void ad_port_end_turn(struct ad_watch *watch);

void ad_port_answered(struct ad_port *port);
void ad_port_recheck(struct ad_port *port);
void ad_port_retry(struct ad_port *port);
void ad_port_policy_changed(void);
void ad_port_links_changed(void);

#endif /* _AD_PORT_H */
