/* SPDX-License-Identifier: GPL-2.0 */
/* The sockets that listen in this network namespace, from sock_diag(7). */
#ifndef ANNOUNCE_LISTENING_H
#define ANNOUNCE_LISTENING_H

#include "announce/publish/service.h"

/* Start with zeroes. It asks the kernel when it is first needed. */
struct listening {
	struct listening_socket *sockets;
	size_t count;
	bool asked[2];		/* for TCP, and for UDP */
	bool unknown[2];
};

/*
 * Leaves the service just those addresses on which its port is open. False if
 * that is none. A kernel that cannot tell leaves it as it is.
 */
bool listening_narrow(struct listening *listening, struct service *service);
void listening_clear(struct listening *listening);

#endif
