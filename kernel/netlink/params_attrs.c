// SPDX-License-Identifier: GPL-2.0
/* Checks the options of a connection. */

#include <linux/ctype.h>

#include "netlink/attrs.h"
#include "netlink/netlink.h"
#include "policy/policy.h"

#define AD_POLICY_BOOL		NLA_POLICY_MAX(NLA_U8, 1)
#define AD_POLICY_POSITIVE	NLA_POLICY_RANGE(NLA_U32, 1, S16_MAX)
#define AD_POLICY_SECRET	AD_POLICY_STRING(NVME_AUTODISC_SECRET_LEN)

const struct nla_policy ad_params_attrs[AD_A(PARAMS_MAX) + 1] = {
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
	[AD_A(PARAMS_NR_WRITE_QUEUES)]	= NLA_POLICY_MAX(NLA_U32, S16_MAX),
	[AD_A(PARAMS_NR_POLL_QUEUES)]	= NLA_POLICY_MAX(NLA_U32, S16_MAX),
	[AD_A(PARAMS_TOS)]		= { .type = NLA_U8 },
	[AD_A(PARAMS_DISABLE_SQFLOW)]	= AD_POLICY_BOOL,
	[AD_A(PARAMS_DUPLICATE_CONNECT)] = AD_POLICY_BOOL,
	[AD_A(PARAMS_CONCAT)]		= AD_POLICY_BOOL,
};

static bool ad_params_is_secret(const struct nlattr *attr)
{
	return nla_type(attr) == AD_A(PARAMS_DHCHAP_SECRET) ||
	       nla_type(attr) == AD_A(PARAMS_DHCHAP_CTRL_SECRET);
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
int ad_params_from_attrs(struct ad_params *p, char *nqn, const struct nlattr *nest,
			 struct netlink_ext_ack *extack)
{
	struct nlattr *tb[AD_A(PARAMS_MAX) + 1];
	int err, type;

	if (!nest)
		return 0;
	err = ad_attrs_nested(tb, AD_A(PARAMS_MAX), nest, ad_params_attrs, extack);
	if (!err && !nqn && tb[AD_A(PARAMS_NQN)])
		return ad_attrs_refuse(extack, nest, "the defaults take no NQN, nor does a rule");
	err = err ?: ad_attrs_nqn(nqn, tb[AD_A(PARAMS_NQN)], extack);
	if (err)
		return err;

	for (type = AD_A(PARAMS_NQN) + 1; type <= AD_A(PARAMS_MAX); type++) {
		if (!tb[type])
			continue;
		if (ad_params_is_secret(tb[type]) && !ad_params_secret_is_valid(tb[type]))
			return ad_attrs_refuse(extack, tb[type],
					       "a secret has the form DHHC-1:NN:BASE64:");
		ad_params_set(p, type, nla_data(tb[type]), nla_len(tb[type]));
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
	const struct nlattr *attr;
	int rem;

	nla_for_each_nested(attr, nest, rem)
		if (ad_params_is_secret(attr))
			memzero_explicit(nla_data(attr), nla_len(attr));
}
