// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "dnssd/socket.h"

/* Packets to read before timers and other sockets get their turn. */
#define BATCH		64
/* Hundreds of responders answer a query within the same 100 ms. */
#define RECEIVE_BUFFER	(1 << 20)
#define HOPS		255

struct socket_option {
	int level, name, value;
};

static const struct dnssd_addr groups[] = {
	[DNSSD_IPV4] = { 4, { 224, 0, 0, 251 } },
	[DNSSD_IPV6] = { 16, { 0xff, 0x02, [15] = 0xfb } },
};

/* Where a family keeps this host's address in a control message. */
static const struct pktinfo_layout {
	int level, type;
	size_t size, received_at, sent_from;
} layouts[] = {
	[DNSSD_IPV4] = {
		IPPROTO_IP, IP_PKTINFO, sizeof(struct in_pktinfo),
		offsetof(struct in_pktinfo, ipi_addr),
		offsetof(struct in_pktinfo, ipi_spec_dst),
	},
	[DNSSD_IPV6] = {
		IPPROTO_IPV6, IPV6_PKTINFO, sizeof(struct in6_pktinfo),
		offsetof(struct in6_pktinfo, ipi6_addr),
		offsetof(struct in6_pktinfo, ipi6_addr),
	},
};

union control {
	char bytes[CMSG_SPACE(sizeof(struct in6_pktinfo))];
	struct cmsghdr header;
};

static bool receive(struct dnssd_socket *sock)
{
	const struct dnssd_addr *group = &groups[sock->family];
	union control control = {};
	uint8_t bytes[DNSSD_PACKET_MAX];
	struct dnssd_packet packet = { .bytes = bytes, .ifindex = sock->ifindex };
	struct iovec iov = { bytes, sizeof(bytes) };
	union dnssd_sockaddr from;
	struct msghdr message = {
		.msg_name = &from,
		.msg_namelen = sizeof(from),
		.msg_iov = &iov,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};
	ssize_t len = recvmsg(sock->watch.fd, &message, 0);

	if (len < 0)
		return false;

	packet.len = len;
	packet.oversize = message.msg_flags & MSG_TRUNC;
	packet.destination = dnssd_addr_make(CMSG_DATA(&control.header) +
					     layouts[sock->family].received_at, group->len);
	packet.multicast = !memcmp(&packet.destination, group, sizeof(*group));
	if (sock->family == DNSSD_IPV4) {
		packet.source = dnssd_addr_make(&from.v4.sin_addr, 4);
		packet.port = ntohs(from.v4.sin_port);
	} else {
		packet.source = dnssd_addr_make(&from.v6.sin6_addr, 16);
		packet.port = ntohs(from.v6.sin6_port);
	}
	sock->receive(sock, &packet);
	return true;
}

static void on_ready(struct loop_watch *watch, uint32_t events)
{
	struct dnssd_socket *sock = container_of(watch, struct dnssd_socket, watch);

	for (int i = 0; i < BATCH && receive(sock); i++)
		continue;
}

static int set_options(int fd, const struct socket_option *options, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (setsockopt(fd, options[i].level, options[i].name,
			       &options[i].value, sizeof(options[i].value)))
			return -1;
	return 0;
}

static const struct socket_option ipv4_options[] = {
	{ IPPROTO_IP, IP_MULTICAST_ALL, 0 },
	{ IPPROTO_IP, IP_MULTICAST_TTL, HOPS },
	{ IPPROTO_IP, IP_TTL, HOPS },
	{ IPPROTO_IP, IP_PKTINFO, 1 },
};

static const struct socket_option ipv6_options[] = {
	{ IPPROTO_IPV6, IPV6_V6ONLY, 1 },
	{ IPPROTO_IPV6, IPV6_MULTICAST_ALL, 0 },
	{ IPPROTO_IPV6, IPV6_MULTICAST_HOPS, HOPS },
	{ IPPROTO_IPV6, IPV6_UNICAST_HOPS, HOPS },
	{ IPPROTO_IPV6, IPV6_RECVPKTINFO, 1 },
};

static int join_ipv4(int fd, int ifindex)
{
	struct ip_mreqn request = { .imr_ifindex = ifindex };

	memcpy(&request.imr_multiaddr, groups[DNSSD_IPV4].bytes, 4);
	return setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &request, sizeof(request));
}

static int join_ipv6(int fd, int ifindex)
{
	struct ipv6_mreq request = { .ipv6mr_interface = ifindex };

	memcpy(&request.ipv6mr_multiaddr, groups[DNSSD_IPV6].bytes, 16);
	return setsockopt(fd, IPPROTO_IPV6, IPV6_JOIN_GROUP, &request, sizeof(request));
}

static int share_port(struct dnssd_socket *sock, int fd)
{
	static const struct socket_option reuse = { SOL_SOCKET, SO_REUSEADDR, 1 };
	struct dnssd_addr local = groups[sock->family];
	union dnssd_sockaddr at;

	/* Bound to the group, a socket gets no unicast, wanted or forged. */
	if (sock->unicast)
		memset(local.bytes, 0, sizeof(local.bytes));

	return set_options(fd, &reuse, 1) ||
	       (sock->family == DNSSD_IPV4 ? join_ipv4 : join_ipv6)(fd, (int)sock->ifindex) ||
	       bind(fd, &at.any, dnssd_addr_to_socket(&at, &local, DNSSD_PORT, sock->ifindex));
}

static int set_up(struct dnssd_socket *sock, int fd)
{
	const struct socket_option options[] = {
		{ SOL_SOCKET, SO_BINDTOIFINDEX, (int)sock->ifindex },
		{ SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER },
	};

	if (set_options(fd, options, ARRAY_SIZE(options)) ||
	    (sock->family == DNSSD_IPV4 ? set_options(fd, ipv4_options, ARRAY_SIZE(ipv4_options)) :
					  set_options(fd, ipv6_options, ARRAY_SIZE(ipv6_options))) ||
	    (!sock->one_shot && share_port(sock, fd)))
		return -errno;
	sock->watch.ready = on_ready;
	return loop_watch_add(&sock->watch, fd, EPOLLIN);
}

int dnssd_socket_open(struct dnssd_socket *sock, unsigned int ifindex,
		      enum dnssd_family family)
{
	int fd = socket(family == DNSSD_IPV4 ? AF_INET : AF_INET6,
			SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	int err;

	if (fd < 0)
		return -errno;
	sock->ifindex = ifindex;
	sock->family = family;
	err = set_up(sock, fd);
	if (err)
		close(fd);
	sock->open = !err;
	return err;
}

int dnssd_socket_send_to(struct dnssd_socket *sock, const void *bytes, size_t len,
			 const struct dnssd_addr *addr, uint16_t port,
			 const struct dnssd_addr *from)
{
	const struct pktinfo_layout *layout = &layouts[sock->family];
	struct iovec iov = { (void *)bytes, len };
	union control control = {};
	union dnssd_sockaddr to;
	struct msghdr message = {
		.msg_name = &to,
		.msg_namelen = dnssd_addr_to_socket(&to, addr, port, sock->ifindex),
		.msg_iov = &iov,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = CMSG_SPACE(layout->size),
	};

	if (!sock->open)
		return -ENOTCONN;
	control.header.cmsg_level = layout->level;
	control.header.cmsg_type = layout->type;
	control.header.cmsg_len = CMSG_LEN(layout->size);
	/* Left as zeroes, the source is for the kernel to choose. */
	if (from)
		memcpy(CMSG_DATA(&control.header) + layout->sent_from, from->bytes, from->len);
	return sendmsg(sock->watch.fd, &message, 0) < 0 ? -errno : 0;
}

int dnssd_socket_send(struct dnssd_socket *sock, const void *bytes, size_t len)
{
	return dnssd_socket_send_to(sock, bytes, len, &groups[sock->family], DNSSD_PORT, NULL);
}

void dnssd_socket_close(struct dnssd_socket *sock)
{
	int fd = sock->watch.fd;

	if (!sock->open)
		return;
	loop_watch_del(&sock->watch);
	close(fd);
	sock->open = false;
}
