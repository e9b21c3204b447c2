/* SPDX-License-Identifier: GPL-2.0 */
/* All that the module and the daemon have to say, at one moment. */
#ifndef STATE_SNAPSHOT_H
#define STATE_SNAPSHOT_H

#include <sys/types.h>

#include "client/offline.h"
#include "state/users.h"

/* A disk, as one subsystem's controllers lead to it. */
struct subsystem_disk {
	const struct disk *disk;
	struct users users;
	struct subsystem_path {
		const struct module_ctrl *ctrl;
		const struct disk_path *path;
		bool second;			/* it is the anchor, and no path of its own */
		bool usable;			/* live, and ANA lets I/O use it */
	} *paths;
	size_t path_count;
	unsigned int usable;			/* paths; a lone anchor counts as one */
	bool open;
};

struct subsystem {
	struct module_subsys module;
	struct names open_disks;		/* as "/dev/nvme0n1" */
	unsigned int wanted, live;		/* paths */
	const struct module_ctrl *anchor;	/* the second connection, or NULL */
	const struct module_ctrl *waiting;	/* a path that waits, or NULL */
	bool has_own, has_foreign;		/* controllers */
	struct subsystem_disk *disks;		/* after snapshot_add_disks() */
	size_t disk_count;
};

struct snapshot {
	struct module_info info;
	struct module_endpoint *endpoints;
	struct module_ctrl *ctrls;		/* in order of id */
	struct module_ctrl *anchors;
	struct subsystem *subsystems;		/* in order of id */
	struct module_entry *entries;
	struct module_counter *counters;	/* the listener's too */
	size_t endpoint_count, ctrl_count, anchor_count, subsystem_count;
	size_t entry_count, counter_count;

	bool has_daemon;
	pid_t daemon;
	char conflict[1024];
	struct names allowed_subsystems, allowed_interfaces, denied;	/* by the daemon */
	struct names warnings;						/* likewise */
	struct names disconnected;
	struct offline_list offline;

	struct disks disks;			/* after snapshot_add_disks() */
	struct users users;			/* likewise */
};

/* Opens the socket, or ends the program with a word on the missing module. */
void snapshot_connect(struct netlink *netlink);

/* Free it also after a failure, which netlink->error explains. */
int snapshot_take(struct snapshot *snapshot, struct netlink *netlink);
void snapshot_add_disks(struct snapshot *snapshot);
void snapshot_free(struct snapshot *snapshot);

/* NULL if there is none with that id. */
const struct module_ctrl *snapshot_find_ctrl(const struct snapshot *snapshot,
					     uint32_t id);
/* NULL for a discovery controller. */
struct subsystem *snapshot_find_subsystem(const struct snapshot *snapshot,
					  const struct module_ctrl *ctrl);

/* Whether it counts among its subsystem's paths. */
bool snapshot_is_path(const struct module_ctrl *ctrl);
/* Also while the controller that it is to replace still does its work. */
bool snapshot_path_is_live(const struct snapshot *snapshot, const struct module_ctrl *path);
/* Adds its block devices, as "/dev/nvme0n1": all, or those that @ctrl leads to. */
void snapshot_list_disks(const struct subsystem *subsystem, const struct module_ctrl *ctrl,
			 struct names *devices);

#endif
