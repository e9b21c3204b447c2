// SPDX-License-Identifier: GPL-2.0
/* Checks what a request says about an endpoint. The listener is not trusted. */

#include <linux/nvme.h>

#include "discovery/endpoint.h"
#include "netlink/attrs.h"
#include "netlink/netlink.h"

#define AD_ENDPOINT_KEY_ATTRS						\
	[AD_A(ENDPOINT_SOURCE)]	= NLA_POLICY_RANGE(NLA_U32,		\
		NVME_AUTODISC_SOURCE_MDNS, NVME_AUTODISC_SOURCE_MANUAL),\
	[AD_A(ENDPOINT_NAME)]	= AD_POLICY_STRING(NVME_AUTODISC_NAME_LEN), \
	[AD_A(ENDPOINT_IFINDEX)] = NLA_POLICY_MIN(NLA_U32, 1),		\
	[AD_A(ENDPOINT_IFNAME)]	= AD_POLICY_STRING(IFNAMSIZ - 1)

const struct nla_policy ad_endpoint_add_attrs[AD_A(ENDPOINT_RULE) + 1] = {
	AD_ENDPOINT_KEY_ATTRS,
	[AD_A(ENDPOINT_TRANSPORT)]	= AD_POLICY_TRANSPORT,
	[AD_A(ENDPOINT_PORT)]		= NLA_POLICY_MIN(NLA_U16, 1),
	[AD_A(ENDPOINT_ADDR)]		= AD_POLICY_ADDR,
	[AD_A(ENDPOINT_NQN)]		= AD_POLICY_NQN,
	[AD_A(ENDPOINT_HOST_ADDR)]	= AD_POLICY_ADDR,
	[AD_A(ENDPOINT_DIRECT)]		= { .type = NLA_FLAG },
	[AD_A(ENDPOINT_HOSTNQN)]	= AD_POLICY_NQN,
	[AD_A(ENDPOINT_HOSTID)]		= AD_POLICY_UUID,
	[AD_A(ENDPOINT_RULE)]		= NLA_POLICY_MIN(NLA_U32, 1),
};

const struct nla_policy ad_endpoint_del_attrs[AD_A(ENDPOINT_FORGET) + 1] = {
	AD_ENDPOINT_KEY_ATTRS,
	[AD_A(ENDPOINT_ID)]		= NLA_POLICY_MIN(NLA_U32, 1),
	[AD_A(ENDPOINT_FORGET)]		= { .type = NLA_FLAG },
};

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

int ad_endpoint_from_attrs(struct ad_endpoint_spec *spec, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **tb = info->attrs;
	int err;

	strscpy(spec->nqn, NVME_DISC_SUBSYS_NAME, sizeof(spec->nqn));
	err = ad_attrs_once(info, BIT(AD_A(ENDPOINT_ADDR))) ?:
	      ad_endpoint_key_from_attrs(spec, info) ?:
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
