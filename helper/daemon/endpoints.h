/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps the module supplied with the fixed endpoints. */
#ifndef DAEMON_ENDPOINTS_H
#define DAEMON_ENDPOINTS_H

#include "settings/config.h"

/* After a policy. Adds them, and forgets those that are no longer listed. */
void endpoints_configure(struct netlink *netlink, const struct config *config,
			 const struct module_info *info);
/* For each of the module's events; with NULL, for lost ones. */
void endpoints_event(const struct nlmsghdr *message);
/* The module is gone, or the daemon is going. */
void endpoints_clear(void);

#endif
