/* SPDX-License-Identifier: GPL-2.0 */
/* Looks for CDCs and pull requests, on one link or in one unicast domain. */
#ifndef ANNOUNCE_WATCH_H
#define ANNOUNCE_WATCH_H

#include "announce/finding.h"
#include "announce/plan.h"

/* Start with zeroes. There is one of each kind for _tcp, and one for _udp. */
struct watches {
	struct watch *slots[FINDING_KINDS][2];
};

/*
 * Starts and stops looking as the roles of @services require. @place is the
 * name of an interface, or else of a domain. Findings go to the supervisor.
 */
void watch_update(struct watches *watches, const struct service_list *services,
		  const char *place, bool is_domain);
void watch_stop(struct watches *watches);

/* Whether a CDC is there to speak for this service, or may yet turn out to be. */
bool watch_hides(const struct watches *watches, const struct service *service);

#endif
