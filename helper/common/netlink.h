/* SPDX-License-Identifier: GPL-2.0 */
/* Sockets for the module's generic netlink family. Functions return -errno. */
#ifndef COMMON_NETLINK_H
#define COMMON_NETLINK_H

#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <nvme_autodisc.h>

#include "common/value.h"

/* Enough for every request but a policy. */
#define NETLINK_REQUEST_SIZE	4096
#define NETLINK_BUFFER(name)	uint32_t name[NETLINK_REQUEST_SIZE / 4]

struct netlink {
	int fd;
	uint16_t family;	/* 0 while the module is away */
	uint32_t group;
	uint32_t sequence;
	char error[512];	/* why the last request failed, in words */
};

typedef void netlink_handler(const struct nlmsghdr *message, void *data);

/* Ends the program if the system has no socket to give. */
void netlink_open(struct netlink *netlink);
/* Looks for the family, but never loads the module. -ENOENT if it is away. */
int netlink_resolve(struct netlink *netlink);

struct nlmsghdr *netlink_start(void *buffer, uint8_t command);
void netlink_put_address(struct nlmsghdr *message, uint16_t type,
			 const struct address *address);
/* Sends the request, and passes each reply to handle() unless that is NULL. */
int netlink_request(struct netlink *netlink, struct nlmsghdr *request,
		    netlink_handler *handle, void *data);
int netlink_dump(struct netlink *netlink, uint8_t command,
		 netlink_handler *handle, void *data);

static inline uint8_t netlink_command(const struct nlmsghdr *message)
{
	return ((const struct genlmsghdr *)mnl_nlmsg_get_payload(message))->cmd;
}

/* A socket that only listens, and follows the module as it comes and goes. */
struct netlink_events {
	struct netlink netlink;
	netlink_handler *event;
	/* The module came, or went. Optional. */
	void (*presence)(bool present, void *data);
	/* Events were lost: dump again. */
	void (*overrun)(void *data);
	void *data;
};

/* Open it before the first dump. Calls nothing; see netlink.family. */
void netlink_events_open(struct netlink_events *events);
/* Handles what is queued, without blocking. */
void netlink_events_read(struct netlink_events *events);

#endif
