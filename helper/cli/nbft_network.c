// SPDX-License-Identifier: GPL-2.0
/* Sets up the adapters of a boot table. It only ever adds. */
#include <errno.h>
#include <linux/if_link.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "cli/nbft_network.h"
#include "client/rtnetlink.h"

const char *nbft_network_mac(const struct nbft_adapter *adapter)
{
	static char text[3 * ETH_ALEN];
	const uint8_t *mac = adapter->mac;

	snprintf(text, sizeof(text), "%02x:%02x:%02x:%02x:%02x:%02x",
		 mac[0], mac[1], mac[2], mac[3], mac[4], mac[5]);
	return text;
}

/* What is there already is no error. */
static int network_report(int err, const char *interface, const char *what)
{
	if (!err || err == -EEXIST)
		return 0;
	log_error("%s: cannot %s: %s", interface, what, strerror(-err));
	return err;
}

static int network_raise(const char *interface)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *message = rtnetlink_start(buffer, RTM_SETLINK, 0);
	struct ifinfomsg *link = mnl_nlmsg_put_extra_header(message, sizeof(*link));

	link->ifi_flags = IFF_UP;
	link->ifi_change = IFF_UP;
	mnl_attr_put_strz(message, IFLA_IFNAME, interface);
	return network_report(rtnetlink_request(message), interface, "bring it up");
}

static int network_add_vlan(const char *parent, const char *name, uint16_t vlan)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *message = rtnetlink_start(buffer, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL);
	struct nlattr *info, *data;

	mnl_nlmsg_put_extra_header(message, sizeof(struct ifinfomsg));
	mnl_attr_put_strz(message, IFLA_IFNAME, name);
	mnl_attr_put_u32(message, IFLA_LINK, if_nametoindex(parent));
	info = mnl_attr_nest_start(message, IFLA_LINKINFO);
	mnl_attr_put_strz(message, IFLA_INFO_KIND, "vlan");
	data = mnl_attr_nest_start(message, IFLA_INFO_DATA);
	mnl_attr_put_u16(message, IFLA_VLAN_ID, vlan);
	mnl_attr_nest_end(message, data);
	mnl_attr_nest_end(message, info);
	return network_report(rtnetlink_request(message), name, "make this VLAN") ?:
	       network_raise(name);
}

static int network_add_address(const char *interface, const struct nbft_adapter *adapter)
{
	const struct rtnetlink_address address = {
		.ifindex = if_nametoindex(interface),
		.address = adapter->address,
		.prefix = adapter->prefix,
		.seconds = RTNETLINK_FOREVER,
	};

	return network_report(rtnetlink_add_address(&address), interface, "add its address");
}

/* Without a destination, the default route. */
static int network_add_route(const char *interface, const struct nbft_adapter *adapter,
			     const struct address *destination)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *message = rtnetlink_start(buffer, RTM_NEWROUTE,
						   NLM_F_CREATE | NLM_F_APPEND);
	struct rtmsg *route = mnl_nlmsg_put_extra_header(message, sizeof(*route));

	route->rtm_family = rtnetlink_family(&adapter->gateway);
	route->rtm_table = RT_TABLE_MAIN;
	route->rtm_protocol = RTPROT_BOOT;
	route->rtm_type = RTN_UNICAST;
	if (destination) {
		route->rtm_dst_len = 8 * destination->len;
		netlink_put_address(message, RTA_DST, destination);
	}
	netlink_put_address(message, RTA_GATEWAY, &adapter->gateway);
	mnl_attr_put_u32(message, RTA_OIF, if_nametoindex(interface));
	mnl_attr_put_u32(message, RTA_PRIORITY, adapter->metric);
	return network_report(rtnetlink_request(message), interface, "add a route");
}

static bool network_needs_gateway(const struct nbft_adapter *adapter, const struct address *target)
{
	if (target->len != adapter->gateway.len)
		return false;
	for (unsigned int bit = 0; bit < adapter->prefix; bit++)
		if ((adapter->address.bytes[bit / 8] ^ target->bytes[bit / 8]) & 0x80 >> bit % 8)
			return true;
	return false;
}

/* Each target gets a route of its own, or two fabrics would share one default route. */
static int network_add_routes(const char *interface, const struct nbft_table *table,
			      const struct nbft_adapter *adapter)
{
	int err = 0;

	for (const struct nbft_path *path = table->paths; path < table->paths + table->path_count;
	     path++)
		if (path->adapter == adapter->index && network_needs_gateway(adapter, &path->address))
			err = network_add_route(interface, adapter, &path->address) ?: err;
	if (adapter->gateway.len && adapter->default_route)
		err = network_add_route(interface, adapter, NULL) ?: err;
	return err;
}

static int network_configure(const char *interface, const struct nbft_table *table,
			     const struct nbft_adapter *adapter)
{
	char name[2 * IF_NAMESIZE];
	int err = network_raise(interface);

	if (!err && adapter->vlan) {
		if (snprintf(name, sizeof(name), "%s.%u", interface, adapter->vlan) >= IF_NAMESIZE)
			snprintf(name, sizeof(name), "nbft%u.%u", adapter->index, adapter->vlan);
		err = network_add_vlan(interface, name, adapter->vlan);
		interface = name;
	}
	if (err || !adapter->address.len)
		return err;
	return network_add_address(interface, adapter) ?:
	       network_add_routes(interface, table, adapter);
}

static bool network_attribute(const char *interface, const char *name, char *text, size_t size)
{
	char *path = xasprintf("/sys/class/net/%s/%s", interface, name);
	bool found = file_read(path, text, size);

	free(path);
	return found;
}

int nbft_network_configure(const struct nbft_table *table, const char *interface)
{
	char mac[128], uevent[256];
	int err = 0;

	if (!if_nametoindex(interface) || !network_attribute(interface, "address", mac, sizeof(mac))) {
		log_error("there is no interface \"%s\"", interface);
		return -ENODEV;
	}
	/* A VLAN, bond or bridge borrows the adapter's MAC address. */
	if (network_attribute(interface, "uevent", uevent, sizeof(uevent)) &&
	    strstr(uevent, "DEVTYPE="))
		return 0;
	for (size_t i = 0; i < table->adapter_count; i++)
		if (!strcmp(mac, nbft_network_mac(&table->adapters[i])))
			err = network_configure(interface, table, &table->adapters[i]) ?: err;
	return err;
}
