/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_LEND_H
#define DAEMON_LEND_H

#include "client/netlink.h"

/* Gives the stock back end its address space. Logs a failure. */
int lend_memory(struct netlink *netlink);

#endif
