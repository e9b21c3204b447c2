/* SPDX-License-Identifier: GPL-2.0 */
/* One identity from the initramfs to the end of the running system. */
#ifndef DAEMON_HOST_H
#define DAEMON_HOST_H

#include "settings/identity.h"

struct host {
	struct identity identity;
	char conflict[1024];	/* empty if it is the one that was derived */
};

/* With storage connected, the identity that it was connected under stays. */
void host_choose(struct host *host, const struct identity *derived,
		 const struct module_info *info, bool has_storage);
/* Once the module has taken it. */
void host_remember(const struct host *host);

#endif
