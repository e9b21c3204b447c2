/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ENDPOINT_H
#define _AD_ENDPOINT_H

#include "connect/path.h"

#define AD_MAX_ENDPOINTS	1024
/* Any log can add referrals, so they get only a share. */
#define AD_MAX_REFERRALS	512

/* All that is said about an endpoint. The first four fields identify it. */
struct ad_endpoint_spec {
	const char *name;
	enum nvme_autodisc_source source;
	char ifname[IFNAMSIZ];		/* instead of route.ifindex */
	struct ad_route route;		/* all but the address */

	struct in6_addr addrs[NVME_AUTODISC_MAX_ADDRS];
	unsigned int nr_addrs;
	char nqn[AD_NQN_SIZE];
	bool direct;			/* that is an I/O subsystem */
	struct ad_identity host;	/* empty for the policy's */
	u32 rule;
	bool named;			/* by an administrator, or referred to by such */
	u32 listed_by;			/* for a referral: the path with the log */
};

struct ad_endpoint {
	u32 id;				/* 0 once it is forgotten */
	struct hlist_node hash;
	struct ad_endpoint_spec spec;

	struct list_head referrals;	/* if that is its source */
	unsigned int hops;		/* of the nearest one */
	u32 parent_id;			/* likewise */

	/* One for each address; without a port if the policy refuses it. */
	struct ad_watch watches[NVME_AUTODISC_MAX_ADDRS];
	struct ad_path_ref ref;		/* of its controller */
	struct ad_backoff moves;	/* to another address */
	struct in6_addr former_addr;	/* that it last moved from */
	struct ad_status status;
	bool worked;			/* ever */

	bool withdrawn;
	bool stale;			/* withdrawn, dead and unused */
	bool dying;			/* stale, and missed by no open disk */
	unsigned long stale_since;

	struct delayed_work step;
	char name[];
};

#define ad_endpoint_of(ptr)	container_of(ptr, struct ad_endpoint, ref)

extern struct xarray ad_endpoints;	/* by id */
/* Kicking it applies all logs again, by the policy and the routes as they are. */
extern struct delayed_work ad_discovery_reapply;

static inline bool ad_source_is_listener(enum nvme_autodisc_source source)
{
	return source == NVME_AUTODISC_SOURCE_MDNS ||
	       source == NVME_AUTODISC_SOURCE_DNS;
}

static inline bool ad_endpoint_is_referral(const struct ad_endpoint *ep)
{
	return ep->spec.source == NVME_AUTODISC_SOURCE_REFERRAL;
}

void ad_endpoint_init(struct ad_path *(*new_discovery)(const struct ad_attempt *want),
		      work_func_t reapply);
struct ad_endpoint *ad_endpoint_find(const struct ad_endpoint_spec *spec);
struct ad_endpoint *ad_endpoint_add(const struct ad_endpoint_spec *spec);
bool ad_endpoint_has_port(const struct ad_endpoint *ep,
			  const struct ad_route *route);
int ad_endpoint_ifindex(const struct ad_endpoint *ep);
unsigned long ad_endpoint_time_left(const struct ad_endpoint *ep);
void ad_endpoint_withdraw(struct ad_endpoint *ep);
void ad_endpoint_forget(struct ad_endpoint *ep);

void ad_endpoint_forget_all(void);
void ad_endpoint_listener_changed(void);
void ad_endpoint_policy_changed(void);
void ad_endpoint_links_changed(void);

#endif /* _AD_ENDPOINT_H */
