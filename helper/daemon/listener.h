/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The process that reads DNS packets. It is the daemon's program run afresh,
 * so that nothing of the supervisor's memory is in it:
 *
 *	nvme-autodiscd --listener PARENT STARTED VERBOSE
 */
#ifndef DAEMON_LISTENER_H
#define DAEMON_LISTENER_H

#include <signal.h>

#include "client/netlink.h"

#define LISTENER_FLAG		"--listener"
#define LISTENER_SOCKET_FD	3	/* the one that the module listens to */
#define LISTENER_KEYS_FD	4	/* each KEY=VALUE with a NUL, and then one more NUL */
/* A module now knows that socket, and wants to hear of every endpoint. */
#define LISTENER_ATTACH_SIGNAL	SIGUSR1

enum {
	LISTENER_ARG_PARENT = 2,
	LISTENER_ARG_STARTED,
	LISTENER_ARG_VERBOSE,
	LISTENER_ARG_COUNT,
};

int listener_main(int argc, char **argv);

/* Forgets the discovered endpoints that are withdrawn, but for one name. */
void listener_forget_withdrawn(struct netlink *netlink, const char *spared);

#endif
