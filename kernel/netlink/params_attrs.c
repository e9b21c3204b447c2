// SPDX-License-Identifier: GPL-2.0
/* Checks the options of a connection. */

#include <linux/ctype.h>

#include "netlink/attrs.h"
#include "netlink/netlink.h"
#include "policy/policy.h"

#define AD_NLA(kind)		{ .type = NLA_##kind }
#define AD_NLA_BOOL		NLA_POLICY_MAX(NLA_U8, 1)
#define AD_NLA_COUNT		NLA_POLICY_MAX(NLA_U32, S16_MAX)
#define AD_NLA_POSITIVE		NLA_POLICY_RANGE(NLA_U32, 1, S16_MAX)
#define AD_NLA_TMO		NLA_POLICY_MIN(NLA_S32, -1)
#define AD_NLA_SECRET		AD_POLICY_STRING(NVME_AUTODISC_SECRET_LEN)
#define AD_NLA_PARAM(attr, member, kind, use, policy) \
	[NVME_AUTODISC_A_PARAMS_##attr] = policy,

const struct nla_policy ad_params_attrs[AD_A(PARAMS_MAX) + 1] = {
	[AD_A(PARAMS_NQN)]		= AD_POLICY_NQN,
	AD_PARAMS(AD_NLA_PARAM)
};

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
int ad_params_from_attrs(struct ad_params *p, char *nqn, const struct nlattr *nest,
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

	if (p->ctrl_loss_tmo > NVME_AUTODISC_MAX_TMO ||
	    p->fast_io_fail_tmo > NVME_AUTODISC_MAX_TMO)
		return ad_attrs_refuse(extack, nest,
				       "a time-out is at most 2000000 seconds; -1 is never");
	if (p->tls_key > S32_MAX || p->keyring > S32_MAX)
		return ad_attrs_refuse(extack, nest,
				       "a key's serial number is positive");
	return 0;
}

void ad_params_wipe_attrs(const struct nlattr *nest)
{
	const struct ad_param *param;
	const struct nlattr *attr;
	int rem;

	nla_for_each_nested(attr, nest, rem)
		ad_for_each_param(param)
			if (param->kind == AD_PARAM_SECRET && param->type == nla_type(attr))
				memzero_explicit(nla_data(attr), nla_len(attr));
}
