// SPDX-License-Identifier: GPL-2.0
/* The host's interfaces and routes: which leads to an address, and when they change. */

#include <linux/inetdevice.h>
#include <linux/netdevice.h>
#include <net/addrconf.h>
#include <net/fib_notifier.h>
#include <net/ip6_route.h>
#include <net/route.h>
#include <net/rtnetlink.h>

#include "core/step.h"
#include "policy/policy.h"
#include "policy/routing.h"

/* Routes change in bursts, and on a router all the time. */
#define AD_LINK_ROUTE_DELAY	(HZ / 5)

/*
 * Notifiers may be atomic, so they note the interface in a bitmap. Interfaces
 * that share a bit cost no more than an early retry.
 */
#define AD_LINK_BITS	256

static DECLARE_BITMAP(ad_link_pending, AD_LINK_BITS);
static DECLARE_BITMAP(ad_link_current, AD_LINK_BITS);
static void (*ad_link_handler)(void);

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

	/* As connect() does: a rule may apply to the source that was just chosen. */
	if (!IS_ERR(rt) && flow.saddr && ipv6_addr_any(&route->host_addr)) {
		ip_rt_put(rt);
		flow.flowi4_oif = route->ifindex;
		rt = ip_route_output_key(&init_net, &flow);
	}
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

/**
 * ad_routing_lookup() - ask the routing table, without sending a packet
 * @route: its interface and source count, as they would for a socket
 * @egress: the answer, or zeros
 *
 * Return: 0 or a negative errno.
 */
int ad_routing_lookup(const struct ad_route *route, struct ad_egress *egress)
{
	struct ad_egress found = {};
	struct dst_entry *dst = ad_routing_dst(route, &found);
	int ifindex;

	*egress = (struct ad_egress){};
	if (IS_ERR(dst))
		return PTR_ERR(dst) == -ENOMEM ? -ENOMEM : -ENETUNREACH;
	rcu_read_lock();
	ifindex = READ_ONCE(dst->dev)->ifindex;
	rcu_read_unlock();
	found.ifindex = route->ifindex ?: ifindex;
	found.elsewhere = found.ifindex != ifindex;
	dst_release(dst);

	/* IPv4 assumes on-link, from nowhere, on a bare interface. */
	if (ad_addr_is_any(&found.src))
		return -EADDRNOTAVAIL;
	*egress = found;
	return 0;
}

/**
 * ad_routing_pinned_to() - the interface that a route is tied to
 * @route: tied by its index, or else by having its source address
 *
 * This tells paths apart. Packets need not leave by it: it may be lo.
 *
 * Return: an ifindex, 0 if there is no tie, or -ENODEV if the source is gone.
 */
int ad_routing_pinned_to(const struct ad_route *route)
{
	if (route->ifindex || ipv6_addr_any(&route->host_addr))
		return route->ifindex;
	return ad_link_by_addr(&route->host_addr);
}

/**
 * ad_routing_source_floats() - tell whether a source address is on no adapter
 * @route: with or without a source address
 *
 * Return: true if it is on lo or a dummy, as where the host announces its own
 * address. That is good on every interface, and none has one to take its place.
 */
bool ad_routing_source_floats(const struct ad_route *route)
{
	const struct in6_addr *src = &route->host_addr;
	struct net_device *dev;
	bool floats;

	if (ipv6_addr_any(src) || ad_addr_is_loopback(src))
		return false;
	rcu_read_lock();
	dev = dev_get_by_index_rcu(&init_net, ad_link_by_addr(src));
	floats = dev && ((dev->flags & IFF_LOOPBACK) ||
			 (dev->rtnl_link_ops && !strcmp(dev->rtnl_link_ops->kind, "dummy")));
	rcu_read_unlock();
	return floats;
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

static bool ad_routing_leads_through(const struct ad_route *bound)
{
	struct ad_egress egress;

	if (ad_routing_lookup(bound, &egress) || egress.elsewhere)
		return false;
	/* Without a route, a lookup that is bound to an IPv4 interface guesses. */
	return egress.gateway || !ad_addr_is_ipv4(&bound->addr);
}

/* @table is what the routing table does with @route if left to itself. */
static enum ad_reach ad_routing_reach(struct net_device *dev, const struct ad_route *route,
				      bool with_source, const struct ad_egress *table)
{
	struct ad_route bound = { .addr = route->addr, .ifindex = dev->ifindex };

	if (ad_routing_has_source(dev, &route->addr, true))
		return AD_REACH_ON_LINK;
	if (!netif_running(dev))
		return AD_REACH_NONE;
	if (table->ifindex == dev->ifindex)
		return table->gateway ? AD_REACH_ROUTED : AD_REACH_ON_LINK;
	if (ad_routing_leads_through(&bound))
		return AD_REACH_ROUTED;
	bound.host_addr = route->host_addr;
	return with_source && ad_routing_leads_through(&bound) ? AD_REACH_ROUTED : AD_REACH_NONE;
}

/*
 * @unbound has no interface, and a source only if the host has that address.
 * Returns an ifindex, 0 if there is none, or -EPERM if none that is allowed.
 */
static int ad_routing_best(const struct ad_route *unbound, int preferred, bool proven)
{
	bool floats = ad_routing_source_floats(unbound);
	const struct in6_addr *addr = &unbound->addr;
	int best = 0, best_rank = 0, rank;
	struct ad_egress table;
	struct net_device *dev;
	enum ad_reach reach;

	ad_routing_lookup(unbound, &table);
	rcu_read_lock();
	for_each_netdev_rcu(&init_net, dev) {
		if (dev->ifindex == preferred && proven &&
		    ad_routing_has_source(dev, addr, false))
			reach = AD_REACH_ON_LINK;
		else
			reach = ad_routing_reach(dev, unbound,
						 floats || dev->ifindex == preferred, &table);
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

/* Whether it is a rule for its source that sends @unbound through @ifindex. */
static bool ad_routing_source_leads_to(const struct ad_route *unbound, int ifindex)
{
	struct ad_route plain = { .addr = unbound->addr };
	struct ad_egress with, without;

	ad_routing_lookup(unbound, &with);
	ad_routing_lookup(&plain, &without);
	return with.ifindex == ifindex && without.ifindex != ifindex;
}

/**
 * ad_routing_choose() - pin a route to the allowed interface that suits its address
 * @route: comes with the interface or source that is preferred, if any
 * @proven: the address is known to work that way, which then wins
 *
 * An interface that has the address on-link goes before one with a route to it.
 * A source on another adapter gives way to the chosen one's, unless a rule for
 * that source has led there. The driver's reconnects obey no policy, so a route
 * stays unpinned only where every interface is allowed.
 *
 * Return: why there is no way, if there is none.
 */
enum nvme_autodisc_reason ad_routing_choose(struct ad_route *route, bool proven)
{
	bool by_source = !ipv6_addr_any(&route->host_addr);
	bool has_source = by_source && ad_link_by_addr(&route->host_addr) > 0;
	bool floats = ad_routing_source_floats(route);
	int preferred = floats ? route->ifindex : ad_routing_pinned_to(route), best;
	struct ad_route unbound = { .addr = route->addr };
	struct ad_egress egress;
	char name[IFNAMSIZ];

	ad_assert_locked();

	if (ad_addr_needs_scope(&route->addr))
		return ad_link_name(route->ifindex, name) ? AD_REASON(NONE) :
							    AD_REASON(NO_INTERFACE);
	if (!preferred && !ad_policy->nr_interfaces)
		return ad_routing_lookup(route, &egress) ? ad_routing_explain(route) :
							   AD_REASON(NONE);

	if (has_source)
		unbound.host_addr = route->host_addr;
	best = ad_routing_best(&unbound, preferred, proven);
	if (best <= 0)
		return best ? AD_REASON(POLICY_INTERFACE) : ad_routing_explain(route);

	if (by_source && !floats &&
	    !(has_source && (best == preferred || ad_routing_source_leads_to(&unbound, best)))) {
		struct ad_route bound = { .addr = route->addr, .ifindex = best };

		if (ad_routing_lookup(&bound, &egress))
			return AD_REASON(UNREACHABLE);
		route->host_addr = egress.src;
	}
	if (route->ifindex || ad_policy->nr_interfaces)
		route->ifindex = best;
	return AD_REASON(NONE);
}

int ad_link_by_addr(const struct in6_addr *addr)
{
	struct net_device *dev = NULL;
	int ifindex;

	rcu_read_lock();
	if (ad_addr_is_ipv4(addr))
		dev = __ip_dev_find(&init_net, addr->s6_addr32[3], false);
	else if (ad_link_has_ipv6())
		dev = ipv6_dev_find(&init_net, addr, NULL);
	ifindex = dev ? dev->ifindex : -ENODEV;
	rcu_read_unlock();
	return ifindex;
}

bool ad_link_changed(int ifindex)
{
	if (ifindex <= 0)
		return !bitmap_empty(ad_link_current, AD_LINK_BITS);
	return test_bit(ifindex % AD_LINK_BITS, ad_link_current);
}

static void ad_link_handle(struct work_struct *work)
{
	unsigned int i;

	ad_lock();
	for (i = 0; i < ARRAY_SIZE(ad_link_pending); i++)
		ad_link_current[i] = xchg(&ad_link_pending[i], 0);
	ad_link_handler();
	ad_unlock();
}

static DECLARE_DELAYED_WORK(ad_link_work, ad_link_handle);

static void ad_link_note(const struct net_device *dev)
{
	if (!net_eq(dev_net(dev), &init_net))
		return;
	set_bit(dev->ifindex % AD_LINK_BITS, ad_link_pending);
	ad_step_kick(&ad_link_work);
}

static int ad_link_dev_event(struct notifier_block *nb, unsigned long event,
			     void *info)
{
	switch (event) {
	case NETDEV_REGISTER:
	case NETDEV_UNREGISTER:
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
	case NETDEV_CHANGEMTU:
	case NETDEV_CHANGENAME:
		ad_link_note(netdev_notifier_info_to_dev(info));
	}
	return NOTIFY_DONE;
}

static int ad_link_ipv4_event(struct notifier_block *nb, unsigned long event,
			      void *ifa)
{
	ad_link_note(((struct in_ifaddr *)ifa)->ifa_dev->dev);
	return NOTIFY_DONE;
}

static int ad_link_ipv6_event(struct notifier_block *nb, unsigned long event,
			      void *ifa)
{
	ad_link_note(((struct inet6_ifaddr *)ifa)->idev->dev);
	return NOTIFY_DONE;
}

static int ad_link_route_event(struct notifier_block *nb, unsigned long event,
			       void *info)
{
	queue_delayed_work(ad_wq, &ad_link_work, AD_LINK_ROUTE_DELAY);
	return NOTIFY_DONE;
}

static struct notifier_block ad_link_route_nb = { .notifier_call = ad_link_route_event };
static struct notifier_block ad_link_dev_nb = { .notifier_call = ad_link_dev_event };
static struct notifier_block ad_link_ipv4_nb = { .notifier_call = ad_link_ipv4_event };
static struct notifier_block ad_link_ipv6_nb = { .notifier_call = ad_link_ipv6_event };

int ad_link_init(void (*changed)(void))
{
	int err;

	ad_link_handler = changed;
	/* It gives up if routes keep changing while it replays them to us. */
	do {
		err = register_fib_notifier(&init_net, &ad_link_route_nb, NULL, NULL);
	} while (err == -EBUSY && !signal_pending(current));
	if (err)
		goto out;
	err = register_netdevice_notifier(&ad_link_dev_nb);
	if (err)
		goto out_route;
	/* These fail only for a block that is registered twice. */
	register_inetaddr_notifier(&ad_link_ipv4_nb);
	if (IS_ENABLED(CONFIG_IPV6))
		register_inet6addr_notifier(&ad_link_ipv6_nb);
	return 0;

out_route:
	unregister_fib_notifier(&init_net, &ad_link_route_nb);
out:
	cancel_delayed_work_sync(&ad_link_work);
	return err;
}

void ad_link_exit(void)
{
	if (IS_ENABLED(CONFIG_IPV6))
		unregister_inet6addr_notifier(&ad_link_ipv6_nb);
	unregister_inetaddr_notifier(&ad_link_ipv4_nb);
	unregister_netdevice_notifier(&ad_link_dev_nb);
	unregister_fib_notifier(&init_net, &ad_link_route_nb);
	cancel_delayed_work_sync(&ad_link_work);
}
