/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands share that change the module's work. Each ends the program on a failure. */
#ifndef CLI_CHANGE_H
#define CLI_CHANGE_H

#include "state/snapshot.h"

#define CHANGE_POLL_MS		50
/* Longer than the driver takes to delete a controller whose link is dead. */
#define CHANGE_LIMIT_MS		90000

extern struct netlink change_netlink;

/* Opens that socket. @needs_offline: the module has to be as new as that command. */
void change_open(bool needs_offline);
/* For the result of a request: "cannot VERB WHAT: why". */
void change_check(int err, const char *verb, const char *what);
/* Frees @snapshot, which may be zeroed, and takes it anew. */
void change_look(struct snapshot *snapshot);
void change_nap(void);

/* For "nvme0n1": "/dev/nvme0n1 is open, used by /dev/md0, /srv". The caller frees it. */
char *change_describe_use(const char *device);

#endif
