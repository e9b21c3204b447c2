// SPDX-License-Identifier: GPL-2.0
/* Which interface leads to an address, by the host's addresses and routes. */

#include <linux/inetdevice.h>
#include <linux/netdevice.h>
#include <net/addrconf.h>
#include <net/ip6_route.h>
#include <net/route.h>

#include "link.h"
#include "policy.h"
#include "routing.h"
#include "step.h"

static struct dst_entry *ad_routing_dst4(const struct ad_route *route,
					 struct ad_egress *egress)
{
	struct flowi4 flow = {
		.flowi4_oif = route->ifindex,
		.flowi4_proto = IPPROTO_TCP,
		.daddr = route->addr.s6_addr32[3],
		.saddr = route->host_addr.s6_addr32[3],
	};
	struct rtable *rt = ip_route_output_key(&init_net, &flow);

	if (IS_ERR(rt))
		return ERR_CAST(rt);
	ipv6_addr_set_v4mapped(flow.saddr, &egress->src);
	egress->gateway = rt->rt_uses_gateway;
	return &rt->dst;
}

static struct dst_entry *ad_routing_dst6(const struct ad_route *route,
					 struct ad_egress *egress)
{
	struct flowi6 flow = {
		.flowi6_oif = route->ifindex,
		.flowi6_proto = IPPROTO_TCP,
		.daddr = route->addr,
		.saddr = route->host_addr,
	};
	struct dst_entry *dst;
	int err;

	if (!ad_link_has_ipv6())
		return ERR_PTR(-EAFNOSUPPORT);
	err = ip6_dst_lookup(&init_net, NULL, &dst, &flow);
	if (err)
		return ERR_PTR(err);
	egress->src = flow.saddr;
	egress->gateway = container_of(dst, struct rt6_info, dst)->rt6i_flags &
			  RTF_GATEWAY;
	return dst;
}

static struct dst_entry *ad_routing_dst(const struct ad_route *route,
					struct ad_egress *egress)
{
	if (route->ifindex < 0)
		return ERR_PTR(-ENODEV);
	return ad_addr_is_ipv4(&route->addr) ? ad_routing_dst4(route, egress) :
					       ad_routing_dst6(route, egress);
}

/* Sends no packet. Leaves @egress zeroed if it fails. */
int ad_routing_lookup(const struct ad_route *route, struct ad_egress *egress)
{
	struct ad_egress found = {};
	struct dst_entry *dst = ad_routing_dst(route, &found);

	*egress = (struct ad_egress){};
	if (IS_ERR(dst))
		return PTR_ERR(dst) == -ENOMEM ? -ENOMEM : -ENETUNREACH;
	rcu_read_lock();
	found.ifindex = route->ifindex ?: READ_ONCE(dst->dev)->ifindex;
	rcu_read_unlock();
	dst_release(dst);

	/* IPv4 assumes on-link, from nowhere, on a bare interface. */
	if (ad_addr_is_any(&found.src))
		return -EADDRNOTAVAIL;
	*egress = found;
	return 0;
}

/* By name or by source address. 0 if by neither, negative if that is gone. */
int ad_routing_pinned_to(const struct ad_route *route)
{
	if (route->ifindex || ipv6_addr_any(&route->host_addr))
		return route->ifindex;
	return ad_link_by_addr(&route->host_addr);
}

/* Tells a host that is not there from a firewall, which give the same errors. */
bool ad_routing_neighbour_is_absent(const struct ad_route *route)
{
	const struct in6_addr *addr = &route->addr;
	struct ad_egress egress;
	struct dst_entry *dst = ad_routing_dst(route, &egress);
	struct neighbour *neighbour;
	bool absent = true;

	if (IS_ERR(dst))
		return true;
	neighbour = dst_neigh_lookup(dst, &addr->s6_addr32[ad_addr_is_ipv4(addr) ? 3 : 0]);
	if (neighbour) {
		absent = READ_ONCE(neighbour->nud_state) & (NUD_FAILED | NUD_INCOMPLETE);
		neigh_release(neighbour);
	}
	dst_release(dst);
	return absent;
}

/* With @on_link, the address must also be in the subnet. Called under RCU. */
static bool ad_routing_has_source(struct net_device *dev,
				  const struct in6_addr *addr, bool on_link)
{
	struct in_device *in_dev = __in_dev_get_rcu(dev);
	const struct in_ifaddr *ifa;
	struct in6_addr src;

	if (!netif_running(dev))
		return false;
	if (!ad_addr_is_ipv4(addr)) {
		if (!ad_link_has_ipv6())
			return false;
		if (on_link)
			return ipv6_chk_prefix(addr, dev);
		return !ipv6_dev_get_saddr(&init_net, dev, addr, 0, &src) &&
		       ad_addr_needs_scope(&src) == ad_addr_needs_scope(addr);
	}
	if (in_dev)
		in_dev_for_each_ifa_rcu(ifa, in_dev)
			if (!on_link || inet_ifa_match(addr->s6_addr32[3], ifa))
				return true;
	return false;
}

/* Why @route is unreachable, as far as the host's own addresses tell. */
enum nvme_autodisc_reason ad_routing_explain(const struct ad_route *route)
{
	bool running = false, has_source = false;
	struct net_device *dev;

	rcu_read_lock();
	for_each_netdev_rcu(&init_net, dev) {
		if ((dev->flags & IFF_LOOPBACK) || !netif_running(dev) ||
		    (route->ifindex && route->ifindex != dev->ifindex))
			continue;
		running = true;
		has_source |= ad_routing_has_source(dev, &route->addr, false);
	}
	rcu_read_unlock();

	if (!running || has_source || ad_addr_needs_scope(&route->addr))
		return AD_REASON(UNREACHABLE);
	return ad_addr_is_ipv4(&route->addr) ? AD_REASON(NO_IPV4) : AD_REASON(NO_IPV6);
}

/* How well an interface leads to an address. Higher is better. */
enum ad_reach {
	AD_REACH_NONE,
	AD_REACH_ROUTED,
	AD_REACH_ON_LINK,
};

/* @table is what the routing table does with the address if left to itself. */
static enum ad_reach ad_routing_reach(struct net_device *dev,
				      const struct in6_addr *addr,
				      const struct ad_egress *table)
{
	struct ad_route bound = { .addr = *addr, .ifindex = dev->ifindex };
	struct ad_egress egress;

	if (ad_routing_has_source(dev, addr, true))
		return AD_REACH_ON_LINK;
	if (!netif_running(dev))
		return AD_REACH_NONE;
	if (table->ifindex == dev->ifindex)
		return table->gateway ? AD_REACH_ROUTED : AD_REACH_ON_LINK;
	if (ad_routing_lookup(&bound, &egress))
		return AD_REACH_NONE;
	/* Without a route, a lookup that is bound to an IPv4 interface guesses. */
	return egress.gateway || !ad_addr_is_ipv4(addr) ? AD_REACH_ROUTED :
							  AD_REACH_NONE;
}

/* Returns an ifindex, 0 if there is none, or -EPERM if none that is allowed. */
static int ad_routing_best(const struct in6_addr *addr, int preferred, bool proven)
{
	struct ad_route unbound = { .addr = *addr };
	int best = 0, best_rank = 0, rank;
	struct ad_egress table;
	struct net_device *dev;
	enum ad_reach reach;

	ad_routing_lookup(&unbound, &table);
	rcu_read_lock();
	for_each_netdev_rcu(&init_net, dev) {
		if (dev->ifindex == preferred && proven &&
		    ad_routing_has_source(dev, addr, false))
			reach = AD_REACH_ON_LINK;
		else
			reach = ad_routing_reach(dev, addr, &table);
		if (!reach)
			continue;
		if (!ad_policy_allows_interface(ad_policy, dev->name)) {
			best = best ?: -EPERM;
			continue;
		}
		rank = 4 * reach + 2 * (dev->ifindex == preferred) +
		       (dev->ifindex == table.ifindex);
		/* The host's own addresses are routed through loopback. */
		if (dev->flags & IFF_LOOPBACK)
			rank = 1;
		if (rank > best_rank) {
			best_rank = rank;
			best = dev->ifindex;
		}
	}
	rcu_read_unlock();
	return best;
}

/*
 * Pins @route to the allowed interface that suits its address: one that has it
 * on-link before one with a route to it, and of equals the one that @route comes
 * with. That one also wins if the address is @proven to work through it.
 *
 * The driver's reconnects obey no policy, so a route stays unpinned only where
 * every interface is allowed.
 */
enum nvme_autodisc_reason ad_routing_choose(struct ad_route *route, bool proven)
{
	bool by_source = !ipv6_addr_any(&route->host_addr);
	int preferred = ad_routing_pinned_to(route), best;
	struct ad_egress egress;
	char name[IFNAMSIZ];

	ad_assert_locked();

	if (ad_addr_needs_scope(&route->addr))
		return ad_link_name(route->ifindex, name) ? AD_REASON(NONE) :
							    AD_REASON(NO_INTERFACE);
	if (!preferred && !ad_policy->nr_interfaces)
		return ad_routing_lookup(route, &egress) ? ad_routing_explain(route) :
							   AD_REASON(NONE);

	best = ad_routing_best(&route->addr, preferred, proven);
	if (best <= 0)
		return best ? AD_REASON(POLICY_INTERFACE) : ad_routing_explain(route);

	if (by_source && (best != preferred || ad_link_by_addr(&route->host_addr) < 0)) {
		struct ad_route bound = { .addr = route->addr, .ifindex = best };

		if (ad_routing_lookup(&bound, &egress))
			return AD_REASON(UNREACHABLE);
		route->host_addr = egress.src;
	}
	if (route->ifindex || ad_policy->nr_interfaces)
		route->ifindex = best;
	return AD_REASON(NONE);
}
