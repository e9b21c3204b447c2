/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DNSSD_CONFIG_H
#define DNSSD_CONFIG_H

#include "dnssd/addr.h"

#define DNSSD_SERVICES_MAX	8

enum dnssd_mode {
	DNSSD_MODE_BOTH,
	DNSSD_MODE_AUTO,	/* multicast only while unicast finds nothing */
	DNSSD_MODE_MDNS,
	DNSSD_MODE_DNS,
};

/* Where to look. All zeroes is everywhere. The lists must outlive their user. */
struct dnssd_config {
	enum dnssd_mode mode;
	/* For unicast DNS. None means the search domains of resolv.conf. */
	char *const *domains;
	size_t n_domains;
	/* Also browse the domains that those, and the links, recommend. */
	bool enumerate;
	/* Globs, for mDNS. None means all interfaces. */
	char *const *interfaces;
	size_t n_interfaces;
	/* DNSSD_IPV4 or DNSSD_IPV6 to use only that one, else 0. */
	unsigned int family;
	/* Take only what a trusted resolver has validated, and no mDNS. */
	bool dnssec;
	/*
	 * When the program started, by loop_now(), or 0 for now. The random
	 * wait before the first query counts from then.
	 */
	uint64_t started;
};

struct dnssd_counters {
	uint64_t received;	/* mDNS packets */
	uint64_t ignored;	/* of those: not from port 5353, or off the link */
	uint64_t oversize;	/* of those: past DNSSD_PACKET_MAX */
	uint64_t malformed;	/* records that could not be read */
	uint64_t sent;		/* mDNS packets */
	uint64_t asked;		/* unicast queries */
	uint64_t unanswered;	/* of those: failed, or not authentic */
	uint64_t evicted;	/* instances that made room */
	uint64_t refused;	/* records for which no room could be made */
	uint64_t records;	/* in the cache now */
};

#endif
