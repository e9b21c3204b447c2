/* SPDX-License-Identifier: GPL-2.0 */
/* What browsing finds: one service instance on one interface, or in the DNS. */
#ifndef DNSSD_INSTANCE_H
#define DNSSD_INSTANCE_H

#include "dns/record.h"
#include "dns/txt.h"
#include "dnssd/addr.h"

/* The most records kept of one name and type, other than lists of instances. */
#define DNSSD_SET_MAX	16

struct dnssd_instance;

/* An instance as it is now. The pointers are good until the event loop runs. */
struct dnssd_view {
	const uint8_t *name;
	unsigned int ifindex;		/* 0 for unicast DNS */
	/* Bit N: the Nth service that is browsed lists it. */
	unsigned int services;
	struct dns_srv srv;		/* no target until there is a record */
	bool has_txt;
	struct dns_cursor txt;
	/* IPv4 first, then by value. They are not checked. */
	struct dnssd_addr addrs[2 * DNSSD_SET_MAX];
	size_t n_addrs;
	/* Something is missing, but its answer may well be on the way. */
	bool resolving;
	/* Why the DNS server did not give what is missing, if it failed to. */
	const char *problem;
};

void dnssd_instance_view(const struct dnssd_instance *instance,
			 struct dnssd_view *view);

/* One pointer for the user, NULL at first. */
void **dnssd_instance_data(struct dnssd_instance *instance);

/* A pinned instance never makes room for another. */
void dnssd_instance_pin(struct dnssd_instance *instance, bool pinned);

#endif
