/* SPDX-License-Identifier: GPL-2.0 */
/* Logs what the wanted subsystems are waiting for, until each has had a disk. */
#ifndef DAEMON_MISSING_H
#define DAEMON_MISSING_H

#include "client/netlink.h"

/* After each policy. */
void missing_watch(struct netlink *module);
/* After each event of the module. */
void missing_event(void);

#endif
