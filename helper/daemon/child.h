/* SPDX-License-Identifier: GPL-2.0 */
/* The supervisor's side of the listener. */
#ifndef DAEMON_CHILD_H
#define DAEMON_CHILD_H

#include "client/netlink.h"
#include "settings/settings.h"

/* Starts a listener, which waits for settings. Started is when the daemon did, by loop_now(). */
void child_init(struct netlink *module, uint64_t started);
/* Keeps a listener running with these settings. Restarts it if they are new. */
void child_configure(const struct settings *settings);
/* Introduces it to a module that has just got its policy. */
void child_attach(void);
/* The module is gone. */
void child_detach(void);
void child_stop(void);

/* What a process without privileges may see of ours. */
char **child_environment(void);

#endif
