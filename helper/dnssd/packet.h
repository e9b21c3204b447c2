/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DNSSD_PACKET_H
#define DNSSD_PACKET_H

#include "dnssd/addr.h"

#define DNSSD_PORT		5353
#define DNSSD_PACKET_MAX	9000

/* An mDNS datagram that has arrived. */
struct dnssd_packet {
	const uint8_t *bytes;
	size_t len;
	unsigned int ifindex;
	struct dnssd_addr source, destination;
	uint16_t port;		/* the sender's */
	bool multicast;		/* sent to the group, and so from this link */
	bool on_link;		/* of a one-shot reply: the source is in a subnet of the link */
	bool oversize;		/* it was cut at DNSSD_PACKET_MAX */
};

#endif
