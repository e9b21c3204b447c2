/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ATTRS_H
#define _AD_ATTRS_H

#include <net/genetlink.h>
#include <nvme_autodisc.h>

#define AD_A(name)		NVME_AUTODISC_A_##name

#define AD_NLA_STRING(max)	{ .type = NLA_NUL_STRING, .len = (max) }
#define AD_NLA_NQN		AD_NLA_STRING(NVME_AUTODISC_NQN_LEN)

struct ad_endpoint_spec;
struct ad_policy;

extern struct genl_family ad_family;
extern struct sock *ad_listener;

extern const struct nla_policy ad_policy_attrs[AD_A(POLICY_SKIP_LOCAL) + 1];
extern const struct nla_policy ad_exclusions_attrs[AD_A(POLICY_WATCH_FD) + 1];
extern const struct nla_policy ad_offline_attrs[AD_A(POLICY_OFFLINE_FORCED) + 1];
extern const struct nla_policy ad_endpoint_add_attrs[AD_A(ENDPOINT_RULE) + 1];
extern const struct nla_policy ad_endpoint_del_attrs[AD_A(ENDPOINT_FORGET) + 1];

bool ad_netlink_has_listener(void);

/* All of these put the reason for an -EINVAL in the extended ack. */
int ad_attrs_refuse(struct netlink_ext_ack *extack, const struct nlattr *attr,
		    const char *why);
int ad_attrs_require(struct netlink_ext_ack *extack, const struct nlattr *nest,
		     struct nlattr **tb, int type, const char *why);
int ad_attrs_once(struct genl_info *info, u32 repeatable);
int ad_attrs_nqn(char *nqn, const struct nlattr *attr, struct netlink_ext_ack *extack);
struct ad_policy *ad_policy_from_attrs(struct genl_info *info);
int ad_exclusions_from_attrs(struct ad_policy *policy, struct genl_info *info);
int ad_offline_from_attrs(struct genl_info *info);
int ad_endpoint_key_from_attrs(struct ad_endpoint_spec *spec, struct genl_info *info);
int ad_endpoint_from_attrs(struct ad_endpoint_spec *spec, struct genl_info *info);

void ad_policy_wipe_request(struct genl_info *info);

#endif /* _AD_ATTRS_H */
