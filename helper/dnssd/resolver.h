/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Carries the engine's lookups to the servers of resolv.conf: over UDP, and over
 * TCP for a large answer. This is not c-ares because its newer versions refuse
 * to ask for a name with a space or UTF-8 in it, as instance names have.
 */
#ifndef DNSSD_RESOLVER_H
#define DNSSD_RESOLVER_H

#include "dnssd/engine.h"
#include "dnssd/link.h"
#include "dnssd/resolvconf.h"

/* Embed it. What it points to may change at any time. */
struct dnssd_resolver {
	const struct dnssd_resolvconf *conf;
	const struct dnssd_links *links;
	/* Ask only servers whose word on DNSSEC can be trusted. */
	bool dnssec;
	/* The engine has been given the outcome of a lookup. */
	void (*done)(struct dnssd_resolver *resolver);

	struct list exchanges;		/* the user calls list_init() */
	unsigned int favourite;		/* the server that answered last */
	bool slow;			/* and it took its time */
};

void dnssd_resolver_ask(struct dnssd_resolver *resolver, struct dnssd_lookup *lookup);
/* The longest that a server may take over an answer, in milliseconds. */
uint64_t dnssd_resolver_timeout(const struct dnssd_resolver *resolver);
/* Ends every lookup without an answer. */
void dnssd_resolver_cancel(struct dnssd_resolver *resolver);

#endif
