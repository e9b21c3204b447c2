/* SPDX-License-Identifier: GPL-2.0 */
/* The interfaces of this host and their addresses, followed over rtnetlink. */
#ifndef DNSSD_LINK_H
#define DNSSD_LINK_H

#include <net/if.h>

#include "base/loop.h"
#include "dnssd/addr.h"

struct dnssd_link_addr {
	struct dnssd_addr addr;
	uint8_t prefix;
	bool stale;
};

struct dnssd_link {
	struct dnssd_link *next;
	unsigned int ifindex;
	char name[IF_NAMESIZE];
	unsigned int flags;		/* IFF_* */
	unsigned int mtu;
	/* Only those that can be used: none that is still being checked. */
	struct dnssd_link_addr *addrs;
	size_t n_addrs;
	/* Grows when the link comes up or gains an address: time to speak. */
	unsigned int arrivals;
	bool gone;			/* freed when changed() returns */
	void *data;			/* the user's */

	unsigned int carrier_changes;
	bool dirty, stale;
};

/* Embed it, zeroed but for the callback. */
struct dnssd_links {
	/* Called once for a burst of changes, and at first for every link. */
	void (*changed)(struct dnssd_links *links, struct dnssd_link *link);
	struct dnssd_link *first;

	struct mnl_socket *socket;
	struct loop_watch watch;
};

/* Reports the present links before it returns 0, or fails with -errno. */
int dnssd_links_open(struct dnssd_links *links);
/* Reports every link as gone. */
void dnssd_links_close(struct dnssd_links *links);

struct dnssd_link *dnssd_links_find(const struct dnssd_links *links,
				    unsigned int ifindex);
/* Whether any interface has this address. */
bool dnssd_links_have(const struct dnssd_links *links,
		      const struct dnssd_addr *addr);

/* The families in which mDNS can be sent now: none unless it is running. */
unsigned int dnssd_link_families(const struct dnssd_link *link);
/* Whether the address is link-local or in one of its subnets. */
bool dnssd_link_reaches(const struct dnssd_link *link,
			const struct dnssd_addr *addr);

#endif
