/* SPDX-License-Identifier: GPL-2.0 */
/* Logs when a disk loses a path, loses its last, and is back. */
#ifndef DAEMON_OUTAGES_H
#define DAEMON_OUTAGES_H

#include "client/netlink.h"

/* Takes any event of the module. */
void outages_event(const struct nlmsghdr *message);

#endif
