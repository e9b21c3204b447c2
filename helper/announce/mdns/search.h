/* SPDX-License-Identifier: GPL-2.0 */
/* Looks for CDCs and pull requests, on one link or in one unicast domain. */
#ifndef ANNOUNCE_SEARCH_H
#define ANNOUNCE_SEARCH_H

#include "announce/publish/peer.h"
#include "announce/publish/plan.h"

/* Start with zeroes. There is one of each kind for _tcp, and one for _udp. */
struct searches {
	struct search *slots[PEER_KINDS][2];
};

/*
 * Starts and stops looking as the roles of @services require. @place is the
 * name of an interface, or else of a domain. The supervisor is told of each peer.
 */
void search_update(struct searches *searches, const struct service_list *services,
		   const char *place, bool is_domain);
void search_stop(struct searches *searches);

/* Whether a CDC is there to speak for this service, or may yet turn out to be. */
bool search_hides(const struct searches *searches, const struct service *service);

#endif
