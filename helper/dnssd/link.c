// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "base/log.h"
#include "dnssd/link.h"

/* The largest datagram that the kernel makes for a dump. */
#define BUFFER_SIZE	32768
#define DUMP_TRIES	16

struct dnssd_link *dnssd_links_find(const struct dnssd_links *links,
				    unsigned int ifindex)
{
	struct dnssd_link *link = links->first;

	while (link && link->ifindex != ifindex)
		link = link->next;
	return link;
}

static struct dnssd_link_addr *find_addr(const struct dnssd_link *link,
					 const struct dnssd_addr *addr)
{
	for (size_t i = 0; i < link->n_addrs; i++)
		if (!memcmp(&link->addrs[i].addr, addr, sizeof(*addr)))
			return &link->addrs[i];
	return NULL;
}

bool dnssd_links_have(const struct dnssd_links *links,
		      const struct dnssd_addr *addr)
{
	for (struct dnssd_link *link = links->first; link; link = link->next)
		if (find_addr(link, addr))
			return true;
	return false;
}

static bool is_running(unsigned int flags)
{
	return (flags & IFF_UP) && (flags & IFF_RUNNING);
}

unsigned int dnssd_link_families(const struct dnssd_link *link)
{
	unsigned int families = 0;

	if (link->gone || !is_running(link->flags) ||
	    (link->flags & (IFF_MULTICAST | IFF_LOOPBACK)) != IFF_MULTICAST)
		return 0;
	for (size_t i = 0; i < link->n_addrs; i++)
		families |= dnssd_addr_family(&link->addrs[i].addr);
	return families;
}

bool dnssd_link_reaches(const struct dnssd_link *link,
			const struct dnssd_addr *addr)
{
	for (size_t i = 0; i < link->n_addrs; i++)
		if (dnssd_addr_in_subnet(addr, &link->addrs[i].addr,
					 link->addrs[i].prefix))
			return true;
	return dnssd_addr_is_link_local(addr);
}

static void update(struct dnssd_link *link, unsigned int *field, unsigned int value)
{
	link->dirty |= *field != value;
	*field = value;
}

static void on_link(struct dnssd_links *links, const struct nlmsghdr *message)
{
	const struct ifinfomsg *info = mnl_nlmsg_get_payload(message);
	struct dnssd_link *link = dnssd_links_find(links, info->ifi_index);
	const struct nlattr *attr;
	unsigned int carrier_changes;

	/* Bridges describe their ports in messages of the same types. */
	if (info->ifi_family != AF_UNSPEC)
		return;
	if (!link) {
		link = xcalloc(1, sizeof(*link));
		link->ifindex = info->ifi_index;
		link->next = links->first;
		link->dirty = true;
		links->first = link;
	}
	link->stale = message->nlmsg_type == RTM_DELLINK;
	carrier_changes = link->carrier_changes;

	mnl_attr_for_each(attr, message, sizeof(*info)) {
		switch (mnl_attr_get_type(attr)) {
		case IFLA_IFNAME:
			link->dirty |= strcmp(link->name, mnl_attr_get_str(attr)) != 0;
			str_copy(link->name, mnl_attr_get_str(attr), sizeof(link->name));
			break;
		case IFLA_MTU:
			update(link, &link->mtu, mnl_attr_get_u32(attr));
			break;
		case IFLA_CARRIER_CHANGES:
			update(link, &link->carrier_changes, mnl_attr_get_u32(attr));
			break;
		}
	}

	/* A quick flap may leave no other trace than the count. */
	if (is_running(info->ifi_flags) &&
	    (!is_running(link->flags) || carrier_changes != link->carrier_changes))
		link->arrivals++;
	update(link, &link->flags, info->ifi_flags);
}

static bool is_usable(unsigned int flags)
{
	return !(flags & IFA_F_DADFAILED) &&
	       (!(flags & IFA_F_TENTATIVE) || (flags & IFA_F_OPTIMISTIC));
}

static void on_addr(struct dnssd_links *links, const struct nlmsghdr *message)
{
	const struct ifaddrmsg *info = mnl_nlmsg_get_payload(message);
	struct dnssd_link *link = dnssd_links_find(links, info->ifa_index);
	size_t len = info->ifa_family == AF_INET ? 4 : 16;
	struct dnssd_link_addr *known;
	struct dnssd_addr addr = {};
	const struct nlattr *attr;

	if (!link || (info->ifa_family != AF_INET && info->ifa_family != AF_INET6))
		return;
	/* With both attributes, IFA_ADDRESS may be the peer's. */
	mnl_attr_for_each(attr, message, sizeof(*info)) {
		int type = mnl_attr_get_type(attr);

		if ((type == IFA_LOCAL || (type == IFA_ADDRESS && !addr.len)) &&
		    mnl_attr_get_payload_len(attr) == len)
			addr = dnssd_addr_make(mnl_attr_get_payload(attr), len);
	}
	if (!addr.len)
		return;

	known = find_addr(link, &addr);
	if (message->nlmsg_type == RTM_DELADDR || !is_usable(info->ifa_flags)) {
		if (known)
			known->stale = true;
		return;
	}
	if (!known) {
		known = array_append(link->addrs, link->n_addrs);
		link->arrivals++;
		link->dirty = true;
	}
	*known = (struct dnssd_link_addr) { addr, info->ifa_prefixlen, false };
}

static int on_message(const struct nlmsghdr *message, void *links)
{
	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		on_link(links, message);
		break;
	case RTM_NEWADDR:
	case RTM_DELADDR:
		on_addr(links, message);
		break;
	}
	return MNL_CB_OK;
}

/* Reads to the end of a dump, or until nothing is waiting. */
static int drain(struct dnssd_links *links, struct mnl_socket *socket)
{
	char buffer[BUFFER_SIZE] __attribute__((__aligned__(NLMSG_ALIGNTO)));
	ssize_t result;

	do {
		result = mnl_socket_recvfrom(socket, buffer, sizeof(buffer));
		if (result > 0)
			result = mnl_cb_run(buffer, result, 0, 0, on_message, links);
	} while (result > 0);
	return result && errno != EAGAIN ? -errno : 0;
}

static int dump(struct dnssd_links *links, int type, size_t header_size)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	struct {
		struct nlmsghdr header;
		struct ifinfomsg any_family;
	} request = {
		.header.nlmsg_len = NLMSG_LENGTH(header_size),
		.header.nlmsg_type = type,
		.header.nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP,
	};
	int err;

	if (!socket)
		return -errno;
	if (mnl_socket_sendto(socket, &request, request.header.nlmsg_len) < 0)
		err = -errno;
	else
		err = drain(links, socket);
	mnl_socket_close(socket);
	return err;
}

static void mark_all(struct dnssd_links *links, bool stale)
{
	for (struct dnssd_link *link = links->first; link; link = link->next) {
		link->stale = stale;
		for (size_t i = 0; i < link->n_addrs; i++)
			link->addrs[i].stale = stale;
	}
}

/* What the dumps do not mention stays stale, and report() removes it. */
static int resync(struct dnssd_links *links)
{
	int err = -EINTR;

	for (int i = 0; i < DUMP_TRIES && err == -EINTR; i++) {
		mark_all(links, true);
		err = dump(links, RTM_GETLINK, sizeof(struct ifinfomsg));
		if (!err)
			err = dump(links, RTM_GETADDR, sizeof(struct ifaddrmsg));
	}
	if (err)
		mark_all(links, false);
	return err;
}

static void drop_stale_addrs(struct dnssd_link *link)
{
	size_t kept = 0;

	for (size_t i = 0; i < link->n_addrs; i++)
		if (!link->addrs[i].stale)
			link->addrs[kept++] = link->addrs[i];
	link->dirty |= kept != link->n_addrs;
	link->n_addrs = kept;
}

static void report(struct dnssd_links *links)
{
	struct dnssd_link **at = &links->first, *link;

	while ((link = *at)) {
		drop_stale_addrs(link);
		link->gone = link->stale;
		if (link->dirty || link->gone)
			links->changed(links, link);
		link->dirty = false;

		if (link->gone) {
			*at = link->next;
			free(link->addrs);
			free(link);
		} else {
			at = &link->next;
		}
	}
}

static void on_ready(struct loop_watch *watch, uint32_t events)
{
	struct dnssd_links *links = container_of(watch, struct dnssd_links, watch);
	int err = drain(links, links->socket);

	/* Events were lost. Those still queued are older than a new dump. */
	if (err) {
		while (drain(links, links->socket) == -ENOBUFS)
			continue;
		err = resync(links);
	}
	if (err)
		log_limited(LOG_WARNING, "cannot list the interfaces: %s",
			    strerror(-err));
	report(links);
}

int dnssd_links_open(struct dnssd_links *links)
{
	unsigned int groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR;
	int err;

	links->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (!links->socket)
		return -errno;

	links->watch.ready = on_ready;
	if (mnl_socket_bind(links->socket, groups, MNL_SOCKET_AUTOPID))
		err = -errno;
	else
		err = resync(links);
	if (!err)
		err = loop_watch_add(&links->watch, mnl_socket_get_fd(links->socket),
				     EPOLLIN);
	if (err) {
		mnl_socket_close(links->socket);
		links->socket = NULL;
		mark_all(links, true);
	}
	report(links);
	return err;
}

void dnssd_links_close(struct dnssd_links *links)
{
	if (!links->socket)
		return;
	loop_watch_del(&links->watch);
	mnl_socket_close(links->socket);
	links->socket = NULL;
	mark_all(links, true);
	report(links);
}
