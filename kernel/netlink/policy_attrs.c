// SPDX-License-Identifier: GPL-2.0
/* Builds a policy from the attributes of POLICY_SET. */

#include <linux/slab.h>

#include "netlink/attrs.h"
#include "netlink/netlink.h"
#include "policy/policy.h"

#define AD_POLICY_GLOB		AD_POLICY_STRING(NVME_AUTODISC_GLOB_LEN)

static const struct nla_policy ad_subnet_attrs[AD_A(SUBNET_MAX) + 1] = {
	[AD_A(SUBNET_ADDR)]		= AD_POLICY_ADDR,
	[AD_A(SUBNET_PREFIX)]		= NLA_POLICY_MAX(NLA_U8, 128),
};

static const struct nla_policy ad_exclusion_attrs[AD_A(EXCLUSION_MAX) + 1] = {
	[AD_A(EXCLUSION_TRANSPORT)]	= AD_POLICY_TRANSPORT,
	[AD_A(EXCLUSION_ADDR)]		= AD_POLICY_ADDR,
	[AD_A(EXCLUSION_PORT)]		= NLA_POLICY_MIN(NLA_U16, 1),
	[AD_A(EXCLUSION_NQN)]		= AD_POLICY_NQN,
	[AD_A(EXCLUSION_HOST_ADDR)]	= AD_POLICY_ADDR,
	[AD_A(EXCLUSION_IFNAME)]	= AD_POLICY_STRING(IFNAMSIZ - 1),
	[AD_A(EXCLUSION_HOSTNQN)]	= AD_POLICY_NQN,
	[AD_A(EXCLUSION_HOSTID)]	= AD_POLICY_UUID,
};

static const struct nla_policy ad_rule_attrs[AD_A(RULE_MAX) + 1] = {
	[AD_A(RULE_ID)]			= NLA_POLICY_MIN(NLA_U32, 1),
	[AD_A(RULE_MATCH)]		= NLA_POLICY_NESTED(ad_exclusion_attrs),
	[AD_A(RULE_DISCOVERY)]		= NLA_POLICY_NESTED(ad_params_attrs),
	[AD_A(RULE_IO)]			= NLA_POLICY_NESTED(ad_params_attrs),
};

const struct nla_policy ad_policy_attrs[AD_A(POLICY_SKIP_LOCAL) + 1] = {
	[AD_A(POLICY_HOSTNQN)]		= AD_POLICY_NQN,
	[AD_A(POLICY_HOSTID)]		= AD_POLICY_UUID,
	[AD_A(POLICY_IP_FAMILY)]	=
		NLA_POLICY_MAX(NLA_U32, NVME_AUTODISC_IP_FAMILY_IPV6),
	[AD_A(POLICY_INTERFACE)]	= AD_POLICY_GLOB,
	[AD_A(POLICY_SUBNET)]		= NLA_POLICY_NESTED(ad_subnet_attrs),
	[AD_A(POLICY_SUBSYSTEM)]	= AD_POLICY_GLOB,
	[AD_A(POLICY_EXCLUSION)]	= NLA_POLICY_NESTED(ad_exclusion_attrs),
	[AD_A(POLICY_DEFAULTS)]		= NLA_POLICY_NESTED(ad_params_attrs),
	[AD_A(POLICY_OVERRIDE)]		= NLA_POLICY_NESTED(ad_params_attrs),
	[AD_A(POLICY_DENY)]		= AD_POLICY_GLOB,
	[AD_A(POLICY_RULE)]		= NLA_POLICY_NESTED(ad_rule_attrs),
	[AD_A(POLICY_SKIP_LOCAL)]	= { .type = NLA_FLAG },
};

const struct nla_policy ad_exclusions_attrs[AD_A(POLICY_WATCH_FD) + 1] = {
	[AD_A(POLICY_EXCLUSION)]	= NLA_POLICY_NESTED(ad_exclusion_attrs),
	[AD_A(POLICY_WATCH_FD)]		= { .type = NLA_U32 },
};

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
	const struct ad_override *other;
	int err;

	err = ad_params_from_attrs(&override->params, override->nqn, nest, extack) ?:
	      ad_policy_check_secrets(policy, &override->params, nest, extack);
	if (err)
		return err;
	if (!override->nqn[0])
		return ad_attrs_refuse(extack, nest, "an override needs an NQN");
	for (other = policy->overrides; other < override; other++)
		if (!strcmp(other->nqn, override->nqn))
			return ad_attrs_refuse(extack, nest,
					       "there is an override for this NQN already");
	return 0;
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
	return 0;
}

static int ad_policy_get(struct ad_policy *p, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **tb = info->attrs;
	const struct nlattr *defaults = tb[AD_A(POLICY_DEFAULTS)];
	int err;

	err = ad_attrs_once(info, BIT(AD_A(POLICY_INTERFACE)) |
				  BIT(AD_A(POLICY_SUBNET)) |
				  BIT(AD_A(POLICY_SUBSYSTEM)) |
				  BIT(AD_A(POLICY_EXCLUSION)) |
				  BIT(AD_A(POLICY_OVERRIDE)) |
				  BIT(AD_A(POLICY_DENY)) |
				  BIT(AD_A(POLICY_RULE))) ?:
	      ad_attrs_require(extack, NULL, tb, AD_A(POLICY_HOSTNQN),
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
	p->defaults.anchor = true;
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
static void ad_policy_wipe_request(struct genl_info *info)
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

struct ad_policy *ad_policy_from_attrs(struct genl_info *info)
{
	struct ad_policy *policy = kzalloc_obj(*policy);
	int err = policy ? ad_policy_get(policy, info) : -ENOMEM;

	ad_policy_wipe_request(info);
	if (err) {
		ad_policy_free(policy);
		return ERR_PTR(err);
	}
	return policy;
}

/* Replaces those of @policy, all or none. */
int ad_exclusions_from_attrs(struct ad_policy *policy, struct genl_info *info)
{
	struct ad_policy *draft = kzalloc_obj(*draft);
	int err;

	if (!draft)
		return -ENOMEM;
	err = ad_attrs_once(info, BIT(AD_A(POLICY_EXCLUSION))) ?:
	      ad_policy_get_lists(draft, info);
	if (!err) {
		swap(policy->exclusions, draft->exclusions);
		swap(policy->nr_exclusions, draft->nr_exclusions);
	}
	ad_policy_free(draft);
	return err;
}
