// SPDX-License-Identifier: GPL-2.0
/* What may be connected, and with which parameters. */

#include <linux/glob.h>
#include <linux/nvme.h>
#include <linux/slab.h>

#include "link.h"
#include "policy.h"
#include "step.h"

struct ad_policy *ad_policy;
u32 ad_policy_generation;

void ad_policy_free(struct ad_policy *policy)
{
	if (!policy)
		return;
	kvfree(policy->interfaces);
	kvfree(policy->subsystems);
	kvfree(policy->subnets);
	kvfree(policy->exclusions);
	kvfree_sensitive(policy->overrides,
			 policy->nr_overrides * sizeof(*policy->overrides));
	kfree_sensitive(policy);
}

/* The section of the well-known NQN stands for every discovery subsystem. */
const struct ad_params *ad_policy_params(const struct ad_policy *policy,
					 const char *nqn, bool discovery)
{
	const struct ad_params *params = &policy->defaults;
	unsigned int i;

	for (i = 0; i < policy->nr_overrides; i++) {
		if (!strcmp(policy->overrides[i].nqn, nqn))
			return &policy->overrides[i];
		if (discovery && ad_nqn_is_well_known(policy->overrides[i].nqn))
			params = &policy->overrides[i];
	}
	return params;
}

static bool ad_policy_globs_allow(const struct ad_glob *globs, unsigned int nr,
				  const char *name)
{
	unsigned int i;

	for (i = 0; i < nr; i++)
		if (glob_match(globs[i].pattern, name))
			return true;
	return !nr;
}

bool ad_policy_allows_interface(const struct ad_policy *policy, const char *name)
{
	return ad_policy_globs_allow(policy->interfaces, policy->nr_interfaces, name);
}

static bool ad_policy_subnets_allow(const struct ad_policy *policy,
				    const struct in6_addr *addr)
{
	unsigned int i;

	for (i = 0; i < policy->nr_subnets; i++) {
		const struct ad_subnet *subnet = &policy->subnets[i];

		if (ad_addr_same_family(&subnet->addr, addr) &&
		    ipv6_prefix_equal(&subnet->addr, addr, subnet->prefix))
			return true;
	}
	return !policy->nr_subnets;
}

static bool ad_policy_addr_matches(const struct in6_addr *given,
				   const struct in6_addr *addr)
{
	return ipv6_addr_any(given) || ipv6_addr_equal(given, addr);
}

static bool ad_policy_excludes(const struct ad_exclusion *x,
			       const struct ad_attempt *attempt)
{
	const struct ad_route *route = attempt->route;

	return !x->other_host &&
	       (!x->route.transport || x->route.transport == route->transport) &&
	       (!x->route.port || x->route.port == route->port) &&
	       ad_policy_addr_matches(&x->route.addr, &route->addr) &&
	       ad_policy_addr_matches(&x->route.host_addr, &attempt->src) &&
	       (!x->nqn[0] || !strcmp(x->nqn, attempt->nqn)) &&
	       (!x->ifname[0] || !strcmp(x->ifname, attempt->ifname));
}

enum nvme_autodisc_reason ad_policy_judge(const struct ad_policy *policy,
					  const struct ad_attempt *attempt)
{
	const struct in6_addr *addr = &attempt->route->addr;
	unsigned int i;

	if (!policy)
		return AD_REASON(NO_POLICY);
	if (!attempt->discovery &&
	    !ad_policy_globs_allow(policy->subsystems, policy->nr_subsystems,
				   attempt->nqn))
		return AD_REASON(POLICY_SUBSYSTEM);
	if (attempt->ifname[0] && !ad_policy_allows_interface(policy, attempt->ifname))
		return AD_REASON(POLICY_INTERFACE);
	if (policy->ip_family == (ad_addr_is_ipv4(addr) ?
				  NVME_AUTODISC_IP_FAMILY_IPV6 :
				  NVME_AUTODISC_IP_FAMILY_IPV4))
		return AD_REASON(POLICY_FAMILY);
	if (!ad_policy_subnets_allow(policy, addr))
		return AD_REASON(POLICY_SUBNET);
	for (i = 0; i < policy->nr_exclusions; i++)
		if (ad_policy_excludes(&policy->exclusions[i], attempt))
			return AD_REASON(EXCLUDED);
	return AD_REASON(NONE);
}

/*
 * Judges a route by the current policy before any packet is sent. The interface
 * and source that the routing table picks are judged before each connect.
 */
enum nvme_autodisc_reason ad_policy_check(const struct ad_route *route,
					  const char *nqn, bool discovery)
{
	struct ad_attempt attempt = {
		.route = route,
		.nqn = nqn,
		.discovery = discovery,
		.src = route->host_addr,
	};

	ad_assert_locked();

	if (route->ifindex && !ad_link_name(route->ifindex, attempt.ifname))
		return AD_REASON(NO_INTERFACE);
	return ad_policy_judge(ad_policy, &attempt);
}
