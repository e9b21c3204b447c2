/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLIENT_HOSTNAME_H
#define CLIENT_HOSTNAME_H

#include "client/module.h"

/* What the system's resolver says of a name. It may cross a pipe, so check it there. */
struct hostname_answer {
	int error;	/* for gai_strerror(), or 0 */
	struct address addresses[NVME_AUTODISC_MAX_ADDRS];
};

/* Waits for the network. */
void hostname_look_up(const char *name, struct hostname_answer *answer);
/* Gives it those addresses that suit it. With none it stays, and this says why. */
const char *hostname_apply(const struct hostname_answer *answer,
			   struct module_endpoint *endpoint);

#endif
