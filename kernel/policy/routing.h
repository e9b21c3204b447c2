/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ROUTING_H
#define _AD_ROUTING_H

#include <linux/if.h>
#include <linux/ipv6.h>

#include "core/route.h"

/* How the routing table would send a route's packets now. */
struct ad_egress {
	int ifindex;
	struct in6_addr src;
	bool gateway;
	bool elsewhere;		/* the route found is not through the one asked for */
};

int ad_routing_lookup(const struct ad_route *route, struct ad_egress *egress);
int ad_routing_pinned_to(const struct ad_route *route);
bool ad_routing_source_floats(const struct ad_route *route);
bool ad_routing_neighbour_is_absent(const struct ad_route *route);
enum nvme_autodisc_reason ad_routing_explain(const struct ad_route *route);
enum nvme_autodisc_reason ad_routing_choose(struct ad_route *route, bool proven);

static inline bool ad_link_has_ipv6(void)
{
	return IS_REACHABLE(CONFIG_IPV6) && ipv6_mod_enabled();
}

/* @changed is called, with the lock held, after links or routes have changed. */
int ad_link_init(void (*changed)(void));
void ad_link_exit(void);
int ad_link_by_addr(const struct in6_addr *addr);
/* While a change is being handled: whether it concerns this interface, or any. */
bool ad_link_changed(int ifindex);

#endif /* _AD_ROUTING_H */
