/* SPDX-License-Identifier: GPL-2.0 */
/* Tells the module what the settings say. Failures are logged. */
#ifndef DAEMON_POLICY_H
#define DAEMON_POLICY_H

#include "settings/config.h"

/* -EINVAL if the settings are at fault. The old policy then stays. */
int policy_send(struct netlink *netlink, const struct config *config,
		const struct identity *identity, const struct module_info *info);
/* In place of the policy's. Connects wait while @watch is readable. */
int policy_send_exclusions(struct netlink *netlink, const struct config *config,
			   const struct exclusions *exclusions, int watch);

#endif
