/* SPDX-License-Identifier: GPL-2.0 */
/* What uses a block device: mounts, swap, md and dm devices, and processes. */
#ifndef STATE_USERS_H
#define STATE_USERS_H

#include "state/disks.h"

struct user {
	const char *kind;		/* "mount", "swap", "md", "dm" or "process" */
	char *name;			/* a mount point, a device, or "dd (process 7)" */
	char lower[DISK_NAME_SIZE];	/* the device that it uses */
	char upper[DISK_NAME_SIZE];	/* the one that it is, if any */
	bool redundant;			/* RAID that can do without the lower one */
};

/* Start with a zeroed one. */
struct users {
	struct user *items;
	size_t count;
};

/* Of all block devices. */
void users_scan(struct users *all);
/* Adds those that have one open. This is slow, and finds only one's own unless root. */
void users_scan_processes(struct users *all);
void users_free(struct users *all);

/*
 * Adds the users of a device and its partitions, and theirs in turn. They share their
 * names with @all, so free only the items.
 */
void users_select(struct users *found, const struct users *all, const char *device);
/* Their names with commas between. The caller frees it. */
char *users_join(const struct users *users);

#endif
