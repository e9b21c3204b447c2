/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PROBE_H
#define _AD_PROBE_H

#include <linux/wait.h>
#include <linux/workqueue.h>

#include "route.h"

struct ad_probe {
	struct socket *sock;		/* NULL unless a probe is running */
	struct wait_queue_entry wait;
	unsigned long started;
	bool sent;
	unsigned int received;
	/* What the routing table chose, kept after the probe. */
	int oif;
	struct in6_addr src;
};

int ad_probe_start(struct ad_probe *probe, const struct ad_route *route,
		   struct delayed_work *step);
int ad_probe_advance(struct ad_probe *probe, const struct ad_route *route);
void ad_probe_stop(struct ad_probe *probe);

#endif /* _AD_PROBE_H */
