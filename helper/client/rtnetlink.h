/* SPDX-License-Identifier: GPL-2.0 */
/* Links, addresses and routes. An initramfs may have no ip(8). */
#ifndef CLIENT_RTNETLINK_H
#define CLIENT_RTNETLINK_H

#include <linux/rtnetlink.h>

#include "client/netlink.h"

#define RTNETLINK_FOREVER	UINT32_MAX

struct rtnetlink_address {
	unsigned int ifindex;
	struct address address;
	uint8_t prefix, scope;
	uint32_t seconds;
};

/* @buffer is a NETLINK_BUFFER. */
struct nlmsghdr *rtnetlink_start(void *buffer, uint16_t type, uint16_t flags);
int rtnetlink_request(struct nlmsghdr *request);

/* The interface that packets to @to leave by, or 0. @from may be no address. */
unsigned int rtnetlink_find_interface(const struct address *to, const struct address *from);

uint8_t rtnetlink_family(const struct address *address);
/* For one that was this host's a moment ago: it skips duplicate address detection. */
int rtnetlink_add_address(const struct rtnetlink_address *address);

#endif
