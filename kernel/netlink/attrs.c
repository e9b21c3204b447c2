// SPDX-License-Identifier: GPL-2.0
/* The checks on attributes that a netlink policy cannot express. */

#include <linux/netdevice.h>

#include "core/route.h"
#include "netlink/attrs.h"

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

int ad_attrs_once(struct genl_info *info, u32 repeatable)
{
	return ad_attrs_stream_once(nlmsg_attrdata(info->nlhdr, GENL_HDRLEN),
				    nlmsg_attrlen(info->nlhdr, GENL_HDRLEN),
				    repeatable, info->extack);
}

int ad_attrs_nested(struct nlattr **tb, int max, const struct nlattr *nest,
		    const struct nla_policy *policy,
		    struct netlink_ext_ack *extack)
{
	return nla_parse_nested(tb, max, nest, policy, extack) ?:
	       ad_attrs_stream_once(nla_data(nest), nla_len(nest), 0, extack);
}

int ad_attrs_string(char *buf, size_t size, const struct nlattr *attr,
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

int ad_attrs_hostid(uuid_t *id, const struct nlattr *attr,
		    struct netlink_ext_ack *extack)
{
	if (!attr)
		return 0;
	nla_memcpy(id, attr, UUID_SIZE);
	return uuid_is_null(id) ? ad_attrs_refuse(extack, attr, "the host ID is all zeros") : 0;
}

int ad_attrs_ifname(char *ifname, const struct nlattr *attr,
		    struct netlink_ext_ack *extack)
{
	int err = ad_attrs_string(ifname, IFNAMSIZ, attr, extack);

	if (!err && attr && (!dev_valid_name(ifname) || strchr(ifname, ',')))
		return ad_attrs_refuse(extack, attr,
				       "not an interface name, or one with a comma");
	return err;
}

int ad_attrs_addr(struct in6_addr *addr, const struct nlattr *attr,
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

int ad_attrs_unicast(struct in6_addr *addr, const struct nlattr *attr,
		     struct netlink_ext_ack *extack)
{
	int err = ad_attrs_addr(addr, attr, extack);

	if (!err && attr && !ad_addr_is_unicast(addr))
		return ad_attrs_refuse(extack, attr,
				       "the address is unspecified, multicast or broadcast");
	return err;
}
