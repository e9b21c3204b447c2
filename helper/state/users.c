// SPDX-License-Identifier: GPL-2.0
#include <glob.h>
#include <limits.h>
#include <mntent.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "state/users.h"

static struct user *users_add(struct users *all, const char *kind, const char *name,
			      const char *lower)
{
	struct user *user = array_append(all->items, all->count);

	user->kind = kind;
	user->name = xstrdup(name);
	str_copy(user->lower, lower, sizeof(user->lower));
	return user;
}

/* Only /dev is looked at: a file system elsewhere may be waiting for its disk. */
static void users_add_by_node(struct users *all, const char *kind, const char *name,
			      const char *node)
{
	char link[64], target[PATH_MAX];
	struct stat st;

	if (!str_after(node, "/dev/") || stat(node, &st) || !S_ISBLK(st.st_mode))
		return;
	snprintf(link, sizeof(link), "/sys/dev/block/%u:%u", major(st.st_rdev), minor(st.st_rdev));
	if (realpath(link, target))
		users_add(all, kind, name, strrchr(target, '/') + 1);
}

/* Both files have the device first, and escape it in the same way. */
static void users_scan_table(struct users *all, const char *kind, const char *path)
{
	FILE *table = setmntent(path, "re");
	const struct mntent *line;

	if (!table)
		return;
	while ((line = getmntent(table)))
		users_add_by_node(all, kind, strcmp(kind, "swap") ? line->mnt_dir : "swap",
				  line->mnt_fsname);
	endmntent(table);
}

/* @slave is /sys/block/UPPER/slaves/LOWER. */
static void users_add_stacked(struct users *all, const char *slave)
{
	const char *upper = slave + strlen("/sys/block/");
	int len = (int)strcspn(upper, "/");
	bool md = str_after(upper, "md");
	char path[PATH_MAX], text[256], *name;
	struct user *user;

	snprintf(path, sizeof(path), "/sys/block/%.*s/%s", len, upper, md ? "md/level" : "dm/name");
	if (!file_read(path, text, sizeof(text)))
		return;
	name = md ? xasprintf("/dev/%.*s", len, upper) : xasprintf("/dev/mapper/%s", text);
	user = users_add(all, md ? "md" : "dm", name, strrchr(slave, '/') + 1);
	snprintf(user->upper, sizeof(user->upper), "%.*s", len, upper);
	if (md)
		user->redundant = str_after(text, "raid") && strcmp(text, "raid0") != 0;
	else
		user->redundant = strstr(text, "_rimage_") || strstr(text, "_mimage_");
	free(name);
}

void users_scan(struct users *all)
{
	glob_t slaves;

	if (!glob("/sys/block/[md][dm]*/slaves/*", 0, NULL, &slaves))
		for (size_t i = 0; i < slaves.gl_pathc; i++)
			users_add_stacked(all, slaves.gl_pathv[i]);
	globfree(&slaves);
	users_scan_table(all, "mount", "/proc/self/mounts");
	users_scan_table(all, "swap", "/proc/swaps");
}

void users_scan_processes(struct users *all)
{
	char node[PATH_MAX], path[64], command[32], name[64];
	glob_t files;
	ssize_t len;
	long pid;

	if (glob("/proc/[0-9]*/fd/*", GLOB_NOSORT, NULL, &files))
		files.gl_pathc = 0;
	for (size_t i = 0; i < files.gl_pathc; i++) {
		len = readlink(files.gl_pathv[i], node, sizeof(node) - 1);
		node[len < 0 ? 0 : len] = '\0';
		pid = strtol(files.gl_pathv[i] + strlen("/proc/"), NULL, 10);
		snprintf(path, sizeof(path), "/proc/%ld/comm", pid);
		if (!str_after(node, "/dev/") || !file_read(path, command, sizeof(command)))
			continue;
		snprintf(name, sizeof(name), "%s (process %ld)", command, pid);
		users_add_by_node(all, "process", name, node);
	}
	globfree(&files);
}

void users_free(struct users *all)
{
	for (size_t i = 0; i < all->count; i++)
		free(all->items[i].name);
	free(all->items);
	*all = (struct users){};
}

static bool users_has(const struct users *users, const struct user *user)
{
	for (size_t i = 0; i < users->count; i++)
		if (!strcmp(users->items[i].name, user->name))
			return true;
	return false;
}

void users_select(struct users *found, const struct users *all, const char *device)
{
	size_t next = found->count;

	for (; device; device = next < found->count ? found->items[next++].upper : NULL) {
		char lower[DISK_NAME_SIZE];

		str_copy(lower, device, sizeof(lower));
		for (size_t i = 0; *lower && i < all->count; i++) {
			const char *rest = str_after(all->items[i].lower, lower);

			if (rest && (!*rest || *rest == 'p') && !users_has(found, &all->items[i]))
				*array_append(found->items, found->count) = all->items[i];
		}
	}
}

char *users_join(const struct users *users)
{
	struct names names = {};
	char *text;

	for (size_t i = 0; i < users->count; i++)
		names_add(&names, users->items[i].name);
	text = names_join(&names, ", ");
	names_clear(&names);
	return text;
}
