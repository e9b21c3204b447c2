/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PORTAL_H
#define _AD_PORTAL_H

#include "probe.h"
#include "status.h"

/* One route, and whether it answers. All who want that route share the probe. */
struct ad_portal {
	struct ad_route route;
	struct hlist_node hash;
	struct list_head watches;
	struct delayed_work step;

	struct ad_probe probe;
	bool probing;
	bool proved;
	unsigned long proved_until;

	enum nvme_autodisc_reason reason;	/* of the last failure */
	int err;
	struct ad_backoff backoff;
	unsigned int stalls;			/* in a row */
	bool unsure;				/* passed for want of an answer */
};

/* Keeps a portal alive. @step is kicked when a verdict it waits for is in. */
struct ad_watch {
	struct ad_portal *portal;
	struct list_head node;
	struct delayed_work *step;
	bool waiting;
	bool connected;		/* its owner has a controller on this route */
};

int ad_portal_watch(struct ad_watch *watch, const struct ad_route *route,
		    struct delayed_work *step);
void ad_portal_unwatch(struct ad_watch *watch);
bool ad_portal_ready(struct ad_watch *watch, struct ad_status *status);
bool ad_portal_in_service(const struct ad_portal *portal);
void ad_portal_worked(struct ad_portal *portal);
void ad_portal_retry(struct ad_portal *portal);
void ad_portal_doubt(struct ad_portal *portal);
unsigned long ad_portal_stalled(struct ad_portal *portal, int err);
void ad_portal_policy_changed(void);
void ad_portal_links_changed(void);

static inline bool ad_portal_is_suspect(const struct ad_portal *portal)
{
	return portal->stalls || portal->unsure;
}

#endif /* _AD_PORTAL_H */
