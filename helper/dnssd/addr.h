/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DNSSD_ADDR_H
#define DNSSD_ADDR_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

/* Bits, so that a set of families is one integer. */
enum dnssd_family {
	DNSSD_IPV4 = 1,
	DNSSD_IPV6 = 2,
};

#define DNSSD_ANY_FAMILY	(DNSSD_IPV4 | DNSSD_IPV6)

#define dnssd_for_each_family(family) \
	for (enum dnssd_family family = DNSSD_IPV4; family <= DNSSD_IPV6; family++)

/* Unused bytes are zero, so memcmp() compares and orders addresses. */
struct dnssd_addr {
	uint8_t len;		/* 4 or 16 */
	uint8_t bytes[16];
};

static inline enum dnssd_family dnssd_addr_family(const struct dnssd_addr *addr)
{
	return addr->len == 4 ? DNSSD_IPV4 : DNSSD_IPV6;
}

struct dnssd_addr dnssd_addr_make(const void *bytes, size_t len);
bool dnssd_addr_parse(struct dnssd_addr *addr, const char *text);
/* @out has INET6_ADDRSTRLEN bytes, and is returned. */
char *dnssd_addr_format(char *out, const struct dnssd_addr *addr);

union dnssd_sockaddr {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* Returns the length. @ifindex is the scope, for an address that needs one. */
socklen_t dnssd_addr_to_socket(union dnssd_sockaddr *out,
			       const struct dnssd_addr *addr, uint16_t port,
			       unsigned int ifindex);

bool dnssd_addr_is_loopback(const struct dnssd_addr *addr);
bool dnssd_addr_is_link_local(const struct dnssd_addr *addr);
/* Whether it is an IPv6 address that means nothing without an interface. */
bool dnssd_addr_needs_scope(const struct dnssd_addr *addr);
bool dnssd_addr_in_subnet(const struct dnssd_addr *addr,
			  const struct dnssd_addr *subnet, unsigned int prefix);

/* Turns ::ffff:a.b.c.d into a.b.c.d. */
void dnssd_addr_unmap(struct dnssd_addr *addr);
/* Why no other host can have it ("loopback"), or NULL if one can. */
const char *dnssd_addr_fault(const struct dnssd_addr *addr);

#endif
