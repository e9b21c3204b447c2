/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Looks up a host name without waiting, and without the supervisor reading from the
 * network: the daemon's program does it, run afresh and without privileges.
 */
#ifndef DAEMON_LOOKUP_H
#define DAEMON_LOOKUP_H

#include <sys/types.h>

#include "client/hostname.h"

#define LOOKUP_FLAG	"--look-up"

/* Embed it, zeroed but for the callback. */
struct lookup {
	void (*done)(struct lookup *lookup, const struct hostname_answer *answer);
	pid_t pid;		/* while it runs */
	struct loop_watch watch;
	struct loop_timer timeout;
};

/* False if it cannot start now, as when too many others run. */
bool lookup_start(struct lookup *lookup, const char *name);
void lookup_cancel(struct lookup *lookup);

int lookup_main(const char *name);

#endif
