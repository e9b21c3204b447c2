/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_NETLINK_H
#define _AD_NETLINK_H

#include <net/genetlink.h>
#include <nvme_autodisc.h>

struct ad_endpoint_spec;
struct ad_params;
struct ad_policy;

extern struct genl_family ad_family;

int ad_netlink_init(void);
void ad_netlink_exit(void);
bool ad_netlink_has_listener(void);
int ad_netlink_fail(struct genl_info *info, int err, const char *why);

/* control.c. The handlers are called with the lock held. */
extern const struct nla_policy ad_disconnect_attrs[NVME_AUTODISC_A_SUBSYS_FORCE + 1];
extern const struct nla_policy ad_connect_attrs[NVME_AUTODISC_A_SUBSYS_NQN + 1];
extern const struct nla_policy ad_pause_attrs[NVME_AUTODISC_A_INFO_PAUSED + 1];

int ad_control_set_policy(struct sk_buff *skb, struct genl_info *info);
int ad_control_set_exclusions(struct sk_buff *skb, struct genl_info *info);
int ad_control_disconnect(struct sk_buff *skb, struct genl_info *info);
int ad_control_connect(struct sk_buff *skb, struct genl_info *info);
int ad_control_set_pause(struct sk_buff *skb, struct genl_info *info);

/* policy_attrs.c */
extern const struct nla_policy ad_policy_attrs[NVME_AUTODISC_A_POLICY_SKIP_LOCAL + 1];
extern const struct nla_policy ad_exclusions_attrs[NVME_AUTODISC_A_POLICY_WATCH_FD + 1];

struct ad_policy *ad_policy_from_attrs(struct genl_info *info);
int ad_exclusions_from_attrs(struct ad_policy *policy, struct genl_info *info);

/* params_attrs.c */
extern const struct nla_policy ad_params_attrs[NVME_AUTODISC_A_PARAMS_MAX + 1];

int ad_params_from_attrs(struct ad_params *p, char *nqn, const struct nlattr *nest,
			 struct netlink_ext_ack *extack);
void ad_params_wipe_attrs(const struct nlattr *nest);

/* endpoint_attrs.c. The spec's name points into the request. */
extern const struct nla_policy
	ad_endpoint_add_attrs[NVME_AUTODISC_A_ENDPOINT_RULE + 1];
extern const struct nla_policy
	ad_endpoint_del_attrs[NVME_AUTODISC_A_ENDPOINT_FORGET + 1];

int ad_endpoint_key_from_attrs(struct ad_endpoint_spec *spec,
			       struct genl_info *info);
int ad_endpoint_from_attrs(struct ad_endpoint_spec *spec, struct genl_info *info);

#endif /* _AD_NETLINK_H */
