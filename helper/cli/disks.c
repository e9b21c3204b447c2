// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/disks.h"

char *disks_attribute(unsigned int instance, const char *name, char *text,
		      size_t size)
{
	char path[96];

	snprintf(path, sizeof(path), DISKS_CLASS "/nvme%u/%s", instance, name);
	return file_read(path, text, size);
}

static int disks_is_namespace(const struct dirent *entry)
{
	const char *rest = str_after(entry->d_name, "nvme");

	return rest && isdigit((unsigned char)*rest) && strchr(rest, 'n');
}

void disks_list(unsigned int instance, struct names *devices)
{
	struct dirent **entries = NULL;
	char path[96], device[32];
	int count;

	snprintf(path, sizeof(path), DISKS_CLASS "/nvme%u", instance);
	count = scandir(path, &entries, disks_is_namespace, versionsort);
	for (int i = 0; i < count; i++) {
		/* nvmeXcYnZ is a hidden path of the disk nvmeXnZ. */
		const char *rest = entries[i]->d_name + strlen("nvme");

		snprintf(device, sizeof(device), "/dev/nvme%lu%.12s",
			 strtoul(rest, NULL, 10), strchr(rest, 'n'));
		/* The last thing that a disk gets before it can be opened. */
		snprintf(path, sizeof(path), "/sys/block/%s/bdi", device + strlen("/dev/"));
		if (!access(path, F_OK))
			names_add(devices, device);
		free(entries[i]);
	}
	free(entries);
}
