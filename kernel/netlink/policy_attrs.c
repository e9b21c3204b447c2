// SPDX-License-Identifier: GPL-2.0
/* Builds a policy from the attributes of POLICY_SET. */

#include <linux/ctype.h>
#include <linux/slab.h>

#include "netlink/attrs.h"
#include "netlink/netlink.h"
#include "policy.h"

#define AD_POLICY_BOOL		NLA_POLICY_MAX(NLA_U8, 1)
#define AD_POLICY_POSITIVE	NLA_POLICY_RANGE(NLA_U32, 1, S16_MAX)
#define AD_POLICY_NQN		AD_POLICY_STRING(NVME_AUTODISC_NQN_LEN)
#define AD_POLICY_GLOB		AD_POLICY_STRING(NVME_AUTODISC_GLOB_LEN)
#define AD_POLICY_SECRET	AD_POLICY_STRING(NVME_AUTODISC_SECRET_LEN)

/* The driver turns time-outs into jiffies in an int. This is 23 days. */
#define AD_MAX_TMO		2000000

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
	[AD_A(EXCLUSION_HOSTID)]	= NLA_POLICY_EXACT_LEN(UUID_SIZE),
};

static const struct nla_policy ad_params_attrs[AD_A(PARAMS_MAX) + 1] = {
	[AD_A(PARAMS_NQN)]		= AD_POLICY_NQN,
	[AD_A(PARAMS_DISCONNECT)]	=
		NLA_POLICY_MAX(NLA_U32, NVME_AUTODISC_DISCONNECT_UNUSED),
	[AD_A(PARAMS_CTRL_LOSS_TMO)]	= NLA_POLICY_MIN(NLA_S32, -1),
	[AD_A(PARAMS_RECONNECT_DELAY)]	= AD_POLICY_POSITIVE,
	[AD_A(PARAMS_KEEP_ALIVE_TMO)]	= AD_POLICY_POSITIVE,
	[AD_A(PARAMS_FAST_IO_FAIL_TMO)]	= NLA_POLICY_MIN(NLA_S32, -1),
	[AD_A(PARAMS_NR_IO_QUEUES)]	= AD_POLICY_POSITIVE,
	[AD_A(PARAMS_QUEUE_SIZE)]	= NLA_POLICY_RANGE(NLA_U32, 16, 1024),
	[AD_A(PARAMS_HDR_DIGEST)]	= AD_POLICY_BOOL,
	[AD_A(PARAMS_DATA_DIGEST)]	= AD_POLICY_BOOL,
	[AD_A(PARAMS_TLS)]		= AD_POLICY_BOOL,
	[AD_A(PARAMS_TLS_KEY)]		= { .type = NLA_U32 },
	[AD_A(PARAMS_KEYRING)]		= { .type = NLA_U32 },
	[AD_A(PARAMS_DHCHAP_SECRET)]	= AD_POLICY_SECRET,
	[AD_A(PARAMS_DHCHAP_CTRL_SECRET)] = AD_POLICY_SECRET,
	[AD_A(PARAMS_ANCHOR)]		= AD_POLICY_BOOL,
};

const struct nla_policy ad_policy_attrs[AD_A(POLICY_MAX) + 1] = {
	[AD_A(POLICY_HOSTNQN)]		= AD_POLICY_NQN,
	[AD_A(POLICY_HOSTID)]		= NLA_POLICY_EXACT_LEN(UUID_SIZE),
	[AD_A(POLICY_IP_FAMILY)]	=
		NLA_POLICY_MAX(NLA_U32, NVME_AUTODISC_IP_FAMILY_IPV6),
	[AD_A(POLICY_INTERFACE)]	= AD_POLICY_GLOB,
	[AD_A(POLICY_SUBNET)]		= NLA_POLICY_NESTED(ad_subnet_attrs),
	[AD_A(POLICY_SUBSYSTEM)]	= AD_POLICY_GLOB,
	[AD_A(POLICY_EXCLUSION)]	= NLA_POLICY_NESTED(ad_exclusion_attrs),
	[AD_A(POLICY_DEFAULTS)]		= NLA_POLICY_NESTED(ad_params_attrs),
	[AD_A(POLICY_OVERRIDE)]		= NLA_POLICY_NESTED(ad_params_attrs),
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

static int ad_policy_get_exclusion(struct ad_exclusion *x,
				   const struct ad_identity *host,
				   const struct nlattr *nest,
				   struct netlink_ext_ack *extack)
{
	struct nlattr *tb[AD_A(EXCLUSION_MAX) + 1];
	char hostnqn[AD_NQN_SIZE] = "";
	const struct nlattr *hostid;
	int err;

	if (!nla_len(nest))
		return ad_attrs_refuse(extack, nest, "the exclusion is empty");
	err = ad_attrs_nested(tb, AD_A(EXCLUSION_MAX), nest, ad_exclusion_attrs,
			      extack) ?:
	      ad_attrs_unicast(&x->route.addr, tb[AD_A(EXCLUSION_ADDR)], extack) ?:
	      ad_attrs_unicast(&x->route.host_addr, tb[AD_A(EXCLUSION_HOST_ADDR)],
			       extack) ?:
	      ad_attrs_nqn(x->nqn, tb[AD_A(EXCLUSION_NQN)], extack) ?:
	      ad_attrs_nqn(hostnqn, tb[AD_A(EXCLUSION_HOSTNQN)], extack) ?:
	      ad_attrs_ifname(x->ifname, tb[AD_A(EXCLUSION_IFNAME)], extack);
	if (err)
		return err;

	if (tb[AD_A(EXCLUSION_TRANSPORT)])
		x->route.transport = nla_get_u32(tb[AD_A(EXCLUSION_TRANSPORT)]);
	if (tb[AD_A(EXCLUSION_PORT)])
		x->route.port = nla_get_u16(tb[AD_A(EXCLUSION_PORT)]);
	hostid = tb[AD_A(EXCLUSION_HOSTID)];
	x->other_host = (hostnqn[0] && strcmp(hostnqn, host->nqn)) ||
			(hostid && nla_memcmp(hostid, &host->id, UUID_SIZE));
	return 0;
}

/* The driver logs a secret that fails its own check, so none may get that far. */
static bool ad_policy_secret_is_valid(const char *secret)
{
	const char *p = secret + str_has_prefix(secret, "DHHC-1:");

	if (p == secret || strlen(p) < strlen("00:x:"))
		return false;
	for (; *p; p++)
		if (!isascii(*p) || !(isalnum(*p) || strchr("+/=:", *p)))
			return false;
	return true;
}

static int ad_policy_get_secret(char *secret, const struct nlattr *attr,
				struct netlink_ext_ack *extack)
{
	int err = ad_attrs_string(secret, AD_SECRET_SIZE, attr, extack);

	if (!err && secret[0] && !ad_policy_secret_is_valid(secret))
		return ad_attrs_refuse(extack, attr,
				       "a secret has the form DHHC-1:NN:BASE64:");
	return err;
}

static void ad_policy_get_32(void *value, const struct nlattr *attr)
{
	if (attr)
		nla_memcpy(value, attr, sizeof(u32));
}

static void ad_policy_get_bool(bool *value, const struct nlattr *attr)
{
	if (attr)
		*value = nla_get_u8(attr);
}

/* Changes in @p what @nest gives. */
static int ad_policy_get_params(struct ad_params *p, const struct nlattr *nest,
				struct netlink_ext_ack *extack)
{
	struct nlattr *tb[AD_A(PARAMS_MAX) + 1];
	int err;

	err = ad_attrs_nested(tb, AD_A(PARAMS_MAX), nest, ad_params_attrs, extack) ?:
	      ad_attrs_nqn(p->nqn, tb[AD_A(PARAMS_NQN)], extack) ?:
	      ad_policy_get_secret(p->dhchap_secret,
				   tb[AD_A(PARAMS_DHCHAP_SECRET)], extack) ?:
	      ad_policy_get_secret(p->dhchap_ctrl_secret,
				   tb[AD_A(PARAMS_DHCHAP_CTRL_SECRET)], extack);
	if (err)
		return err;

	ad_policy_get_32(&p->disconnect, tb[AD_A(PARAMS_DISCONNECT)]);
	ad_policy_get_32(&p->ctrl_loss_tmo, tb[AD_A(PARAMS_CTRL_LOSS_TMO)]);
	ad_policy_get_32(&p->reconnect_delay, tb[AD_A(PARAMS_RECONNECT_DELAY)]);
	ad_policy_get_32(&p->keep_alive_tmo, tb[AD_A(PARAMS_KEEP_ALIVE_TMO)]);
	ad_policy_get_32(&p->fast_io_fail_tmo, tb[AD_A(PARAMS_FAST_IO_FAIL_TMO)]);
	ad_policy_get_32(&p->nr_io_queues, tb[AD_A(PARAMS_NR_IO_QUEUES)]);
	ad_policy_get_32(&p->queue_size, tb[AD_A(PARAMS_QUEUE_SIZE)]);
	ad_policy_get_32(&p->tls_key, tb[AD_A(PARAMS_TLS_KEY)]);
	ad_policy_get_32(&p->keyring, tb[AD_A(PARAMS_KEYRING)]);
	ad_policy_get_bool(&p->hdr_digest, tb[AD_A(PARAMS_HDR_DIGEST)]);
	ad_policy_get_bool(&p->data_digest, tb[AD_A(PARAMS_DATA_DIGEST)]);
	ad_policy_get_bool(&p->tls, tb[AD_A(PARAMS_TLS)]);
	ad_policy_get_bool(&p->anchor, tb[AD_A(PARAMS_ANCHOR)]);

	if (p->dhchap_ctrl_secret[0] && !p->dhchap_secret[0])
		return ad_attrs_refuse(extack, nest,
				       "dhchap-ctrl-secret needs dhchap-secret");
	if (p->ctrl_loss_tmo > AD_MAX_TMO || p->fast_io_fail_tmo > AD_MAX_TMO)
		return ad_attrs_refuse(extack, nest,
				       "a time-out is at most 2000000 seconds; -1 is never");
	if (p->tls_key > S32_MAX || p->keyring > S32_MAX)
		return ad_attrs_refuse(extack, nest,
				       "a key's serial number is positive");
	return 0;
}

static int ad_policy_get_override(struct ad_policy *policy,
				  const struct nlattr *nest,
				  struct netlink_ext_ack *extack)
{
	struct ad_params *params = &policy->overrides[policy->nr_overrides++];
	int err;

	*params = policy->defaults;
	err = ad_policy_get_params(params, nest, extack);
	if (err)
		return err;
	if (!params->nqn[0])
		return ad_attrs_refuse(extack, nest, "an override needs an NQN");
	if (ad_policy_params(policy, params->nqn, false) != params)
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
		return ad_policy_get_exclusion(&p->exclusions[p->nr_exclusions++],
					       &p->host, attr, extack);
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
	if (!p->interfaces || !p->subsystems || !p->subnets || !p->exclusions ||
	    !p->overrides)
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
				  BIT(AD_A(POLICY_OVERRIDE))) ?:
	      ad_attrs_require(extack, NULL, tb, AD_A(POLICY_HOSTNQN),
			       "a policy needs the host NQN") ?:
	      ad_attrs_require(extack, NULL, tb, AD_A(POLICY_HOSTID),
			       "a policy needs the host ID") ?:
	      ad_attrs_nqn(p->host.nqn, tb[AD_A(POLICY_HOSTNQN)], extack);
	if (err)
		return err;

	nla_memcpy(&p->host.id, tb[AD_A(POLICY_HOSTID)], UUID_SIZE);
	if (uuid_is_null(&p->host.id))
		return ad_attrs_refuse(extack, tb[AD_A(POLICY_HOSTID)],
				       "the host ID is all zeros");
	ad_policy_get_32(&p->ip_family, tb[AD_A(POLICY_IP_FAMILY)]);

	p->defaults.ctrl_loss_tmo = -1;
	p->defaults.fast_io_fail_tmo = -1;
	p->defaults.anchor = true;
	if (defaults) {
		err = ad_policy_get_params(&p->defaults, defaults, extack);
		if (err)
			return err;
		if (p->defaults.nqn[0])
			return ad_attrs_refuse(extack, defaults,
					       "the defaults take no NQN");
	}
	return ad_policy_get_lists(p, info);
}

/* The request is freed unwiped, and an error sends a copy of it back. */
static void ad_policy_wipe_request(struct genl_info *info)
{
	const struct nlattr *nest, *attr;
	int rem, nest_rem;

	ad_attrs_for_each(nest, info, rem) {
		if (nla_type(nest) != AD_A(POLICY_DEFAULTS) &&
		    nla_type(nest) != AD_A(POLICY_OVERRIDE))
			continue;
		nla_for_each_nested(attr, nest, nest_rem)
			if (nla_type(attr) == AD_A(PARAMS_DHCHAP_SECRET) ||
			    nla_type(attr) == AD_A(PARAMS_DHCHAP_CTRL_SECRET))
				memzero_explicit(nla_data(attr), nla_len(attr));
	}
}

struct ad_policy *ad_policy_from_attrs(struct genl_info *info)
{
	struct ad_policy *policy = kzalloc(sizeof(*policy), GFP_KERNEL);
	int err = policy ? ad_policy_get(policy, info) : -ENOMEM;

	ad_policy_wipe_request(info);
	if (err) {
		ad_policy_free(policy);
		return ERR_PTR(err);
	}
	return policy;
}
