/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_POLICY_H
#define _AD_POLICY_H

#include <linux/uuid.h>

#include "route.h"
#include "status.h"

#define AD_SECRET_SIZE	(NVME_AUTODISC_SECRET_LEN + 1)

/* Zero leaves a number to the driver's default, except in the signed ones. */
struct ad_params {
	char nqn[AD_NQN_SIZE];
	enum nvme_autodisc_disconnect disconnect;
	s32 ctrl_loss_tmo;
	s32 fast_io_fail_tmo;
	u32 reconnect_delay;
	u32 keep_alive_tmo;
	u32 nr_io_queues;
	u32 queue_size;
	u32 tls_key;
	u32 keyring;
	bool hdr_digest;
	bool data_digest;
	bool tls;
	bool anchor;
	char dhchap_secret[AD_SECRET_SIZE];
	char dhchap_ctrl_secret[AD_SECRET_SIZE];
};

struct ad_subnet {
	struct in6_addr addr;
	u8 prefix;		/* of the mapped address, for IPv4 */
};

/* What is zero or empty was not given. */
struct ad_exclusion {
	struct ad_route route;
	char nqn[AD_NQN_SIZE];
	char ifname[IFNAMSIZ];
	bool other_host;	/* it names a host identity that is not ours */
};

struct ad_glob {
	char pattern[NVME_AUTODISC_GLOB_LEN + 1];
};

struct ad_identity {
	char nqn[AD_NQN_SIZE];
	uuid_t id;
};

static inline bool ad_identity_equal(const struct ad_identity *a,
				     const struct ad_identity *b)
{
	return !strcmp(a->nqn, b->nqn) && uuid_equal(&a->id, &b->id);
}

/* Never changed once loaded; a reload replaces it. */
struct ad_policy {
	struct ad_identity host;
	enum nvme_autodisc_ip_family ip_family;
	struct ad_params defaults;

	struct ad_glob *interfaces, *subsystems;
	struct ad_subnet *subnets;
	struct ad_exclusion *exclusions;
	struct ad_params *overrides;
	unsigned int nr_interfaces, nr_subsystems, nr_subnets, nr_exclusions,
		     nr_overrides;
};

/* A connection to be judged. What is not known yet is empty or unspecified. */
struct ad_attempt {
	const struct ad_route *route;
	const char *nqn;
	bool discovery;
	char ifname[IFNAMSIZ];		/* that it leaves by */
	struct in6_addr src;		/* that it comes from */
};

extern struct ad_policy *ad_policy;	/* NULL until the first is loaded */
extern u32 ad_policy_generation;

void ad_policy_free(struct ad_policy *policy);
const struct ad_params *ad_policy_params(const struct ad_policy *policy,
					 const char *nqn, bool discovery);
bool ad_policy_allows_interface(const struct ad_policy *policy, const char *name);
enum nvme_autodisc_reason ad_policy_judge(const struct ad_policy *policy,
					  const struct ad_attempt *attempt);
enum nvme_autodisc_reason ad_policy_check(const struct ad_route *route,
					  const char *nqn, bool discovery);

#endif /* _AD_POLICY_H */
