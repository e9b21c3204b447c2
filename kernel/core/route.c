// SPDX-License-Identifier: GPL-2.0
/* Addresses, routes, and the names of interfaces and subsystems. */

#include <linux/in.h>
#include <linux/netdevice.h>
#include <linux/nvme.h>
#include <linux/string.h>

#include "core/route.h"

bool ad_addr_is_any(const struct in6_addr *addr)
{
	return ad_addr_is_ipv4(addr) ? !addr->s6_addr32[3] : ipv6_addr_any(addr);
}

bool ad_addr_is_unicast(const struct in6_addr *addr)
{
	__be32 ipv4 = addr->s6_addr32[3];

	if (ad_addr_is_ipv4(addr))
		return !ipv4_is_zeronet(ipv4) && !ipv4_is_multicast(ipv4) &&
		       !ipv4_is_lbcast(ipv4);
	return !ipv6_addr_any(addr) && addr->s6_addr[0] != 0xff;
}

bool ad_addr_is_loopback(const struct in6_addr *addr)
{
	return ipv6_addr_loopback(addr) || ipv6_addr_v4mapped_loopback(addr);
}

bool ad_addr_needs_scope(const struct in6_addr *addr)
{
	return ipv6_addr_type(addr) & IPV6_ADDR_LINKLOCAL;
}

/* A "%zone" is dropped: it names an interface of whoever wrote it. */
bool ad_addr_parse(struct in6_addr *addr, const char *text)
{
	int len = strcspn(text, "%");
	const char *end;
	__be32 ipv4;

	if (in4_pton(text, len, (u8 *)&ipv4, -1, &end) && end == text + len) {
		ipv6_addr_set_v4mapped(ipv4, addr);
		return true;
	}
	return in6_pton(text, len, addr->s6_addr, -1, &end) && end == text + len;
}

char *ad_addr_print(char buf[INET6_ADDRSTRLEN], const struct in6_addr *addr)
{
	if (ad_addr_is_ipv4(addr))
		snprintf(buf, INET6_ADDRSTRLEN, "%pI4", &addr->s6_addr32[3]);
	else
		snprintf(buf, INET6_ADDRSTRLEN, "%pI6c", addr);
	return buf;
}

const char *ad_route_transport(const struct ad_route *route)
{
	return route->transport == AD_TCP ? "tcp" : "rdma";
}

char *ad_route_print(char buf[AD_ROUTE_SIZE], const struct ad_route *route)
{
	bool ipv4 = ad_addr_is_ipv4(&route->addr);
	char addr[INET6_ADDRSTRLEN];

	snprintf(buf, AD_ROUTE_SIZE, "%s %s%s%s:%u", ad_route_transport(route),
		 ipv4 ? "" : "[", ad_addr_print(addr, &route->addr),
		 ipv4 ? "" : "]", route->port);
	return buf;
}

bool ad_route_same_port(const struct ad_route *a, const struct ad_route *b)
{
	return a->transport == b->transport && a->port == b->port &&
	       ipv6_addr_equal(&a->addr, &b->addr);
}

/**
 * ad_route_serves() - tell whether one connection makes another a duplicate
 * @have: the route of the one
 * @want: that of the other
 *
 * Return: true if they agree wherever neither leaves something open. A plain
 * connection never stands in for TLS.
 */
bool ad_route_serves(const struct ad_route *have, const struct ad_route *want)
{
	if (!ad_route_same_port(have, want) || (want->tls && !have->tls))
		return false;
	if (have->ifindex && want->ifindex && have->ifindex != want->ifindex)
		return false;
	return ipv6_addr_any(&have->host_addr) ||
	       ipv6_addr_any(&want->host_addr) ||
	       ipv6_addr_equal(&have->host_addr, &want->host_addr);
}

/* Fails also for a name that would break an option string. */
bool ad_link_name(int ifindex, char name[IFNAMSIZ])
{
	struct net_device *dev;

	rcu_read_lock();
	dev = dev_get_by_index_rcu(&init_net, ifindex);
	strscpy(name, dev ? dev->name : "", IFNAMSIZ);
	rcu_read_unlock();

	if (strchr(name, ','))
		name[0] = '\0';
	return name[0];
}

int ad_link_by_name(const char *name)
{
	struct net_device *dev;
	int ifindex;

	rcu_read_lock();
	dev = dev_get_by_name_rcu(&init_net, name);
	ifindex = dev ? dev->ifindex : -ENODEV;
	rcu_read_unlock();
	return ifindex;
}

/*
 * Targets take liberties with the form of an NQN, so a name need only be safe in
 * an option string, a log line and a TLS identity. That rules out the C1
 * controls too, which some terminals obey in their UTF-8 form.
 */
bool ad_nqn_is_valid(const char *nqn)
{
	const u8 *p = (const u8 *)nqn;

	if (!nqn[0] || strlen(nqn) > NVME_AUTODISC_NQN_LEN)
		return false;
	for (; *p; p++)
		if (*p <= ' ' || *p == ',' || *p == 0x7f ||
		    (p[0] == 0xc2 && p[1] < 0xa0))
			return false;
	return true;
}

bool ad_nqn_is_well_known(const char *nqn)
{
	return !strcmp(nqn, NVME_DISC_SUBSYS_NAME);
}
