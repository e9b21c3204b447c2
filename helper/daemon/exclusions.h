/* SPDX-License-Identifier: GPL-2.0 */
/* Passes changes of the exclusion files to the module as they happen. */
#ifndef DAEMON_EXCLUSIONS_H
#define DAEMON_EXCLUSIONS_H

#include "settings/config.h"

/* After the module has taken @config, which has to stay where it is. */
void exclusions_follow(struct netlink *netlink, const struct config *config);
/* The module is gone, or is too old for this. */
void exclusions_unfollow(void);

#endif
