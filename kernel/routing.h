/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ROUTING_H
#define _AD_ROUTING_H

#include "route.h"

/* How the routing table would send a route's packets now. */
struct ad_egress {
	int ifindex;
	struct in6_addr src;
	bool gateway;
};

int ad_routing_lookup(const struct ad_route *route, struct ad_egress *egress);
int ad_routing_pinned_to(const struct ad_route *route);
bool ad_routing_neighbour_is_absent(const struct ad_route *route);
enum nvme_autodisc_reason ad_routing_explain(const struct ad_route *route);
enum nvme_autodisc_reason ad_routing_choose(struct ad_route *route, bool proven);

#endif /* _AD_ROUTING_H */
