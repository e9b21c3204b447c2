/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_POLICY_H
#define _AD_POLICY_H

#include <linux/uuid.h>
#include <linux/xarray.h>

#include "core/route.h"
#include "core/status.h"
#include "policy/params.h"

#define AD_MAX_DISCONNECTED	1024

struct file;

struct ad_subnet {
	struct in6_addr addr;
	u8 prefix;		/* of the mapped address, for IPv4 */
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

/* Some connections. What is zero or empty was not given, and matches any. */
struct ad_match {
	struct ad_route route;
	char nqn[AD_NQN_SIZE];
	char ifname[IFNAMSIZ];
	struct ad_identity host;
	bool has_hostid;
};

struct ad_rule {
	u32 id;			/* 0 if it goes by @match */
	struct ad_match match;
	struct ad_params discovery, io;
};

struct ad_override {
	char nqn[AD_NQN_SIZE];
	struct ad_params params;
};

/* A reload replaces it. Only the exclusions ever change by themselves. */
struct ad_policy {
	struct ad_identity host;
	enum nvme_autodisc_ip_family ip_family;
	bool skip_local;
	bool has_endpoint_rules;
	struct ad_params defaults;

	struct ad_glob *interfaces, *subsystems, *denied;
	struct ad_subnet *subnets;
	struct ad_match *exclusions;
	struct ad_rule *rules;
	struct ad_override *overrides;
	unsigned int nr_interfaces, nr_subsystems, nr_denied, nr_subnets,
		     nr_exclusions, nr_rules, nr_overrides;
};

/* A connection to be judged. What is not known yet is empty or unspecified. */
struct ad_attempt {
	const struct ad_route *route;
	const char *nqn;
	const struct ad_identity *host;
	u32 rule;			/* of the endpoint that it comes from */
	bool discovery;
	char ifname[IFNAMSIZ];		/* that it leaves by */
	struct in6_addr src;		/* that it comes from */
};

extern struct ad_policy *ad_policy;	/* NULL until the first is loaded */
extern u32 ad_policy_generation;
extern ushort ad_forget_after_secs;	/* a module parameter, so for READ_ONCE() */

void ad_policy_free(struct ad_policy *policy);
const struct ad_rule *ad_policy_rule(const struct ad_policy *policy, u32 id);
void ad_policy_params(const struct ad_policy *policy,
		      const struct ad_attempt *attempt, struct ad_params *params);
bool ad_policy_wants_tls(const struct ad_attempt *attempt);
bool ad_policy_allows_interface(const struct ad_policy *policy, const char *name);
enum nvme_autodisc_reason ad_policy_judge(const struct ad_policy *policy,
					  const struct ad_attempt *attempt);
enum nvme_autodisc_reason ad_policy_check(const struct ad_attempt *attempt);

/* A subsystem that the administrator has disconnected. */
struct ad_disconnected {
	char nqn[AD_NQN_SIZE];
	bool force;		/* its controllers go even from under an open disk */
};

/* Some paths that the administrator has taken offline. */
struct ad_offline {
	struct ad_match match;
	bool force;		/* even the last path of an open disk */
};

extern struct xarray ad_disconnected;
extern struct ad_offline *ad_offline;	/* from kvcalloc() */
extern unsigned int ad_nr_offline;
extern bool ad_paused;

const struct ad_offline *ad_offline_find(const struct ad_attempt *attempt);
struct ad_disconnected *ad_disconnected_find(const char *nqn);
int ad_disconnected_add(const char *nqn, bool force);
int ad_disconnected_del(const char *nqn);

void ad_exclusions_set_watch(struct file *file);
bool ad_exclusions_are_stale(void);
void ad_policy_exit(void);

#endif /* _AD_POLICY_H */
