// SPDX-License-Identifier: GPL-2.0
/* What may be connected, and with which parameters. */

#include <linux/file.h>
#include <linux/glob.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "core/step.h"
#include "policy/policy.h"

/* The daemon may be dead, or be waiting for the very disk that needs a connect. */
#define AD_EXCLUSIONS_TIMEOUT	(5 * HZ)

struct ad_policy *ad_policy;
u32 ad_policy_generation;
ushort ad_forget_after_secs = 600;
DEFINE_XARRAY_ALLOC1(ad_disconnected);
struct ad_offline *ad_offline;
unsigned int ad_nr_offline;
bool ad_paused;

static struct file *ad_exclusions_watch;
static bool ad_exclusions_watch_pending;
static unsigned long ad_exclusions_watch_since;

void ad_policy_free(struct ad_policy *policy)
{
	if (!policy)
		return;
	kvfree(policy->interfaces);
	kvfree(policy->subsystems);
	kvfree(policy->denied);
	kvfree(policy->subnets);
	kvfree(policy->exclusions);
	kvfree_sensitive(policy->rules, policy->nr_rules * sizeof(*policy->rules));
	kvfree_sensitive(policy->overrides,
			 policy->nr_overrides * sizeof(*policy->overrides));
	kfree_sensitive(policy);
}

static bool ad_policy_addr_matches(const struct in6_addr *given,
				   const struct in6_addr *addr)
{
	return ipv6_addr_any(given) || ipv6_addr_equal(given, addr);
}

static bool ad_policy_matches(const struct ad_match *m, const struct ad_attempt *attempt)
{
	const struct ad_route *route = attempt->route;

	return (!m->route.transport || m->route.transport == route->transport) &&
	       (!m->route.port || m->route.port == route->port) &&
	       ad_policy_addr_matches(&m->route.addr, &route->addr) &&
	       ad_policy_addr_matches(&m->route.host_addr, &attempt->src) &&
	       (!m->nqn[0] || !strcmp(m->nqn, attempt->nqn)) &&
	       (!m->ifname[0] || !strcmp(m->ifname, attempt->ifname)) &&
	       (!m->host.nqn[0] || !strcmp(m->host.nqn, attempt->host->nqn)) &&
	       (!m->has_hostid || uuid_equal(&m->host.id, &attempt->host->id));
}

const struct ad_rule *ad_policy_rule(const struct ad_policy *policy, u32 id)
{
	unsigned int i;

	for (i = 0; id && i < policy->nr_rules; i++)
		if (policy->rules[i].id == id)
			return &policy->rules[i];
	return NULL;
}

/* The override of the well-known NQN stands for every discovery subsystem. */
static const struct ad_override *ad_policy_override(const struct ad_policy *policy,
						    const struct ad_attempt *attempt)
{
	const struct ad_override *found = NULL;
	unsigned int i;

	for (i = 0; i < policy->nr_overrides; i++) {
		if (!strcmp(policy->overrides[i].nqn, attempt->nqn))
			return &policy->overrides[i];
		if (attempt->discovery && ad_nqn_is_well_known(policy->overrides[i].nqn))
			found = &policy->overrides[i];
	}
	return found;
}

static void ad_policy_apply_rule(struct ad_params *params, const struct ad_rule *rule,
				 bool discovery)
{
	if (rule)
		ad_params_apply(params, discovery ? &rule->discovery : &rule->io);
}

/**
 * ad_policy_params() - work out the options of a connection
 * @policy: its defaults, rules and overrides apply in that order
 * @attempt: the connection
 * @params: the result, which has secrets for the caller to wipe
 */
void ad_policy_params(const struct ad_policy *policy,
		      const struct ad_attempt *attempt, struct ad_params *params)
{
	const struct ad_override *override = ad_policy_override(policy, attempt);
	struct ad_params ruled = {};
	unsigned int i;

	for (i = 0; i < policy->nr_rules; i++)
		if (!policy->rules[i].id && ad_policy_matches(&policy->rules[i].match, attempt))
			ad_policy_apply_rule(&ruled, &policy->rules[i], attempt->discovery);
	ad_policy_apply_rule(&ruled, ad_policy_rule(policy, attempt->rule), attempt->discovery);

	*params = policy->defaults;
	ad_params_apply(params, &ruled);
	if (override)
		ad_params_apply(params, &override->params);
	params->tls |= ruled.tls;
	params->concat |= ruled.concat;
	memzero_explicit(&ruled, sizeof(ruled));
}

bool ad_policy_wants_tls(const struct ad_attempt *attempt)
{
	struct ad_params params;
	bool tls;

	ad_policy_params(ad_policy, attempt, &params);
	tls = params.tls;
	memzero_explicit(&params, sizeof(params));
	return tls;
}

static bool ad_policy_globs_match(const struct ad_glob *globs, unsigned int nr,
				  const char *name)
{
	unsigned int i;

	for (i = 0; i < nr; i++)
		if (glob_match(globs[i].pattern, name))
			return true;
	return false;
}

bool ad_policy_allows_interface(const struct ad_policy *policy, const char *name)
{
	return !policy->nr_interfaces ||
	       ad_policy_globs_match(policy->interfaces, policy->nr_interfaces, name);
}

static enum nvme_autodisc_reason ad_policy_judge_subsystem(const struct ad_policy *policy,
							   const char *nqn)
{
	if (ad_policy_globs_match(policy->denied, policy->nr_denied, nqn))
		return AD_REASON(DENIED);
	if (policy->nr_subsystems &&
	    !ad_policy_globs_match(policy->subsystems, policy->nr_subsystems, nqn))
		return AD_REASON(POLICY_SUBSYSTEM);
	return AD_REASON(NONE);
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

/**
 * ad_policy_judge() - tell whether a policy allows a connection
 * @policy: or NULL, which allows none
 * @attempt: the connection, as far as it is known
 *
 * Return: why not, if not.
 */
enum nvme_autodisc_reason ad_policy_judge(const struct ad_policy *policy,
					  const struct ad_attempt *attempt)
{
	const struct in6_addr *addr = &attempt->route->addr;
	enum nvme_autodisc_reason reason;
	unsigned int i;

	if (!policy)
		return AD_REASON(NO_POLICY);
	reason = attempt->discovery ? AD_REASON(NONE) :
				      ad_policy_judge_subsystem(policy, attempt->nqn);
	if (reason)
		return reason;
	if (attempt->ifname[0] && !ad_policy_allows_interface(policy, attempt->ifname))
		return AD_REASON(POLICY_INTERFACE);
	if (policy->ip_family == (ad_addr_is_ipv4(addr) ?
				  NVME_AUTODISC_IP_FAMILY_IPV6 :
				  NVME_AUTODISC_IP_FAMILY_IPV4))
		return AD_REASON(POLICY_FAMILY);
	if (!ad_policy_subnets_allow(policy, addr))
		return AD_REASON(POLICY_SUBNET);
	for (i = 0; i < policy->nr_exclusions; i++)
		if (ad_policy_matches(&policy->exclusions[i], attempt))
			return AD_REASON(EXCLUDED);
	if (attempt->rule && !ad_policy_rule(policy, attempt->rule))
		return AD_REASON(NO_RULE);
	return AD_REASON(NONE);
}

/**
 * ad_policy_check() - judge a route by the current policy, before any packet is sent
 * @attempt: the connection
 *
 * The interface and source that the routing table picks are left to
 * ad_policy_judge() before each connect.
 *
 * Return: why it is not allowed, if it is not.
 */
enum nvme_autodisc_reason ad_policy_check(const struct ad_attempt *attempt)
{
	const struct ad_route *route = attempt->route;
	struct ad_attempt asked = *attempt;

	ad_assert_locked();

	if (!attempt->discovery && ad_disconnected_find(attempt->nqn))
		return AD_REASON(DISCONNECTED);
	asked.src = route->host_addr;
	if (route->ifindex && !ad_link_name(route->ifindex, asked.ifname))
		return AD_REASON(NO_INTERFACE);
	return ad_policy_judge(ad_policy, &asked);
}

/* Of several that match, one that is forced. */
const struct ad_offline *ad_offline_find(const struct ad_attempt *attempt)
{
	const struct ad_offline *found = NULL;
	unsigned int i;

	for (i = 0; i < ad_nr_offline; i++)
		if ((!found || ad_offline[i].force) &&
		    ad_policy_matches(&ad_offline[i].match, attempt))
			found = &ad_offline[i];
	return found;
}

static struct ad_disconnected *ad_disconnected_lookup(const char *nqn, unsigned long *id)
{
	struct ad_disconnected *entry;

	ad_assert_locked();

	xa_for_each(&ad_disconnected, *id, entry)
		if (!strcmp(entry->nqn, nqn))
			return entry;
	return NULL;
}

struct ad_disconnected *ad_disconnected_find(const char *nqn)
{
	unsigned long id;

	return ad_disconnected_lookup(nqn, &id);
}

int ad_disconnected_add(const char *nqn, bool force)
{
	struct ad_disconnected *entry = ad_disconnected_find(nqn);
	int err;
	u32 id;

	if (entry) {
		entry->force |= force;
		return 0;
	}
	entry = kzalloc_obj(*entry);
	if (!entry)
		return -ENOMEM;
	strscpy(entry->nqn, nqn, sizeof(entry->nqn));
	entry->force = force;
	err = xa_alloc(&ad_disconnected, &id, entry, XA_LIMIT(1, AD_MAX_DISCONNECTED),
		       GFP_KERNEL);
	if (err)
		kfree(entry);
	return err == -EBUSY ? -ENOSPC : err;
}

int ad_disconnected_del(const char *nqn)
{
	unsigned long id;

	if (!ad_disconnected_lookup(nqn, &id))
		return -ENOENT;
	kfree(xa_erase(&ad_disconnected, id));
	return 0;
}

/* Takes over the reference to @file, which may be NULL. */
void ad_exclusions_set_watch(struct file *file)
{
	if (ad_exclusions_watch)
		fput(ad_exclusions_watch);
	ad_exclusions_watch = file;
	ad_exclusions_watch_pending = false;
}

/*
 * "nvme disconnect --exclude" writes its file and deletes the controller at once.
 * The daemon's watch is readable from the write until we have the new list, so no
 * connect can slip in between, however late the daemon is scheduled.
 */
bool ad_exclusions_are_stale(void)
{
	bool pending = ad_exclusions_watch && (vfs_poll(ad_exclusions_watch, NULL) & EPOLLIN);

	if (!ad_exclusions_watch_pending)
		ad_exclusions_watch_since = jiffies;
	ad_exclusions_watch_pending = pending;
	return pending && ad_time_left(ad_exclusions_watch_since, AD_EXCLUSIONS_TIMEOUT);
}

void ad_policy_exit(void)
{
	struct ad_disconnected *entry;
	unsigned long id;

	xa_for_each(&ad_disconnected, id, entry)
		kfree(entry);
	xa_destroy(&ad_disconnected);
	kvfree(ad_offline);
	ad_exclusions_set_watch(NULL);
	ad_policy_free(ad_policy);
}
