/* SPDX-License-Identifier: GPL-2.0 */
/* Sockets for the module's generic netlink family. Functions return -errno. */
#ifndef CLIENT_NETLINK_H
#define CLIENT_NETLINK_H

#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <nvme_autodisc.h>

#include "base/loop.h"
#include "base/value.h"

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

/* A second socket, so that events are never mixed with replies. */
struct netlink_events {
	struct netlink *netlink;
	netlink_handler *event;
	/* Optional: the module came, or went. */
	void (*presence)(bool present);
	/* Events were lost: dump again. */
	void (*overrun)(void);
	struct loop_watch watch;
};

/* Calls back from the event loop. Events start to come with a join. */
void netlink_events_open(struct netlink_events *events);
/* netlink_resolve(), and subscribes. Call it before the first dump. */
int netlink_events_join(struct netlink_events *events);

#endif
