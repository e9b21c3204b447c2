/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ATTRS_H
#define _AD_ATTRS_H

#include <linux/uuid.h>
#include <net/genetlink.h>

#define AD_A(name)	NVME_AUTODISC_A_##name

#define AD_POLICY_ADDR	NLA_POLICY_RANGE(NLA_BINARY, 4, 16)
#define AD_POLICY_STRING(max) { .type = NLA_NUL_STRING, .len = (max) }
#define AD_POLICY_NQN	AD_POLICY_STRING(NVME_AUTODISC_NQN_LEN)
#define AD_POLICY_UUID	NLA_POLICY_EXACT_LEN(UUID_SIZE)
#define AD_POLICY_TRANSPORT					\
	NLA_POLICY_RANGE(NLA_U32, NVME_AUTODISC_TRANSPORT_TCP,	\
			 NVME_AUTODISC_TRANSPORT_RDMA)

#define ad_attrs_for_each(attr, info, rem) \
	nlmsg_for_each_attr(attr, (info)->nlhdr, GENL_HDRLEN, rem)

int ad_attrs_refuse(struct netlink_ext_ack *extack, const struct nlattr *attr,
		    const char *why);
int ad_attrs_require(struct netlink_ext_ack *extack, const struct nlattr *nest,
		     struct nlattr **tb, int type, const char *why);
int ad_attrs_once(struct genl_info *info, u32 repeatable);
int ad_attrs_nested(struct nlattr **tb, int max, const struct nlattr *nest,
		    const struct nla_policy *policy,
		    struct netlink_ext_ack *extack);

/* These leave the result alone where the attribute is absent. */
int ad_attrs_string(char *buf, size_t size, const struct nlattr *attr,
		    struct netlink_ext_ack *extack);
int ad_attrs_nqn(char *nqn, const struct nlattr *attr,
		 struct netlink_ext_ack *extack);
int ad_attrs_hostid(uuid_t *id, const struct nlattr *attr,
		    struct netlink_ext_ack *extack);
int ad_attrs_ifname(char *ifname, const struct nlattr *attr,
		    struct netlink_ext_ack *extack);
int ad_attrs_addr(struct in6_addr *addr, const struct nlattr *attr,
		  struct netlink_ext_ack *extack);
int ad_attrs_unicast(struct in6_addr *addr, const struct nlattr *attr,
		     struct netlink_ext_ack *extack);

#endif /* _AD_ATTRS_H */
