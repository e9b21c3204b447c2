// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "client/rtnetlink.h"

struct nlmsghdr *rtnetlink_start(void *buffer, uint16_t type, uint16_t flags)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(buffer);

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	return request;
}

static int rtnetlink_ask(struct nlmsghdr *request, mnl_cb_t handle, void *data)
{
	NETLINK_BUFFER(reply);
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	ssize_t len = -1;
	int err;

	if (!socket)
		return -errno;
	if (mnl_socket_sendto(socket, request, request->nlmsg_len) > 0)
		len = mnl_socket_recvfrom(socket, reply, sizeof(reply));
	err = len < 0 || mnl_cb_run(reply, len, 0, 0, handle, data) < 0 ? -errno : 0;
	mnl_socket_close(socket);
	return err;
}

int rtnetlink_request(struct nlmsghdr *request)
{
	return rtnetlink_ask(request, NULL, NULL);
}

static int rtnetlink_take_interface(const struct nlmsghdr *route, void *ifindex)
{
	const struct nlattr *attr;

	mnl_attr_for_each(attr, route, sizeof(struct rtmsg))
		if (mnl_attr_get_type(attr) == RTA_OIF)
			*(unsigned int *)ifindex = mnl_attr_get_u32(attr);
	return MNL_CB_STOP;
}

unsigned int rtnetlink_find_interface(const struct address *to, const struct address *from)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = rtnetlink_start(buffer, RTM_GETROUTE, 0);
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	unsigned int ifindex = 0;

	header->rtm_family = rtnetlink_family(to);
	header->rtm_dst_len = 8 * to->len;
	header->rtm_src_len = 8 * from->len;
	netlink_put_address(request, RTA_DST, to);
	netlink_put_address(request, RTA_SRC, from);
	rtnetlink_ask(request, rtnetlink_take_interface, &ifindex);
	return ifindex;
}

uint8_t rtnetlink_family(const struct address *address)
{
	return address->len == 4 ? AF_INET : AF_INET6;
}

int rtnetlink_add_address(const struct rtnetlink_address *address)
{
	struct ifa_cacheinfo lifetime = {
		.ifa_prefered = address->seconds, .ifa_valid = address->seconds,
	};
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = rtnetlink_start(buffer, RTM_NEWADDR, NLM_F_CREATE | NLM_F_EXCL);
	struct ifaddrmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->ifa_family = rtnetlink_family(&address->address);
	header->ifa_prefixlen = address->prefix;
	header->ifa_flags = header->ifa_family == AF_INET6 ? IFA_F_NODAD : 0;
	header->ifa_scope = address->scope;
	header->ifa_index = address->ifindex;
	netlink_put_address(request, IFA_LOCAL, &address->address);
	mnl_attr_put(request, IFA_CACHEINFO, sizeof(lifetime), &lifetime);
	return rtnetlink_request(request);
}
