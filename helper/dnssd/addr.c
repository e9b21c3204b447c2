// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <string.h>

#include "dnssd/addr.h"

struct dnssd_addr dnssd_addr_make(const void *bytes, size_t len)
{
	struct dnssd_addr addr = { .len = len };

	memcpy(addr.bytes, bytes, len);
	return addr;
}

bool dnssd_addr_parse(struct dnssd_addr *addr, const char *text)
{
	*addr = (struct dnssd_addr) { .len = strchr(text, ':') ? 16 : 4 };
	return inet_pton(addr->len == 4 ? AF_INET : AF_INET6, text, addr->bytes) == 1;
}

char *dnssd_addr_format(char *out, const struct dnssd_addr *addr)
{
	inet_ntop(addr->len == 4 ? AF_INET : AF_INET6, addr->bytes, out,
		  INET6_ADDRSTRLEN);
	return out;
}

socklen_t dnssd_addr_to_socket(union dnssd_sockaddr *out,
			       const struct dnssd_addr *addr, uint16_t port,
			       unsigned int ifindex)
{
	memset(out, 0, sizeof(*out));
	if (addr->len == 4) {
		out->v4.sin_family = AF_INET;
		out->v4.sin_port = htons(port);
		memcpy(&out->v4.sin_addr, addr->bytes, 4);
		return sizeof(out->v4);
	}
	out->v6.sin6_family = AF_INET6;
	out->v6.sin6_port = htons(port);
	out->v6.sin6_scope_id = ifindex;
	memcpy(&out->v6.sin6_addr, addr->bytes, 16);
	return sizeof(out->v6);
}

bool dnssd_addr_in_subnet(const struct dnssd_addr *addr,
			  const struct dnssd_addr *subnet, unsigned int prefix)
{
	unsigned int whole = prefix / 8, bits = prefix % 8;

	if (addr->len != subnet->len || prefix > 8U * addr->len ||
	    memcmp(addr->bytes, subnet->bytes, whole) != 0)
		return false;
	return !bits || !((addr->bytes[whole] ^ subnet->bytes[whole]) >> (8 - bits));
}

#define WITHIN(addr, size, prefix, ...) \
	dnssd_addr_in_subnet(addr, &(struct dnssd_addr) { size, { __VA_ARGS__ } }, prefix)

bool dnssd_addr_is_loopback(const struct dnssd_addr *addr)
{
	return WITHIN(addr, 4, 8, 127) || WITHIN(addr, 16, 128, [15] = 1);
}

bool dnssd_addr_needs_scope(const struct dnssd_addr *addr)
{
	return WITHIN(addr, 16, 10, 0xfe, 0x80);
}

bool dnssd_addr_is_link_local(const struct dnssd_addr *addr)
{
	return WITHIN(addr, 4, 16, 169, 254) || dnssd_addr_needs_scope(addr);
}

void dnssd_addr_unmap(struct dnssd_addr *addr)
{
	static const struct dnssd_addr mapped = { 16, { [10] = 0xff, 0xff } };

	if (dnssd_addr_in_subnet(addr, &mapped, 96))
		*addr = dnssd_addr_make(addr->bytes + 12, 4);
}

const char *dnssd_addr_fault(const struct dnssd_addr *addr)
{
	if (dnssd_addr_is_loopback(addr))
		return "loopback";
	if (WITHIN(addr, 4, 8, 0) || WITHIN(addr, 16, 128, 0))
		return "unspecified";
	if (WITHIN(addr, 4, 4, 224) || WITHIN(addr, 16, 8, 0xff))
		return "multicast";
	if (WITHIN(addr, 4, 32, 255, 255, 255, 255))
		return "broadcast";
	return NULL;
}
