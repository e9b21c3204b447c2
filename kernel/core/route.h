/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ROUTE_H
#define _AD_ROUTE_H

#include <linux/inet.h>
#include <net/ipv6.h>
#include <nvme_autodisc.h>

#define AD_NQN_SIZE	(NVME_AUTODISC_NQN_LEN + 1)
#define AD_ROUTE_SIZE	(INET6_ADDRSTRLEN + sizeof("rdma []:65535"))

#define AD_TCP		NVME_AUTODISC_TRANSPORT_TCP
#define AD_RDMA		NVME_AUTODISC_TRANSPORT_RDMA

/*
 * The way to a target's port. IPv4 addresses are kept mapped into IPv6, so that
 * both spellings compare equal. There is no padding: routes compare as bytes.
 */
struct ad_route {
	struct in6_addr addr;
	struct in6_addr host_addr;	/* unspecified: any */
	int ifindex;			/* 0: wherever the routing table leads */
	u16 port;
	u8 transport;
	bool tls;
};

static inline bool ad_addr_is_ipv4(const struct in6_addr *addr)
{
	return ipv6_addr_v4mapped(addr);
}

static inline bool ad_addr_same_family(const struct in6_addr *a,
				       const struct in6_addr *b)
{
	return ad_addr_is_ipv4(a) == ad_addr_is_ipv4(b);
}

static inline bool ad_route_equal(const struct ad_route *a, const struct ad_route *b)
{
	return !memcmp(a, b, sizeof(*a));
}

bool ad_addr_is_any(const struct in6_addr *addr);
bool ad_addr_is_unicast(const struct in6_addr *addr);
bool ad_addr_is_loopback(const struct in6_addr *addr);
bool ad_addr_needs_scope(const struct in6_addr *addr);
bool ad_addr_parse(struct in6_addr *addr, const char *text);
char *ad_addr_print(char buf[INET6_ADDRSTRLEN], const struct in6_addr *addr);

const char *ad_route_transport(const struct ad_route *route);
char *ad_route_print(char buf[AD_ROUTE_SIZE], const struct ad_route *route);
bool ad_route_same_port(const struct ad_route *a, const struct ad_route *b);
bool ad_route_serves(const struct ad_route *have, const struct ad_route *want);

bool ad_link_name(int ifindex, char name[IFNAMSIZ]);
int ad_link_by_name(const char *name);

bool ad_nqn_is_valid(const char *nqn);
bool ad_nqn_is_well_known(const char *nqn);

#endif /* _AD_ROUTE_H */
