/* SPDX-License-Identifier: GPL-2.0 */
/* All that the module and the daemon have to say, at one moment. */
#ifndef CLI_SNAPSHOT_H
#define CLI_SNAPSHOT_H

#include <sys/types.h>

#include "common/module.h"
#include "common/names.h"

struct snapshot {
	struct module_info info;
	struct module_endpoint *endpoints;
	struct module_ctrl *ctrls;		/* in order of id */
	struct module_entry *entries;
	struct module_counter *counters;	/* the listener's too */
	size_t endpoint_count, ctrl_count, entry_count, counter_count;

	bool has_daemon;
	pid_t daemon;
	char conflict[1024];
	struct names subsystems, interfaces;	/* the daemon's allow-lists */
};

/* Opens the socket, or ends the program with a word on the missing module. */
void snapshot_connect(struct netlink *netlink);

/* Free it also after a failure, which netlink->error explains. */
int snapshot_take(struct snapshot *snapshot, struct netlink *netlink);
void snapshot_free(struct snapshot *snapshot);

/* NULL if there is none with that id. */
const struct module_ctrl *snapshot_find_ctrl(const struct snapshot *snapshot,
					     uint32_t id);

#endif
