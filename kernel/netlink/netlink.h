/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_NETLINK_H
#define _AD_NETLINK_H

#include <net/genetlink.h>
#include <nvme_autodisc.h>

struct ad_endpoint_spec;
struct ad_policy;

extern struct genl_family ad_family;

int ad_netlink_init(void);
void ad_netlink_exit(void);
bool ad_netlink_has_listener(void);

/* policy_attrs.c */
extern const struct nla_policy ad_policy_attrs[NVME_AUTODISC_A_POLICY_MAX + 1];

struct ad_policy *ad_policy_from_attrs(struct genl_info *info);

/* endpoint_attrs.c. The spec's name points into the request. */
extern const struct nla_policy
	ad_endpoint_add_attrs[NVME_AUTODISC_A_ENDPOINT_HOST_ADDR + 1];
extern const struct nla_policy
	ad_endpoint_del_attrs[NVME_AUTODISC_A_ENDPOINT_FORGET + 1];

int ad_endpoint_key_from_attrs(struct ad_endpoint_spec *spec,
			       struct genl_info *info);
int ad_endpoint_from_attrs(struct ad_endpoint_spec *spec, struct genl_info *info);

#endif /* _AD_NETLINK_H */
