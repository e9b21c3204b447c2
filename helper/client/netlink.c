// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/log.h"
#include "client/netlink.h"

/* The kernel sizes the parts of a dump after the reader's buffer. */
#define RECEIVE_SIZE		8192
#define EVENT_QUEUE_SIZE	(4 << 20)

static int netlink_option(int fd, int level, int name, unsigned int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

static int netlink_socket(void)
{
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);
	struct sockaddr_nl any = { .nl_family = AF_NETLINK };

	/* Without CAP_ACK, a refusal would echo the request and its secrets. */
	if (fd < 0 || bind(fd, (struct sockaddr *)&any, sizeof(any)) ||
	    netlink_option(fd, SOL_NETLINK, NETLINK_CAP_ACK, 1) ||
	    netlink_option(fd, SOL_NETLINK, NETLINK_EXT_ACK, 1))
		log_die(EXIT_FAILURE, "cannot open a netlink socket: %m");
	return fd;
}

void netlink_open(struct netlink *netlink)
{
	*netlink = (struct netlink){ .fd = netlink_socket() };
}

struct nlmsghdr *netlink_start(void *buffer, uint8_t command)
{
	struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);
	struct genlmsghdr *header = mnl_nlmsg_put_extra_header(message, GENL_HDRLEN);

	header->cmd = command;
	header->version = NVME_AUTODISC_FAMILY_VERSION;
	return message;
}

void netlink_put_address(struct nlmsghdr *message, uint16_t type,
			 const struct address *address)
{
	if (address->len)
		mnl_attr_put(message, type, address->len, address->bytes);
}

/* Root can send to any netlink socket. Only the kernel counts. */
static int netlink_receive(int fd, void *buffer, int flags)
{
	struct sockaddr_nl from = {};
	ssize_t len;

	do {
		socklen_t size = sizeof(from);

		len = recvfrom(fd, buffer, RECEIVE_SIZE, flags,
			       (struct sockaddr *)&from, &size);
	} while (len < 0 ? errno == EINTR : from.nl_pid);
	return len < 0 ? -errno : (int)len;
}

/* An ack and the end of a dump both start with the result. */
static int netlink_result(struct netlink *netlink, const struct nlmsghdr *message)
{
	size_t size = message->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) :
							   sizeof(int);
	const struct nlattr *attr;

	if (message->nlmsg_flags & NLM_F_ACK_TLVS) {
		mnl_attr_for_each(attr, message, size)
			if (mnl_attr_get_type(attr) == NLMSGERR_ATTR_MSG)
				str_copy(netlink->error, mnl_attr_get_str(attr),
					 sizeof(netlink->error));
	}
	return *(const int *)mnl_nlmsg_get_payload(message);
}

static int netlink_exchange(struct netlink *netlink, struct nlmsghdr *request,
			    netlink_handler *handle, void *data)
{
	uint32_t buffer[RECEIVE_SIZE / 4];

	request->nlmsg_flags |= NLM_F_REQUEST | NLM_F_ACK;
	request->nlmsg_seq = ++netlink->sequence;
	if (request->nlmsg_len > NETLINK_REQUEST_SIZE)
		netlink_option(netlink->fd, SOL_SOCKET, SO_SNDBUFFORCE,
			       request->nlmsg_len);
	if (send(netlink->fd, request, request->nlmsg_len, 0) < 0)
		return -errno;

	for (;;) {
		const struct nlmsghdr *reply = (const struct nlmsghdr *)buffer;
		int len = netlink_receive(netlink->fd, buffer, 0);

		if (len < 0)
			return len;
		for (; mnl_nlmsg_ok(reply, len); reply = mnl_nlmsg_next(reply, &len)) {
			if (reply->nlmsg_seq != request->nlmsg_seq)
				continue;
			if (reply->nlmsg_type == NLMSG_ERROR ||
			    reply->nlmsg_type == NLMSG_DONE)
				return netlink_result(netlink, reply);
			if (handle)
				handle(reply, data);
		}
	}
}

/* For an error that came without a message. */
static const char *netlink_explain(int err)
{
	if (err == -ENOENT)
		return "the module is not loaded";
	/* A dump could not get a reference to it. */
	if (err == -EPROTONOSUPPORT)
		return "the module is being unloaded";
	if (err == -EMSGSIZE)
		return "a message of this size takes CAP_NET_ADMIN";
	return strerror(-err);
}

int netlink_request(struct netlink *netlink, struct nlmsghdr *request,
		    netlink_handler *handle, void *data)
{
	int err = -ENOENT;

	netlink->error[0] = '\0';
	request->nlmsg_type = request->nlmsg_type ?: netlink->family;
	if (request->nlmsg_type)
		err = netlink_exchange(netlink, request, handle, data);
	if (err && !netlink->error[0])
		str_copy(netlink->error, netlink_explain(err), sizeof(netlink->error));
	return err;
}

int netlink_dump(struct netlink *netlink, uint8_t command,
		 netlink_handler *handle, void *data)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = netlink_start(buffer, command);

	request->nlmsg_flags = NLM_F_DUMP;
	return netlink_request(netlink, request, handle, data);
}

static uint32_t netlink_find_group(const struct nlattr *groups)
{
	const struct nlattr *group, *attr;

	mnl_attr_for_each_nested(group, groups) {
		bool wanted = false;
		uint32_t id = 0;

		mnl_attr_for_each_nested(attr, group) {
			if (mnl_attr_get_type(attr) == CTRL_ATTR_MCAST_GRP_ID)
				id = mnl_attr_get_u32(attr);
			else if (mnl_attr_get_type(attr) == CTRL_ATTR_MCAST_GRP_NAME)
				wanted = !strcmp(mnl_attr_get_str(attr),
						 NVME_AUTODISC_MCGRP_EVENTS);
		}
		if (wanted)
			return id;
	}
	return 0;
}

static void netlink_parse_family(const struct nlmsghdr *message, void *data)
{
	struct netlink *netlink = data;
	const struct nlattr *attr;
	uint16_t family = 0;
	uint32_t group = 0;
	bool ours = false;

	mnl_attr_for_each(attr, message, GENL_HDRLEN) {
		if (mnl_attr_get_type(attr) == CTRL_ATTR_FAMILY_NAME)
			ours = !strcmp(mnl_attr_get_str(attr), NVME_AUTODISC_FAMILY_NAME);
		else if (mnl_attr_get_type(attr) == CTRL_ATTR_FAMILY_ID)
			family = mnl_attr_get_u16(attr);
		else if (mnl_attr_get_type(attr) == CTRL_ATTR_MCAST_GROUPS)
			group = netlink_find_group(attr);
	}
	if (ours) {
		netlink->family = family;
		netlink->group = group;
	}
}

/* A dump, because asking by name would undo an administrator's rmmod. */
int netlink_resolve(struct netlink *netlink)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = netlink_start(buffer, CTRL_CMD_GETFAMILY);

	request->nlmsg_type = GENL_ID_CTRL;
	request->nlmsg_flags = NLM_F_DUMP;
	netlink->family = 0;
	netlink_request(netlink, request, netlink_parse_family, netlink);
	return netlink->family ? 0 : -ENOENT;
}

int netlink_events_join(struct netlink_events *events)
{
	int err = netlink_resolve(events->netlink);

	if (!err)
		netlink_option(events->watch.fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP,
			       events->netlink->group);
	return err;
}

/* The family's number is different after every load. */
static void netlink_events_follow(struct netlink_events *events)
{
	uint16_t before = events->netlink->family;

	if (!events->presence)
		return;
	netlink_events_join(events);
	if (events->netlink->family == before)
		return;
	if (before)
		events->presence(false);
	if (events->netlink->family)
		events->presence(true);
}

static void netlink_events_read(struct loop_watch *watch, uint32_t ready)
{
	struct netlink_events *events = container_of(watch, struct netlink_events, watch);
	uint32_t buffer[RECEIVE_SIZE / 4];
	bool lost = false;
	int len;

	while ((len = netlink_receive(watch->fd, buffer, MSG_DONTWAIT))) {
		const struct nlmsghdr *message = (const struct nlmsghdr *)buffer;

		if (len < 0 && len != -ENOBUFS)
			break;
		lost |= len < 0;
		for (; mnl_nlmsg_ok(message, len); message = mnl_nlmsg_next(message, &len)) {
			if (message->nlmsg_type == GENL_ID_CTRL)
				netlink_events_follow(events);
			else if (message->nlmsg_type == events->netlink->family)
				events->event(message, NULL);
		}
	}
	/* Only now, or what was still queued would overwrite the new dump. */
	if (lost) {
		netlink_events_follow(events);
		events->overrun();
	}
}

void netlink_events_open(struct netlink_events *events)
{
	int fd = netlink_socket();

	if (netlink_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, EVENT_QUEUE_SIZE))
		netlink_option(fd, SOL_SOCKET, SO_RCVBUF, EVENT_QUEUE_SIZE);
	/* The group that announces families has the number of its own. */
	if (events->presence)
		netlink_option(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, GENL_ID_CTRL);
	events->watch.ready = netlink_events_read;
	if (loop_watch_add(&events->watch, fd, EPOLLIN))
		log_die(EXIT_FAILURE, "cannot watch for events: %m");
}
