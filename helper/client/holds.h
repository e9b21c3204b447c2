/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What "disconnect" and "pause" have asked for. The module enforces it, and a
 * record under /run brings it to the next module. Requests return 0 or -errno.
 */
#ifndef CLIENT_HOLDS_H
#define CLIENT_HOLDS_H

#include "base/names.h"
#include "client/netlink.h"

int holds_disconnect(struct netlink *netlink, const char *nqn, bool force);
int holds_connect(struct netlink *netlink, const char *nqn);
int holds_set_paused(struct netlink *netlink, bool paused);
/* Adds the subsystems that the module keeps away. */
int holds_get_disconnected(struct netlink *netlink, struct names *nqns);
/* For a module that has had no policy yet. Logs a failure. */
int holds_restore(struct netlink *netlink);

#endif
