/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which controllers are ours. The kernel records no owner, so this is what lets
 * a newly loaded module take them over.
 */
#ifndef DAEMON_RECORD_H
#define DAEMON_RECORD_H

#include "client/module.h"

/* Hands a new module each controller of the record that still exists. */
void record_adopt(struct netlink *netlink);
/* Brings the record and the registry up to date. Logs a failure. */
int record_refresh(struct netlink *netlink);
/* Keeps them so, from the module's events. */
void record_event(const struct nlmsghdr *message);
/* Whether any I/O controller is ours. */
bool record_has_storage(void);

#endif
