// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "client/registry.h"

#define REGISTRY	"/run/nvme/registry"
#define DRAFT		REGISTRY "/.nvme-autodisc"
#define OWNER		"nvme-autodisc"

/* NULL without an entry. */
static const char *registry_owner(unsigned int instance)
{
	static char owner[64];
	char path[64];

	snprintf(path, sizeof(path), REGISTRY "/nvme%u/owner", instance);
	return file_read(path, owner, sizeof(owner));
}

const char *registry_other_owner(unsigned int instance)
{
	const char *owner = registry_owner(instance);

	return owner && strcmp(owner, OWNER) != 0 ? owner : NULL;
}

static int registry_put(const char *path, const char *value)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	int len;

	if (fd < 0)
		return -1;
	len = dprintf(fd, "%s\n", value);
	close(fd);
	return len < 0;
}

/* Other tools may have added files of their own to an entry. */
static void registry_remove_draft(void)
{
	DIR *folder = opendir(DRAFT);
	const struct dirent *entry;

	if (!folder)
		return;
	while ((entry = readdir(folder)))
		if (entry->d_type != DT_DIR)
			unlinkat(dirfd(folder), entry->d_name, 0);
	closedir(folder);
	rmdir(DRAFT);
}

void registry_claim(unsigned int instance)
{
	char path[64], seqnum[32];

	if (mkdir(DRAFT, 0755) && errno == ENOENT) {
		mkdir("/run/nvme", 0755);
		mkdir(REGISTRY, 0755);
		mkdir(DRAFT, 0755);
	}
	snprintf(path, sizeof(path), REGISTRY "/nvme%u", instance);

	/* A rename cannot replace a folder that has files in it. */
	if (file_read("/sys/kernel/uevent_seqnum", seqnum, sizeof(seqnum)) &&
	    !registry_put(DRAFT "/owner", OWNER) &&
	    !registry_put(DRAFT "/seqnum", seqnum) && !rename(DRAFT, path))
		return;

	if (errno != ENOTEMPTY && errno != EEXIST)
		log_limited(LOG_WARNING, "cannot write %s: %m", path);
	else if (registry_other_owner(instance))
		log_limited(LOG_WARNING, "%s names another owner, so it stays as it is",
			    path);
	registry_remove_draft();
}

/* Whether a process runs this program, itself or through an interpreter. */
static bool registry_is_running(const char *program)
{
	DIR *folder = opendir("/proc");
	const struct dirent *entry;
	bool found = !folder;

	while (!found && (entry = readdir(folder))) {
		char path[300], words[512] = {}, *word = words;

		snprintf(path, sizeof(path), "/proc/%s/cmdline", entry->d_name);
		if (!isdigit((unsigned char)*entry->d_name) || !file_read(path, words, sizeof(words) - 3))
			continue;
		if (str_after(basename(word), "python"))
			for (word += strlen(word) + 1; *word == '-';)
				word += strlen(word) + 1;
		found = !strcmp(basename(word), program);
	}
	if (folder)
		closedir(folder);
	return found;
}

const char *registry_keeper(const char *owner)
{
	if (!strcmp(owner, "stas"))
		return registry_is_running("stacd") ? "stacd" : NULL;
	if (!strcmp(owner, "discoverd") || !strcmp(owner, "nbft"))
		return registry_is_running("nvme-discoverd") ? "nvme-discoverd" : NULL;
	return owner;
}

int registry_set_owner(unsigned int instance, const char *owner)
{
	char path[64];

	snprintf(path, sizeof(path), REGISTRY "/nvme%u/owner", instance);
	return registry_put(path, owner ?: OWNER) ? -errno : 0;
}

void registry_forget_unit(unsigned int instance)
{
	char path[64];

	snprintf(path, sizeof(path), "/run/nvme/discoverd/controllers/nvme%u/unit", instance);
	unlink(path);
}

void registry_release(unsigned int instance)
{
	const char *owner = registry_owner(instance);
	char path[64];

	snprintf(path, sizeof(path), REGISTRY "/nvme%u", instance);
	if (owner && !strcmp(owner, OWNER)) {
		rename(path, DRAFT);
		registry_remove_draft();
	}
}
