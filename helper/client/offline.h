/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The paths that "offline" has taken out. The list is a record under /run, of which
 * the module gets a copy. A line is "WHERE PORT FORCE [NQN]", with 0 for any port.
 */
#ifndef CLIENT_OFFLINE_H
#define CLIENT_OFFLINE_H

#include "client/module.h"

struct offline {
	char where[ADDRESS_TEXT_SIZE];	/* a target's address, or else an interface */
	char nqn[NQN_SIZE];		/* or empty for all */
	uint16_t port;
	bool force;
};

/* Start with a zeroed one, and free the items. */
struct offline_list {
	struct offline *items;
	size_t count;
};

void offline_read(struct offline_list *list);
/* These return 0 or -errno. */
int offline_write(const struct offline_list *list);
int offline_send(struct netlink *netlink, const struct offline_list *list);
/* For a module that has had no policy yet. Logs a failure. */
int offline_restore(struct netlink *netlink);

#endif
