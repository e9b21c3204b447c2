/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ENDPOINT_H
#define _AD_ENDPOINT_H

#include "ctrl.h"

/* All that is said about an endpoint. The first five fields identify it. */
struct ad_endpoint_spec {
	const char *name;
	enum nvme_autodisc_source source;
	u32 parent_id;			/* of a referral */
	char ifname[IFNAMSIZ];		/* instead of route.ifindex */
	struct ad_route route;		/* all but the address */

	struct in6_addr addrs[NVME_AUTODISC_MAX_ADDRS];
	unsigned int nr_addrs;
	char nqn[AD_NQN_SIZE];
	unsigned int hops;
};

struct ad_endpoint {
	u32 id;				/* 0 once it is forgotten */
	struct hlist_node hash;
	struct ad_endpoint_spec spec;
	bool referred;			/* seen in the log now being applied */

	/* One for each address; without a portal if the policy refuses it. */
	struct ad_watch watches[NVME_AUTODISC_MAX_ADDRS];
	struct ad_user user;		/* of its discovery controller */
	struct ad_backoff moves;	/* to another address */
	struct ad_status status;
	bool worked;			/* ever */

	bool withdrawn;
	bool dying;			/* withdrawn, dead and unused */
	unsigned long dying_since;

	struct delayed_work step;
	char name[];
};

#define ad_endpoint_of(ptr)	container_of(ptr, struct ad_endpoint, user)

extern struct xarray ad_endpoints;	/* by id */

static inline bool ad_source_is_listener(enum nvme_autodisc_source source)
{
	return source == NVME_AUTODISC_SOURCE_MDNS ||
	       source == NVME_AUTODISC_SOURCE_DNS;
}

struct ad_endpoint *ad_endpoint_find(const struct ad_endpoint_spec *spec);
struct ad_endpoint *ad_endpoint_add(const struct ad_endpoint_spec *spec);
bool ad_endpoint_has_port(const struct ad_endpoint *ep,
			  const struct ad_route *route);
int ad_endpoint_ifindex(const struct ad_endpoint *ep);
void ad_endpoint_withdraw(struct ad_endpoint *ep);
void ad_endpoint_forget(struct ad_endpoint *ep);

void ad_endpoint_forget_all(void);
void ad_endpoint_sweep_referrals(u32 parent_id);
void ad_endpoint_listener_changed(void);
void ad_endpoint_policy_changed(void);
void ad_endpoint_links_changed(void);

/* choose.c */
unsigned long ad_choose_address(struct ad_endpoint *ep, struct ad_status *status);
void ad_choose_afresh(struct ad_endpoint *ep);

#endif /* _AD_ENDPOINT_H */
