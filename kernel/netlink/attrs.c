// SPDX-License-Identifier: GPL-2.0
/*
 * The family, and the parsing of what comes in by it. Nothing in a request is
 * trusted, least of all in the listener's.
 */

#include <linux/ctype.h>
#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/nvme.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <net/sock.h>

#include "discovery/endpoint.h"
#include "netlink/attrs.h"
#include "policy/policy.h"

static const struct genl_multicast_group ad_groups[] = {
	{ .name = NVME_AUTODISC_MCGRP_EVENTS },
};

/* It gets its operations from ad_netlink_init(), so that reports need not know them. */
struct genl_family ad_family __ro_after_init = {
	.name = NVME_AUTODISC_FAMILY_NAME,
	.version = NVME_AUTODISC_FAMILY_VERSION,
	.module = THIS_MODULE,
	.parallel_ops = true,
	.mcgrps = ad_groups,
	.n_mcgrps = ARRAY_SIZE(ad_groups),
};

/* A reference rather than a port id, which anybody could bind to later. */
struct sock *ad_listener;

bool ad_netlink_has_listener(void)
{
	return ad_listener && !sock_flag(ad_listener, SOCK_DEAD);
}

/*
 * The policies are not generated from the spec: ynl-gen-c refuses the lengths of
 * an address, has no negative minimum for a time-out, and lets a repeated string
 * go without its NUL.
 */
#define AD_NLA_ADDR		NLA_POLICY_RANGE(NLA_BINARY, 4, 16)
#define AD_NLA_GLOB		AD_NLA_STRING(NVME_AUTODISC_GLOB_LEN)
#define AD_NLA_UUID		NLA_POLICY_EXACT_LEN(UUID_SIZE)
#define AD_NLA_TRANSPORT	NLA_POLICY_RANGE(NLA_U32, AD_TCP, AD_RDMA)
#define AD_NLA(kind)		{ .type = NLA_##kind }
#define AD_NLA_BOOL		NLA_POLICY_MAX(NLA_U8, 1)
#define AD_NLA_COUNT		NLA_POLICY_MAX(NLA_U32, S16_MAX)
#define AD_NLA_POSITIVE		NLA_POLICY_RANGE(NLA_U32, 1, S16_MAX)
#define AD_NLA_TMO		NLA_POLICY_MIN(NLA_S32, -1)
#define AD_NLA_SECRET		AD_NLA_STRING(NVME_AUTODISC_SECRET_LEN)
#define AD_NLA_PARAM(attr, member, kind, use, policy) \
	[NVME_AUTODISC_A_PARAMS_##attr] = policy,

static const struct nla_policy ad_params_attrs[AD_A(PARAMS_MAX) + 1] = {
	[AD_A(PARAMS_NQN)]		= AD_NLA_NQN,
	AD_PARAMS(AD_NLA_PARAM)
};

static const struct nla_policy ad_subnet_attrs[AD_A(SUBNET_MAX) + 1] = {
	[AD_A(SUBNET_ADDR)]		= AD_NLA_ADDR,
	[AD_A(SUBNET_PREFIX)]		= NLA_POLICY_MAX(NLA_U8, 128),
};

static const struct nla_policy ad_exclusion_attrs[AD_A(EXCLUSION_MAX) + 1] = {
	[AD_A(EXCLUSION_TRANSPORT)]	= AD_NLA_TRANSPORT,
	[AD_A(EXCLUSION_ADDR)]		= AD_NLA_ADDR,
	[AD_A(EXCLUSION_PORT)]		= NLA_POLICY_MIN(NLA_U16, 1),
	[AD_A(EXCLUSION_NQN)]		= AD_NLA_NQN,
	[AD_A(EXCLUSION_HOST_ADDR)]	= AD_NLA_ADDR,
	[AD_A(EXCLUSION_IFNAME)]	= AD_NLA_STRING(IFNAMSIZ - 1),
	[AD_A(EXCLUSION_HOSTNQN)]	= AD_NLA_NQN,
	[AD_A(EXCLUSION_HOSTID)]	= AD_NLA_UUID,
};

static const struct nla_policy ad_rule_attrs[AD_A(RULE_MAX) + 1] = {
	[AD_A(RULE_ID)]			= NLA_POLICY_MIN(NLA_U32, 1),
	[AD_A(RULE_MATCH)]		= NLA_POLICY_NESTED(ad_exclusion_attrs),
	[AD_A(RULE_DISCOVERY)]		= NLA_POLICY_NESTED(ad_params_attrs),
	[AD_A(RULE_IO)]			= NLA_POLICY_NESTED(ad_params_attrs),
};

const struct nla_policy ad_policy_attrs[AD_A(POLICY_SKIP_LOCAL) + 1] = {
	[AD_A(POLICY_HOSTNQN)]		= AD_NLA_NQN,
	[AD_A(POLICY_HOSTID)]		= AD_NLA_UUID,
	[AD_A(POLICY_IP_FAMILY)]	=
		NLA_POLICY_MAX(NLA_U32, NVME_AUTODISC_IP_FAMILY_IPV6),
	[AD_A(POLICY_INTERFACE)]	= AD_NLA_GLOB,
	[AD_A(POLICY_SUBNET)]		= NLA_POLICY_NESTED(ad_subnet_attrs),
	[AD_A(POLICY_SUBSYSTEM)]	= AD_NLA_GLOB,
	[AD_A(POLICY_EXCLUSION)]	= NLA_POLICY_NESTED(ad_exclusion_attrs),
	[AD_A(POLICY_DEFAULTS)]		= NLA_POLICY_NESTED(ad_params_attrs),
	[AD_A(POLICY_OVERRIDE)]		= NLA_POLICY_NESTED(ad_params_attrs),
	[AD_A(POLICY_DENY)]		= AD_NLA_GLOB,
	[AD_A(POLICY_RULE)]		= NLA_POLICY_NESTED(ad_rule_attrs),
	[AD_A(POLICY_SKIP_LOCAL)]	= { .type = NLA_FLAG },
};

const struct nla_policy ad_exclusions_attrs[AD_A(POLICY_WATCH_FD) + 1] = {
	[AD_A(POLICY_EXCLUSION)]	= NLA_POLICY_NESTED(ad_exclusion_attrs),
	[AD_A(POLICY_WATCH_FD)]		= { .type = NLA_U32 },
};

const struct nla_policy ad_offline_attrs[AD_A(POLICY_OFFLINE_FORCED) + 1] = {
	[AD_A(POLICY_OFFLINE)]		= NLA_POLICY_NESTED(ad_exclusion_attrs),
	[AD_A(POLICY_OFFLINE_FORCED)]	= NLA_POLICY_NESTED(ad_exclusion_attrs),
};

#define AD_ENDPOINT_KEY_ATTRS						\
	[AD_A(ENDPOINT_SOURCE)]	= NLA_POLICY_RANGE(NLA_U32,		\
		NVME_AUTODISC_SOURCE_MDNS, NVME_AUTODISC_SOURCE_MANUAL),\
	[AD_A(ENDPOINT_NAME)]	= AD_NLA_STRING(NVME_AUTODISC_NAME_LEN), \
	[AD_A(ENDPOINT_IFINDEX)] = NLA_POLICY_MIN(NLA_U32, 1),		\
	[AD_A(ENDPOINT_IFNAME)]	= AD_NLA_STRING(IFNAMSIZ - 1)

const struct nla_policy ad_endpoint_add_attrs[AD_A(ENDPOINT_RULE) + 1] = {
	AD_ENDPOINT_KEY_ATTRS,
	[AD_A(ENDPOINT_TRANSPORT)]	= AD_NLA_TRANSPORT,
	[AD_A(ENDPOINT_PORT)]		= NLA_POLICY_MIN(NLA_U16, 1),
	[AD_A(ENDPOINT_ADDR)]		= AD_NLA_ADDR,
	[AD_A(ENDPOINT_NQN)]		= AD_NLA_NQN,
	[AD_A(ENDPOINT_HOST_ADDR)]	= AD_NLA_ADDR,
	[AD_A(ENDPOINT_DIRECT)]		= { .type = NLA_FLAG },
	[AD_A(ENDPOINT_HOSTNQN)]	= AD_NLA_NQN,
	[AD_A(ENDPOINT_HOSTID)]		= AD_NLA_UUID,
	[AD_A(ENDPOINT_RULE)]		= NLA_POLICY_MIN(NLA_U32, 1),
};

const struct nla_policy ad_endpoint_del_attrs[AD_A(ENDPOINT_FORGET) + 1] = {
	AD_ENDPOINT_KEY_ATTRS,
	[AD_A(ENDPOINT_ID)]		= NLA_POLICY_MIN(NLA_U32, 1),
	[AD_A(ENDPOINT_FORGET)]		= { .type = NLA_FLAG },
};

#define ad_attrs_for_each(attr, info, rem) \
	nlmsg_for_each_attr(attr, (info)->nlhdr, GENL_HDRLEN, rem)

int ad_attrs_refuse(struct netlink_ext_ack *extack, const struct nlattr *attr,
		    const char *why)
{
	NL_SET_BAD_ATTR(extack, attr);
	extack->_msg = why;
	return -EINVAL;
}

int ad_attrs_require(struct netlink_ext_ack *extack, const struct nlattr *nest,
		     struct nlattr **tb, int type, const char *why)
{
	if (NL_REQ_ATTR_CHECK(extack, nest, tb, type))
		return ad_attrs_refuse(extack, NULL, why);
	return 0;
}

/* The core lets the last of several win, which would hide a caller's mistake. */
static int ad_attrs_stream_once(const struct nlattr *head, int len,
				u32 repeatable, struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	u32 seen = 0;
	int rem;

	nla_for_each_attr(attr, head, len, rem) {
		if (seen & BIT(nla_type(attr)) & ~repeatable)
			return ad_attrs_refuse(extack, attr,
					       "the attribute may be given only once");
		seen |= BIT(nla_type(attr));
	}
	return 0;
}

/**
 * ad_attrs_once() - refuse a request that repeats an attribute
 * @info: the request
 * @repeatable: a bit for each attribute that may be repeated
 *
 * Return: 0 or -EINVAL.
 */
int ad_attrs_once(struct genl_info *info, u32 repeatable)
{
	return ad_attrs_stream_once(nlmsg_attrdata(info->nlhdr, GENL_HDRLEN),
				    nlmsg_attrlen(info->nlhdr, GENL_HDRLEN),
				    repeatable, info->extack);
}

static int ad_attrs_nested(struct nlattr **tb, int max, const struct nlattr *nest,
			   const struct nla_policy *policy, struct netlink_ext_ack *extack)
{
	return nla_parse_nested(tb, max, nest, policy, extack) ?:
	       ad_attrs_stream_once(nla_data(nest), nla_len(nest), 0, extack);
}

/* This and the next few leave the result alone where the attribute is absent. */
static int ad_attrs_string(char *buf, size_t size, const struct nlattr *attr,
			   struct netlink_ext_ack *extack)
{
	if (!attr)
		return 0;
	if (nla_strscpy(buf, attr, size) < 0 || strlen(buf) + 1 != nla_len(attr))
		return ad_attrs_refuse(extack, attr,
				       "the string has a NUL before its end");
	return 0;
}

int ad_attrs_nqn(char *nqn, const struct nlattr *attr,
		 struct netlink_ext_ack *extack)
{
	int err = ad_attrs_string(nqn, AD_NQN_SIZE, attr, extack);

	if (!err && attr && !ad_nqn_is_valid(nqn))
		return ad_attrs_refuse(extack, attr,
				       "an NQN is not empty, and has no comma, space or control character");
	return err;
}

static int ad_attrs_hostid(uuid_t *id, const struct nlattr *attr,
			   struct netlink_ext_ack *extack)
{
	if (!attr)
		return 0;
	nla_memcpy(id, attr, UUID_SIZE);
	return uuid_is_null(id) ? ad_attrs_refuse(extack, attr, "the host ID is all zeros") : 0;
}

static int ad_attrs_ifname(char *ifname, const struct nlattr *attr,
			   struct netlink_ext_ack *extack)
{
	int err = ad_attrs_string(ifname, IFNAMSIZ, attr, extack);

	if (!err && attr && (!dev_valid_name(ifname) || strchr(ifname, ',')))
		return ad_attrs_refuse(extack, attr,
				       "not an interface name, or one with a comma");
	return err;
}

static int ad_attrs_addr(struct in6_addr *addr, const struct nlattr *attr,
			 struct netlink_ext_ack *extack)
{
	if (!attr)
		return 0;
	if (nla_len(attr) == sizeof(struct in_addr))
		ipv6_addr_set_v4mapped(nla_get_in_addr(attr), addr);
	else if (nla_len(attr) == sizeof(struct in6_addr))
		*addr = nla_get_in6_addr(attr);
	else
		return ad_attrs_refuse(extack, attr,
				       "an address has 4 or 16 bytes");
	return 0;
}

static int ad_attrs_unicast(struct in6_addr *addr, const struct nlattr *attr,
			    struct netlink_ext_ack *extack)
{
	int err = ad_attrs_addr(addr, attr, extack);

	if (!err && attr && !ad_addr_is_unicast(addr))
		return ad_attrs_refuse(extack, attr,
				       "the address is unspecified, multicast or broadcast");
	return err;
}

/* The driver logs a secret that fails its own check, so none may get that far. */
static bool ad_params_secret_is_valid(const struct nlattr *attr)
{
	const char *secret = nla_data(attr);
	const char *p = secret + str_has_prefix(secret, "DHHC-1:");

	if (nla_len(attr) == 1)
		return true;
	if (p == secret || strlen(p) < strlen("00:x:") ||
	    strlen(secret) + 1 != nla_len(attr))
		return false;
	for (; *p; p++)
		if (!isascii(*p) || !(isalnum(*p) || strchr("+/=:", *p)))
			return false;
	return true;
}

/* Changes in @p what @nest gives. Without @nqn, it may give none. */
static int ad_params_from_attrs(struct ad_params *p, char *nqn, const struct nlattr *nest,
				struct netlink_ext_ack *extack)
{
	struct nlattr *tb[AD_A(PARAMS_MAX) + 1];
	const struct ad_param *param;
	int err;

	if (!nest)
		return 0;
	err = ad_attrs_nested(tb, AD_A(PARAMS_MAX), nest, ad_params_attrs, extack);
	if (!err && !nqn && tb[AD_A(PARAMS_NQN)])
		return ad_attrs_refuse(extack, nest, "the defaults take no NQN, nor does a rule");
	err = err ?: ad_attrs_nqn(nqn, tb[AD_A(PARAMS_NQN)], extack);
	if (err)
		return err;

	ad_for_each_param(param) {
		const struct nlattr *attr = tb[param->type];

		if (!attr)
			continue;
		if (param->kind == AD_PARAM_SECRET && !ad_params_secret_is_valid(attr))
			return ad_attrs_refuse(extack, attr,
					       "a secret has the form DHHC-1:NN:BASE64:");
		ad_params_set(p, param, nla_data(attr), nla_len(attr));
	}

	if (max3(p->ctrl_loss_tmo, p->fast_io_fail_tmo, p->shutdown_tmo) > NVME_AUTODISC_MAX_TMO)
		return ad_attrs_refuse(extack, nest,
				       "a time-out is at most 2000000 seconds; -1 is never");
	if (p->tls_key > S32_MAX || p->keyring > S32_MAX)
		return ad_attrs_refuse(extack, nest,
				       "a key's serial number is positive");
	return 0;
}

static void ad_params_wipe_attrs(const struct nlattr *nest)
{
	const struct ad_param *param;
	const struct nlattr *attr;
	int rem;

	nla_for_each_nested(attr, nest, rem)
		ad_for_each_param(param)
			if (param->kind == AD_PARAM_SECRET && param->type == nla_type(attr))
				memzero_explicit(nla_data(attr), nla_len(attr));
}

static int ad_policy_get_glob(struct ad_glob *glob, const struct nlattr *attr,
			      struct netlink_ext_ack *extack)
{
	if (nla_len(attr) == 1)
		return ad_attrs_refuse(extack, attr, "the pattern is empty");
	return ad_attrs_string(glob->pattern, sizeof(glob->pattern), attr, extack);
}

static int ad_policy_get_subnet(struct ad_subnet *subnet,
				const struct nlattr *nest,
				struct netlink_ext_ack *extack)
{
	struct nlattr *tb[AD_A(SUBNET_MAX) + 1];
	int err;

	err = ad_attrs_nested(tb, AD_A(SUBNET_MAX), nest, ad_subnet_attrs, extack) ?:
	      ad_attrs_require(extack, nest, tb, AD_A(SUBNET_ADDR),
			       "a subnet needs an address") ?:
	      ad_attrs_require(extack, nest, tb, AD_A(SUBNET_PREFIX),
			       "a subnet needs a prefix length") ?:
	      ad_attrs_addr(&subnet->addr, tb[AD_A(SUBNET_ADDR)], extack);
	if (err)
		return err;

	subnet->prefix = nla_get_u8(tb[AD_A(SUBNET_PREFIX)]);
	if (nla_len(tb[AD_A(SUBNET_ADDR)]) == sizeof(struct in_addr))
		subnet->prefix += 96;
	if (subnet->prefix > 128)
		return ad_attrs_refuse(extack, tb[AD_A(SUBNET_PREFIX)],
				       "the prefix is longer than the address");
	return 0;
}

static int ad_policy_get_match(struct ad_match *x, const struct nlattr *nest,
			       struct netlink_ext_ack *extack)
{
	struct nlattr *tb[AD_A(EXCLUSION_MAX) + 1];
	int err;

	if (!nla_len(nest))
		return ad_attrs_refuse(extack, nest, "the exclusion is empty");
	err = ad_attrs_nested(tb, AD_A(EXCLUSION_MAX), nest, ad_exclusion_attrs,
			      extack) ?:
	      ad_attrs_unicast(&x->route.addr, tb[AD_A(EXCLUSION_ADDR)], extack) ?:
	      ad_attrs_unicast(&x->route.host_addr, tb[AD_A(EXCLUSION_HOST_ADDR)],
			       extack) ?:
	      ad_attrs_nqn(x->nqn, tb[AD_A(EXCLUSION_NQN)], extack) ?:
	      ad_attrs_nqn(x->host.nqn, tb[AD_A(EXCLUSION_HOSTNQN)], extack) ?:
	      ad_attrs_ifname(x->ifname, tb[AD_A(EXCLUSION_IFNAME)], extack);
	if (err)
		return err;

	if (tb[AD_A(EXCLUSION_TRANSPORT)])
		x->route.transport = nla_get_u32(tb[AD_A(EXCLUSION_TRANSPORT)]);
	if (tb[AD_A(EXCLUSION_PORT)])
		x->route.port = nla_get_u16(tb[AD_A(EXCLUSION_PORT)]);
	x->has_hostid = tb[AD_A(EXCLUSION_HOSTID)];
	if (x->has_hostid)
		nla_memcpy(&x->host.id, tb[AD_A(EXCLUSION_HOSTID)], UUID_SIZE);
	return 0;
}

static int ad_policy_get_rule(struct ad_policy *policy, const struct nlattr *nest,
			      struct netlink_ext_ack *extack)
{
	struct ad_rule *rule = &policy->rules[policy->nr_rules++];
	struct nlattr *tb[AD_A(RULE_MAX) + 1];
	int err;

	err = ad_attrs_nested(tb, AD_A(RULE_MAX), nest, ad_rule_attrs, extack) ?:
	      ad_params_from_attrs(&rule->discovery, NULL, tb[AD_A(RULE_DISCOVERY)], extack) ?:
	      ad_params_from_attrs(&rule->io, NULL, tb[AD_A(RULE_IO)], extack);
	if (err)
		return err;
	if (!tb[AD_A(RULE_ID)] == !tb[AD_A(RULE_MATCH)])
		return ad_attrs_refuse(extack, nest, "a rule has either an ID or a match");
	if (tb[AD_A(RULE_MATCH)])
		return ad_policy_get_match(&rule->match, tb[AD_A(RULE_MATCH)], extack);

	rule->id = nla_get_u32(tb[AD_A(RULE_ID)]);
	policy->has_endpoint_rules = true;
	if (ad_policy_rule(policy, rule->id) != rule)
		return ad_attrs_refuse(extack, nest, "there is a rule with this ID already");
	return 0;
}

/* @layer may be the defaults themselves. */
static int ad_policy_check_secrets(const struct ad_policy *policy,
				   const struct ad_params *layer,
				   const struct nlattr *nest,
				   struct netlink_ext_ack *extack)
{
	const struct ad_params *host = &policy->defaults, *ctrl = &policy->defaults;

	if (layer->given & BIT(AD_A(PARAMS_DHCHAP_SECRET)))
		host = layer;
	if (layer->given & BIT(AD_A(PARAMS_DHCHAP_CTRL_SECRET)))
		ctrl = layer;
	if (ctrl->dhchap_ctrl_secret[0] && !host->dhchap_secret[0])
		return ad_attrs_refuse(extack, nest, "dhchap-ctrl-secret needs dhchap-secret");
	return 0;
}

static int ad_policy_get_override(struct ad_policy *policy,
				  const struct nlattr *nest,
				  struct netlink_ext_ack *extack)
{
	struct ad_override *override = &policy->overrides[policy->nr_overrides++];
	int err;

	err = ad_params_from_attrs(&override->params, override->nqn, nest, extack) ?:
	      ad_policy_check_secrets(policy, &override->params, nest, extack);
	if (err)
		return err;
	if (!override->nqn[0])
		return ad_attrs_refuse(extack, nest, "an override needs an NQN");
	return 0;
}

struct ad_override_name {
	const char *nqn;
	const struct nlattr *nest;
};

static int ad_policy_compare_names(const void *a, const void *b)
{
	const struct ad_override_name *first = a, *second = b;

	return strcmp(first->nqn, second->nqn);
}

static int ad_policy_check_overrides(const struct ad_policy *policy, struct genl_info *info)
{
	struct ad_override_name *names = kvcalloc(policy->nr_overrides, sizeof(*names), GFP_KERNEL);
	const struct nlattr *attr;
	unsigned int i, nr = 0;
	int err = 0, rem;

	if (!names)
		return -ENOMEM;
	ad_attrs_for_each(attr, info, rem) {
		if (nla_type(attr) != AD_A(POLICY_OVERRIDE))
			continue;
		names[nr] = (struct ad_override_name){ policy->overrides[nr].nqn, attr };
		nr++;
	}
	sort(names, nr, sizeof(*names), ad_policy_compare_names, NULL);
	for (i = 1; !err && i < nr; i++)
		if (!strcmp(names[i - 1].nqn, names[i].nqn))
			err = ad_attrs_refuse(info->extack, max(names[i - 1].nest, names[i].nest),
					      "there is an override for this NQN already");
	kvfree(names);
	return err;
}

static void *ad_policy_alloc_list(struct genl_info *info, int type, size_t size)
{
	const struct nlattr *attr;
	size_t nr = 0;
	int rem;

	ad_attrs_for_each(attr, info, rem)
		nr += nla_type(attr) == type;
	return kvcalloc(nr, size, GFP_KERNEL);
}

static int ad_policy_get_item(struct ad_policy *p, const struct nlattr *attr,
			      struct netlink_ext_ack *extack)
{
	switch (nla_type(attr)) {
	case AD_A(POLICY_INTERFACE):
		return ad_policy_get_glob(&p->interfaces[p->nr_interfaces++],
					  attr, extack);
	case AD_A(POLICY_SUBSYSTEM):
		return ad_policy_get_glob(&p->subsystems[p->nr_subsystems++],
					  attr, extack);
	case AD_A(POLICY_SUBNET):
		return ad_policy_get_subnet(&p->subnets[p->nr_subnets++],
					    attr, extack);
	case AD_A(POLICY_EXCLUSION):
		return ad_policy_get_match(&p->exclusions[p->nr_exclusions++],
					   attr, extack);
	case AD_A(POLICY_DENY):
		return ad_policy_get_glob(&p->denied[p->nr_denied++], attr, extack);
	case AD_A(POLICY_RULE):
		return ad_policy_get_rule(p, attr, extack);
	case AD_A(POLICY_OVERRIDE):
		return ad_policy_get_override(p, attr, extack);
	default:
		return 0;
	}
}

static int ad_policy_get_lists(struct ad_policy *p, struct genl_info *info)
{
	const struct nlattr *attr;
	int err, rem;

	p->interfaces = ad_policy_alloc_list(info, AD_A(POLICY_INTERFACE),
					     sizeof(*p->interfaces));
	p->subsystems = ad_policy_alloc_list(info, AD_A(POLICY_SUBSYSTEM),
					     sizeof(*p->subsystems));
	p->subnets = ad_policy_alloc_list(info, AD_A(POLICY_SUBNET),
					  sizeof(*p->subnets));
	p->exclusions = ad_policy_alloc_list(info, AD_A(POLICY_EXCLUSION),
					     sizeof(*p->exclusions));
	p->overrides = ad_policy_alloc_list(info, AD_A(POLICY_OVERRIDE),
					    sizeof(*p->overrides));
	p->denied = ad_policy_alloc_list(info, AD_A(POLICY_DENY), sizeof(*p->denied));
	p->rules = ad_policy_alloc_list(info, AD_A(POLICY_RULE), sizeof(*p->rules));
	if (!p->interfaces || !p->subsystems || !p->subnets || !p->exclusions ||
	    !p->overrides || !p->denied || !p->rules)
		return -ENOMEM;

	ad_attrs_for_each(attr, info, rem) {
		err = ad_policy_get_item(p, attr, info->extack);
		if (err)
			return err;
	}
	return ad_policy_check_overrides(p, info);
}

static int ad_policy_get(struct ad_policy *p, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **tb = info->attrs;
	const struct nlattr *defaults = tb[AD_A(POLICY_DEFAULTS)];
	int err;

	err = ad_attrs_require(extack, NULL, tb, AD_A(POLICY_HOSTNQN),
			       "a policy needs the host NQN") ?:
	      ad_attrs_require(extack, NULL, tb, AD_A(POLICY_HOSTID),
			       "a policy needs the host ID") ?:
	      ad_attrs_nqn(p->host.nqn, tb[AD_A(POLICY_HOSTNQN)], extack) ?:
	      ad_attrs_hostid(&p->host.id, tb[AD_A(POLICY_HOSTID)], extack);
	if (err)
		return err;

	if (tb[AD_A(POLICY_IP_FAMILY)])
		p->ip_family = nla_get_u32(tb[AD_A(POLICY_IP_FAMILY)]);
	p->skip_local = tb[AD_A(POLICY_SKIP_LOCAL)];
	p->defaults.ctrl_loss_tmo = -1;
	p->defaults.fast_io_fail_tmo = -1;
	p->defaults.shutdown_tmo = 30;
	p->defaults.anchor = true;
	p->defaults.persistent = true;
	return ad_params_from_attrs(&p->defaults, NULL, defaults, extack) ?:
	       ad_policy_check_secrets(p, &p->defaults, defaults, extack) ?:
	       ad_policy_get_lists(p, info);
}

static void ad_policy_wipe_rule(const struct nlattr *rule)
{
	const struct nlattr *nest;
	int rem;

	nla_for_each_nested(nest, rule, rem)
		if (nla_type(nest) == AD_A(RULE_DISCOVERY) || nla_type(nest) == AD_A(RULE_IO))
			ad_params_wipe_attrs(nest);
}

/* The request is freed unwiped, and an error sends a copy of it back. */
void ad_policy_wipe_request(struct genl_info *info)
{
	const struct nlattr *nest;
	int rem;

	ad_attrs_for_each(nest, info, rem) {
		if (nla_type(nest) == AD_A(POLICY_RULE))
			ad_policy_wipe_rule(nest);
		if (nla_type(nest) == AD_A(POLICY_DEFAULTS) ||
		    nla_type(nest) == AD_A(POLICY_OVERRIDE))
			ad_params_wipe_attrs(nest);
	}
}

/**
 * ad_policy_from_attrs() - build a policy
 * @info: a POLICY_SET
 *
 * Return: a policy for ad_policy_free(), or an error pointer.
 */
struct ad_policy *ad_policy_from_attrs(struct genl_info *info)
{
	struct ad_policy *policy = kzalloc_obj(*policy);
	int err = policy ? ad_policy_get(policy, info) : -ENOMEM;

	if (err) {
		ad_policy_free(policy);
		return ERR_PTR(err);
	}
	return policy;
}

/**
 * ad_exclusions_from_attrs() - replace the exclusions, all or none
 * @policy: that has them
 * @info: an EXCLUSIONS_SET
 *
 * Return: 0 or a negative errno.
 */
int ad_exclusions_from_attrs(struct ad_policy *policy, struct genl_info *info)
{
	struct ad_policy *draft = kzalloc_obj(*draft);
	int err;

	if (!draft)
		return -ENOMEM;
	err = ad_policy_get_lists(draft, info);
	if (!err) {
		swap(policy->exclusions, draft->exclusions);
		swap(policy->nr_exclusions, draft->nr_exclusions);
	}
	ad_policy_free(draft);
	return err;
}

/**
 * ad_offline_from_attrs() - replace the list of what is offline, all or none
 * @info: an OFFLINE_SET
 *
 * Return: 0 or a negative errno.
 */
int ad_offline_from_attrs(struct genl_info *info)
{
	struct ad_offline *list;
	const struct nlattr *attr;
	unsigned int nr = 0;
	int err = 0, rem;

	ad_attrs_for_each(attr, info, rem)
		nr++;
	list = kvcalloc(nr, sizeof(*list), GFP_KERNEL);
	if (!list)
		return -ENOMEM;
	nr = 0;
	ad_attrs_for_each(attr, info, rem) {
		list[nr].force = nla_type(attr) == AD_A(POLICY_OFFLINE_FORCED);
		err = err ?: ad_policy_get_match(&list[nr++].match, attr, info->extack);
	}
	if (!err) {
		swap(ad_offline, list);
		ad_nr_offline = nr;
	}
	kvfree(list);
	return err;
}

static int ad_endpoint_get_name(struct ad_endpoint_spec *spec,
				const struct nlattr *attr,
				struct netlink_ext_ack *extack)
{
	const char *name = nla_data(attr);
	int i;

	for (i = 0; name[i] >= ' ' && name[i] <= '~'; i++)
		;
	if (!i || i + 1 != nla_len(attr))
		return ad_attrs_refuse(extack, attr,
				       "a name is printable ASCII, and not empty");
	spec->name = name;
	return 0;
}

int ad_endpoint_key_from_attrs(struct ad_endpoint_spec *spec,
			       struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **tb = info->attrs;
	const struct nlattr *ifindex = tb[AD_A(ENDPOINT_IFINDEX)];
	int err;

	err = ad_attrs_require(extack, NULL, tb, AD_A(ENDPOINT_SOURCE),
			       "an endpoint needs a source") ?:
	      ad_attrs_require(extack, NULL, tb, AD_A(ENDPOINT_NAME),
			       "an endpoint needs a name") ?:
	      ad_endpoint_get_name(spec, tb[AD_A(ENDPOINT_NAME)], extack) ?:
	      ad_attrs_ifname(spec->ifname, tb[AD_A(ENDPOINT_IFNAME)], extack);
	if (err)
		return err;

	spec->source = nla_get_u32(tb[AD_A(ENDPOINT_SOURCE)]);
	if (ifindex && spec->ifname[0])
		return ad_attrs_refuse(extack, ifindex,
				       "give the interface by index or by name, not both");
	if (ifindex && nla_get_u32(ifindex) > INT_MAX)
		return ad_attrs_refuse(extack, ifindex, "not an interface index");
	if (ifindex)
		spec->route.ifindex = nla_get_u32(ifindex);
	if (spec->source == NVME_AUTODISC_SOURCE_MDNS)
		return ad_attrs_require(extack, NULL, tb, AD_A(ENDPOINT_IFINDEX),
					"an mDNS endpoint needs the index of the interface that heard it");
	return 0;
}

static const char *ad_endpoint_addr_fault(const struct ad_endpoint_spec *spec,
					  const struct in6_addr *addr)
{
	const struct in6_addr *host_addr = &spec->route.host_addr;
	unsigned int i;

	if (spec->nr_addrs == ARRAY_SIZE(spec->addrs))
		return "an endpoint has at most 16 addresses";
	if (ad_addr_is_loopback(addr) && ad_source_is_listener(spec->source))
		return "an advertised address cannot be loopback";
	if (ad_addr_needs_scope(addr) && !spec->route.ifindex && !spec->ifname[0])
		return "a link-local address needs an interface";
	if (!ipv6_addr_any(host_addr) && !ad_addr_same_family(addr, host_addr))
		return "the address and the host address differ in family";
	for (i = 0; i < spec->nr_addrs; i++)
		if (ipv6_addr_equal(&spec->addrs[i], addr))
			return "the address is given twice";
	return NULL;
}

static int ad_endpoint_get_addrs(struct ad_endpoint_spec *spec,
				 struct genl_info *info)
{
	const struct nlattr *attr;
	struct in6_addr addr;
	const char *fault;
	int err, rem;

	ad_attrs_for_each(attr, info, rem) {
		if (nla_type(attr) != AD_A(ENDPOINT_ADDR))
			continue;
		err = ad_attrs_unicast(&addr, attr, info->extack);
		if (err)
			return err;
		fault = ad_endpoint_addr_fault(spec, &addr);
		if (fault)
			return ad_attrs_refuse(info->extack, attr, fault);
		spec->addrs[spec->nr_addrs++] = addr;
	}
	return 0;
}

/* What no advertisement may choose: an identity, options, and to skip discovery. */
static int ad_endpoint_get_named(struct ad_endpoint_spec *spec, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **tb = info->attrs;
	int type;

	spec->named = !ad_source_is_listener(spec->source);
	for (type = AD_A(ENDPOINT_DIRECT); type <= AD_A(ENDPOINT_RULE); type++)
		if (tb[type] && !spec->named)
			return ad_attrs_refuse(extack, tb[type],
					       "this is only for the sources config and manual");

	spec->direct = tb[AD_A(ENDPOINT_DIRECT)];
	if (spec->direct && ad_nqn_is_well_known(spec->nqn))
		return ad_attrs_refuse(extack, tb[AD_A(ENDPOINT_DIRECT)],
				       "a direct endpoint needs the NQN of an I/O subsystem");
	if (tb[AD_A(ENDPOINT_RULE)])
		spec->rule = nla_get_u32(tb[AD_A(ENDPOINT_RULE)]);
	if (!tb[AD_A(ENDPOINT_HOSTNQN)] != !tb[AD_A(ENDPOINT_HOSTID)])
		return ad_attrs_refuse(extack,
				       tb[AD_A(ENDPOINT_HOSTNQN)] ?: tb[AD_A(ENDPOINT_HOSTID)],
				       "give both the host NQN and the host ID, or neither");
	return ad_attrs_nqn(spec->host.nqn, tb[AD_A(ENDPOINT_HOSTNQN)], extack) ?:
	       ad_attrs_hostid(&spec->host.id, tb[AD_A(ENDPOINT_HOSTID)], extack);
}

/**
 * ad_endpoint_from_attrs() - parse an endpoint
 * @spec: zeroed; its name will point into the request
 * @info: an ENDPOINT_ADD
 *
 * Return: 0 or -EINVAL.
 */
int ad_endpoint_from_attrs(struct ad_endpoint_spec *spec, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **tb = info->attrs;
	int err;

	strscpy(spec->nqn, NVME_DISC_SUBSYS_NAME, sizeof(spec->nqn));
	err = ad_endpoint_key_from_attrs(spec, info) ?:
	      ad_attrs_require(extack, NULL, tb, AD_A(ENDPOINT_TRANSPORT),
			       "an endpoint needs a transport") ?:
	      ad_attrs_require(extack, NULL, tb, AD_A(ENDPOINT_PORT),
			       "an endpoint needs a port") ?:
	      ad_attrs_require(extack, NULL, tb, AD_A(ENDPOINT_ADDR),
			       "an endpoint needs an address") ?:
	      ad_attrs_nqn(spec->nqn, tb[AD_A(ENDPOINT_NQN)], extack) ?:
	      ad_attrs_unicast(&spec->route.host_addr, tb[AD_A(ENDPOINT_HOST_ADDR)],
			       extack) ?:
	      ad_endpoint_get_addrs(spec, info) ?:
	      ad_endpoint_get_named(spec, info);
	if (err)
		return err;

	spec->route.transport = nla_get_u32(tb[AD_A(ENDPOINT_TRANSPORT)]);
	spec->route.port = nla_get_u16(tb[AD_A(ENDPOINT_PORT)]);
	return 0;
}
