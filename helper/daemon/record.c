// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/log.h"
#include "client/run.h"
#include "daemon/record.h"
#include "client/registry.h"

/* An event about a controller that is gone has only the id. */
static struct record {
	uint32_t id, instance;
	uint64_t cookie;
	bool discovery;
} *records;
static size_t record_count;

static const char *record_path(unsigned int instance)
{
	static char path[64];

	snprintf(path, sizeof(path), RUN_CONTROLLERS "/nvme%u", instance);
	return path;
}

static void record_erase(unsigned int instance)
{
	registry_release(instance);
	unlink(record_path(instance));
}

/* Erases what is stale, and adopts the rest if there is a module to tell. */
static void record_scan(struct netlink *netlink)
{
	DIR *folder = opendir(RUN_CONTROLLERS);
	const struct dirent *entry;
	unsigned int instance;

	if (!folder)
		return;
	while ((entry = readdir(folder))) {
		uint64_t cookie;

		if (!run_parse_device(entry->d_name, &instance))
			continue;
		cookie = run_find_controller(instance);
		if (!cookie || (netlink && registry_other_owner(instance))) {
			record_erase(instance);
			continue;
		}
		if (!netlink)
			continue;

		if (module_adopt(netlink, instance, cookie, false))
			log_limited(LOG_WARNING, "cannot take over nvme%u: %s", instance,
				    netlink->error);
	}
	closedir(folder);
}

static void record_write(unsigned int instance, uint64_t cookie)
{
	run_write(record_path(instance), "%" PRIu64 "\n", cookie);
	registry_claim(instance);
}

/* Those that a module made while no daemon was there to take note. */
static void record_add_marked(void)
{
	DIR *folder = opendir("/sys/class/nvme");
	const struct dirent *entry;
	unsigned int instance;
	struct stat st;
	int fd;

	if (!folder)
		return;
	while ((entry = readdir(folder))) {
		if (!run_parse_device(entry->d_name, &instance) ||
		    run_find_controller(instance) || registry_other_owner(instance))
			continue;
		fd = openat(dirfd(folder), entry->d_name, O_RDONLY | O_CLOEXEC);
		if (fd < 0)
			continue;
		if (fgetxattr(fd, NVME_AUTODISC_XATTR, NULL, 0) >= 0 && !fstat(fd, &st))
			record_write(instance, st.st_ino);
		close(fd);
	}
	closedir(folder);
}

void record_adopt(struct netlink *netlink)
{
	record_add_marked();
	record_scan(netlink);
}

static void record_update(const struct module_ctrl *ctrl)
{
	bool ours = ctrl->owned && ctrl->exists;

	for (size_t i = 0; i < record_count;) {
		struct record *record = &records[i];

		if (ours && record->id == ctrl->id && record->cookie == ctrl->cookie)
			return;
		/* Its number may have been reused before its end was reported. */
		if (record->id == ctrl->id ||
		    (ctrl->exists && record->instance == ctrl->instance &&
		     record->cookie != ctrl->cookie)) {
			record_erase(record->instance);
			*record = records[--record_count];
		} else {
			i++;
		}
	}
	if (!ours)
		return;

	*array_append(records, record_count) = (struct record){
		ctrl->id, ctrl->instance, ctrl->cookie, ctrl->discovery
	};
	if (run_find_controller(ctrl->instance) != ctrl->cookie)
		record_write(ctrl->instance, ctrl->cookie);
}

void record_event(const struct nlmsghdr *message)
{
	uint8_t command = netlink_command(message);
	struct module_ctrl ctrl;

	if (command != NVME_AUTODISC_CMD_CTRL_NTF &&
	    command != NVME_AUTODISC_CMD_CTRL_DEL_NTF &&
	    command != NVME_AUTODISC_CMD_ANCHOR_NTF &&
	    command != NVME_AUTODISC_CMD_ANCHOR_DEL_NTF)
		return;
	module_parse_ctrl(message, &ctrl);
	record_update(&ctrl);
}

int record_refresh(struct netlink *netlink)
{
	struct module_ctrl *ctrls, *anchors = NULL;
	size_t count, anchor_count = 0;
	int err = module_get_ctrls(netlink, &ctrls, &count) ?:
		  module_get_anchors(netlink, &anchors, &anchor_count);

	if (err) {
		log_error("cannot list the controllers: %s", netlink->error);
	} else {
		record_count = 0;
		record_scan(NULL);
		for (size_t i = 0; i < count; i++)
			record_update(&ctrls[i]);
		for (size_t i = 0; i < anchor_count; i++)
			record_update(&anchors[i]);
	}
	free(ctrls);
	free(anchors);
	return err;
}

bool record_has_storage(void)
{
	for (size_t i = 0; i < record_count; i++)
		if (!records[i].discovery)
			return true;
	return false;
}
