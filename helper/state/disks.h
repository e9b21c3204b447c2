/* SPDX-License-Identifier: GPL-2.0 */
/* What sysfs says about controllers and their disks. */
#ifndef STATE_DISKS_H
#define STATE_DISKS_H

#include "base/names.h"

#define DISKS_CLASS	"/sys/class/nvme"
#define DISK_NAME_SIZE	32

struct disk_path {
	unsigned int instance;		/* of the controller */
	char ana[24];			/* empty if the target has no ANA */
};

struct disk {
	char name[DISK_NAME_SIZE];	/* as "nvme0n1" */
	bool ready;			/* it can be opened */
	bool multipath;
	uint64_t size;
	char *id;			/* under /dev/disk/by-id, or NULL */
	struct disk_path *paths;
	size_t path_count;
};

/* Start with a zeroed one. */
struct disks {
	struct disk *items;		/* in order of name */
	size_t count;
};

/* NULL if the controller is gone. */
char *disks_attribute(unsigned int instance, const char *name, char *text,
		      size_t size);
/* Adds the block devices that nvmeN leads to, as "/dev/nvmeXnY", in order. */
void disks_list(unsigned int instance, struct names *devices);
/* Only those that ANA lets I/O reach that way. Returns whether there are others. */
bool disks_list_accessible(unsigned int instance, struct names *devices);
bool disks_is_accessible(const struct disk_path *path);

/* All NVMe disks. One whose paths have never been accessible is there, and not ready. */
void disks_scan(struct disks *disks);
void disks_free(struct disks *disks);

#endif
