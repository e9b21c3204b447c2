// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "state/disks.h"

#define DISKS_BY_ID	"/dev/disk/by-id"

/* nvmeXnZ is a disk, and nvmeXcYnZ its hidden path by the controller nvmeY. */
struct disk_name {
	char disk[DISK_NAME_SIZE];
	long instance;		/* or -1 for the disk */
};

static bool disks_parse_name(const char *text, struct disk_name *name)
{
	const char *rest = str_after(text, "nvme");
	unsigned long subsystem, head;
	char *end;

	if (!rest || !isdigit((unsigned char)*rest))
		return false;
	subsystem = strtoul(rest, &end, 10);
	name->instance = *end == 'c' ? strtol(end + 1, &end, 10) : -1;
	if (*end != 'n')
		return false;
	head = strtoul(end + 1, &end, 10);
	snprintf(name->disk, sizeof(name->disk), "nvme%un%u", (unsigned int)subsystem,
		 (unsigned int)head);
	return !*end;
}

static int disks_is_namespace(const struct dirent *entry)
{
	struct disk_name name;

	return disks_parse_name(entry->d_name, &name);
}

char *disks_attribute(unsigned int instance, const char *name, char *text,
		      size_t size)
{
	char path[96];

	snprintf(path, sizeof(path), DISKS_CLASS "/nvme%u/%s", instance, name);
	return file_read(path, text, size);
}

static char *disks_block_attribute(const char *block, const char *name, char *text, size_t size)
{
	char path[96];

	snprintf(path, sizeof(path), "/sys/block/%.32s/%s", block, name);
	return file_read(path, text, size);
}

static bool disks_is_ready(const char *disk)
{
	char path[96];

	/* The last thing that a disk gets before it can be opened. */
	snprintf(path, sizeof(path), "/sys/block/%s/bdi", disk);
	return !access(path, F_OK);
}

static void disks_read_ana(struct disk_path *path, const char *block)
{
	if (!disks_block_attribute(block, "ana_state", path->ana, sizeof(path->ana)))
		*path->ana = '\0';
}

bool disks_is_accessible(const struct disk_path *path)
{
	return !*path->ana || !strcmp(path->ana, "optimized") || !strcmp(path->ana, "non-optimized");
}

static bool disks_collect(unsigned int instance, struct names *devices, bool by_ana)
{
	struct dirent **entries = NULL;
	struct disk_path path = {};
	struct disk_name name;
	bool others = false;
	char text[96];
	int count;

	snprintf(text, sizeof(text), DISKS_CLASS "/nvme%u", instance);
	count = scandir(text, &entries, disks_is_namespace, versionsort);
	for (int i = 0; i < count; i++) {
		disks_parse_name(entries[i]->d_name, &name);
		if (by_ana)
			disks_read_ana(&path, entries[i]->d_name);
		snprintf(text, sizeof(text), "/dev/%s", name.disk);
		if (!disks_is_accessible(&path))
			others = true;
		else if (disks_is_ready(name.disk))
			names_add(devices, text);
		free(entries[i]);
	}
	free(entries);
	return others;
}

void disks_list(unsigned int instance, struct names *devices)
{
	disks_collect(instance, devices, false);
}

bool disks_list_accessible(unsigned int instance, struct names *devices)
{
	return disks_collect(instance, devices, true);
}

static int disks_compare_names(const void *a, const void *b)
{
	const struct disk_name *left = a, *right = b;

	return strverscmp(left->disk, right->disk) ?:
	       (left->instance > right->instance) - (left->instance < right->instance);
}

static void disks_add_path(struct disk *disk, long instance)
{
	struct disk_path *path = array_append(disk->paths, disk->path_count);
	const char *head = strrchr(disk->name, 'n');
	char block[2 * DISK_NAME_SIZE];

	path->instance = (unsigned int)instance;
	snprintf(block, sizeof(block), "%.*sc%u%s", (int)(head - disk->name), disk->name,
		 path->instance, head);
	disks_read_ana(path, block);
	disk->multipath = true;
}

/* The last part of what a link points to, or "". */
static const char *disks_link_target(const char *link, char target[PATH_MAX])
{
	ssize_t len = readlink(link, target, PATH_MAX - 1);

	target[len < 0 ? 0 : len] = '\0';
	return strrchr(target, '/') ? strrchr(target, '/') + 1 : target;
}

static void disks_read(struct disk *disk)
{
	char text[96], target[PATH_MAX];
	const char *number;

	disk->ready = disks_is_ready(disk->name);
	if (disks_block_attribute(disk->name, "size", text, sizeof(text)))
		disk->size = strtoull(text, NULL, 10) * 512;
	if (disk->multipath)
		return;
	snprintf(text, sizeof(text), "/sys/block/%s/device", disk->name);
	number = str_after(disks_link_target(text, target), "nvme");
	if (number && isdigit((unsigned char)*number))
		array_append(disk->paths, disk->path_count)->instance = strtoul(number, NULL, 10);
}

static int disks_compare_disk(const void *name, const void *disk)
{
	return strverscmp(name, ((const struct disk *)disk)->name);
}

/* The links by WWID. Those by model and serial number can pass to another namespace. */
static void disks_read_ids(struct disks *disks)
{
	DIR *folder = disks->count ? opendir(DISKS_BY_ID) : NULL;
	char link[PATH_MAX], target[PATH_MAX];
	const struct dirent *entry;
	struct disk *disk;

	while (folder && (entry = readdir(folder))) {
		if (!str_after(entry->d_name, "nvme-uuid.") && !str_after(entry->d_name, "nvme-eui.") &&
		    !str_after(entry->d_name, "nvme-nvme."))
			continue;
		snprintf(link, sizeof(link), DISKS_BY_ID "/%s", entry->d_name);
		disk = bsearch(disks_link_target(link, target), disks->items, disks->count,
			       sizeof(*disk), disks_compare_disk);
		if (disk && !disk->id)
			disk->id = xstrdup(link);
	}
	if (folder)
		closedir(folder);
}

void disks_scan(struct disks *disks)
{
	DIR *folder = opendir("/sys/block");
	struct disk_name *names = NULL, name;
	const struct dirent *entry;
	struct disk *disk = NULL;
	size_t count = 0;

	if (!folder)
		return;
	while ((entry = readdir(folder)))
		if (disks_parse_name(entry->d_name, &name))
			*array_append(names, count) = name;
	closedir(folder);
	if (count)
		qsort(names, count, sizeof(*names), disks_compare_names);

	for (size_t i = 0; i < count; i++) {
		if (!disk || strcmp(disk->name, names[i].disk) != 0) {
			disk = array_append(disks->items, disks->count);
			str_copy(disk->name, names[i].disk, sizeof(disk->name));
		}
		if (names[i].instance >= 0)
			disks_add_path(disk, names[i].instance);
	}
	free(names);
	for (size_t i = 0; i < disks->count; i++)
		disks_read(&disks->items[i]);
	disks_read_ids(disks);
}

void disks_free(struct disks *disks)
{
	for (size_t i = 0; i < disks->count; i++) {
		free(disks->items[i].id);
		free(disks->items[i].paths);
	}
	free(disks->items);
	*disks = (struct disks){};
}
