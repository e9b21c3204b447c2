// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/inet_diag.h>
#include <linux/sock_diag.h>
#include <netinet/tcp.h>
#include <string.h>

#include "announce/publish/listening.h"
#include "base/log.h"

#define BUFFER_SIZE	32768

struct listening_socket {
	struct service_addr bound;
	uint16_t port;
	bool udp;
};

static int listening_add(const struct nlmsghdr *message, void *data)
{
	const struct inet_diag_msg *info = mnl_nlmsg_get_payload(message);
	struct listening_socket found = {
		.bound.addr = dnssd_addr_make(info->id.idiag_src,
					      info->idiag_family == AF_INET ? 4 : 16),
		.bound.ifindex = info->id.idiag_if,
		.port = ntohs(info->id.idiag_sport),
		.udp = info->idiag_state != TCP_LISTEN,
	};
	struct listening *listening = data;
	const struct nlattr *attr;

	dnssd_addr_unmap(&found.bound.addr);
	*array_append(listening->sockets, listening->count) = found;

	/* A socket on :: takes IPv4 too, unless it was told not to. */
	mnl_attr_for_each(attr, message, sizeof(*info)) {
		if (mnl_attr_get_type(attr) == INET_DIAG_SKV6ONLY &&
		    !mnl_attr_get_u8(attr) &&
		    service_addr_is_wildcard(&found.bound.addr)) {
			found.bound.addr.len = 4;
			*array_append(listening->sockets, listening->count) = found;
		}
	}
	return MNL_CB_OK;
}

/* A dump that the kernel has no module for ends at once, with the error. */
static int listening_done(const struct nlmsghdr *message, void *data)
{
	const int *err = mnl_nlmsg_get_payload(message);

	errno = -*err;
	return *err ? MNL_CB_ERROR : MNL_CB_STOP;
}

static int listening_dump(struct listening *listening, int family, bool udp)
{
	static mnl_cb_t control[] = {
		[NLMSG_ERROR] = listening_done,
		[NLMSG_DONE] = listening_done,
	};
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_SOCK_DIAG, SOCK_CLOEXEC);
	char buffer[BUFFER_SIZE] __attribute__((__aligned__(NLMSG_ALIGNTO)));
	struct nlmsghdr *request = mnl_nlmsg_put_header(buffer);
	struct inet_diag_req_v2 *filter;
	ssize_t result;
	int err;

	if (!socket)
		return -errno;
	request->nlmsg_type = SOCK_DIAG_BY_FAMILY;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP;
	filter = mnl_nlmsg_put_extra_header(request, sizeof(*filter));
	filter->sdiag_family = family;
	filter->sdiag_protocol = udp ? IPPROTO_UDP : IPPROTO_TCP;
	filter->idiag_states = 1 << (udp ? TCP_CLOSE : TCP_LISTEN);

	result = mnl_socket_sendto(socket, request, request->nlmsg_len);
	while (result > 0) {
		result = mnl_socket_recvfrom(socket, buffer, sizeof(buffer));
		if (result > 0)
			result = mnl_cb_run2(buffer, result, 0, 0, listening_add,
					     listening, control, ARRAY_SIZE(control));
	}
	err = result ? -errno : 0;
	mnl_socket_close(socket);
	return err;
}

static bool listening_known(struct listening *listening, bool udp)
{
	static bool warned;
	int err;

	if (listening->asked[udp])
		return !listening->unknown[udp];
	err = listening_dump(listening, AF_INET, udp) ?:
	      listening_dump(listening, AF_INET6, udp);
	if (err && !warned)
		log_warn("cannot list the %s sockets (%s), so every port counts as open",
			 udp ? "UDP" : "TCP", strerror(-err));
	warned |= err != 0;
	listening->asked[udp] = true;
	listening->unknown[udp] = err;
	return !err;
}

static void listening_meet(struct service *service, const struct dnssd_addr *wanted,
			   const struct service_addr *bound)
{
	if (wanted->len != bound->addr.len)
		return;
	if (service_addr_is_wildcard(&bound->addr))
		service_add_addr(service, wanted, bound->ifindex);
	else if (!dnssd_addr_fault(&bound->addr) &&
		 (service_addr_is_wildcard(wanted) ||
		  !memcmp(wanted, &bound->addr, sizeof(*wanted))))
		service_add_addr(service, &bound->addr, bound->ifindex);
}

bool listening_narrow(struct listening *listening, struct service *service)
{
	const struct service wanted = *service;
	bool udp = service_is_udp(service);

	if (!listening_known(listening, udp))
		return true;
	service->n_addrs = 0;
	memset(service->addrs, 0, sizeof(service->addrs));
	for (size_t i = 0; i < listening->count; i++) {
		const struct listening_socket *socket = &listening->sockets[i];

		if (socket->port != service->port || socket->udp != udp)
			continue;
		for (unsigned int j = 0; j < wanted.n_addrs; j++)
			listening_meet(service, &wanted.addrs[j].addr, &socket->bound);
	}
	return service->n_addrs;
}

void listening_clear(struct listening *listening)
{
	free(listening->sockets);
	*listening = (struct listening){};
}
