// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "client/holds.h"
#include "client/run.h"
#include "dnssd/config.h"
#include "state/snapshot.h"
#include "state/words.h"

void snapshot_connect(struct netlink *netlink)
{
	netlink_open(netlink);
	if (netlink_resolve(netlink))
		log_die(EXIT_FAILURE, "%s", module_explain_absence());
}

static void snapshot_take_entry(const struct nlmsghdr *message, void *data)
{
	struct snapshot *snapshot = data;

	module_parse_entry(message, array_append(snapshot->entries, snapshot->entry_count));
}

static void snapshot_take_counter(const struct nlmsghdr *message, void *data)
{
	struct snapshot *snapshot = data;

	module_parse_counter(message,
			     array_append(snapshot->counters, snapshot->counter_count));
}

static void snapshot_add_counter(struct snapshot *snapshot, const char *name,
				 uint64_t value)
{
	struct module_counter *counter;

	counter = array_append(snapshot->counters, snapshot->counter_count);
	str_copy(counter->name, name, sizeof(counter->name));
	counter->value = value;
}

static void snapshot_read_counters(struct snapshot *snapshot)
{
	int fd = open(RUN_COUNTERS, O_RDONLY | O_CLOEXEC);
	struct dnssd_counters dns;

	if (fd < 0)
		return;
	if (read(fd, &dns, sizeof(dns)) == sizeof(dns)) {
		snapshot_add_counter(snapshot, "mdns-received", dns.received);
		snapshot_add_counter(snapshot, "mdns-ignored", dns.ignored);
		snapshot_add_counter(snapshot, "mdns-oversize", dns.oversize);
		snapshot_add_counter(snapshot, "mdns-sent", dns.sent);
		snapshot_add_counter(snapshot, "dns-queries", dns.asked);
		snapshot_add_counter(snapshot, "dns-unanswered", dns.unanswered);
		snapshot_add_counter(snapshot, "records-cached", dns.records);
		snapshot_add_counter(snapshot, "records-malformed", dns.malformed);
		snapshot_add_counter(snapshot, "records-refused", dns.refused);
		snapshot_add_counter(snapshot, "instances-evicted", dns.evicted);
	}
	close(fd);
}

static int snapshot_compare_ctrls(const void *a, const void *b)
{
	const struct module_ctrl *left = a, *right = b;

	return (left->id > right->id) - (left->id < right->id);
}

static void snapshot_take_subsystem(const struct nlmsghdr *message, void *data)
{
	struct snapshot *snapshot = data;
	struct subsystem *subsystem = array_append(snapshot->subsystems, snapshot->subsystem_count);
	const struct nlattr *attr;
	char *device;

	module_parse_subsys(message, &subsystem->module);
	mnl_attr_for_each(attr, message, GENL_HDRLEN) {
		if (mnl_attr_get_type(attr) != NVME_AUTODISC_A_SUBSYS_OPEN_DISK)
			continue;
		device = xasprintf("/dev/%s", mnl_attr_get_str(attr));
		names_add(&subsystem->open_disks, device);
		free(device);
	}
}

/* For a module that is older than subsystems, and tells only each controller's NQN. */
static void snapshot_derive_subsystem(struct snapshot *snapshot, struct module_ctrl *ctrl)
{
	struct module_subsys *subsys;

	for (size_t i = 0; i < snapshot->subsystem_count; i++) {
		subsys = &snapshot->subsystems[i].module;
		if (!strcmp(subsys->nqn, ctrl->nqn)) {
			ctrl->subsys_id = subsys->id;
			return;
		}
	}
	subsys = &array_append(snapshot->subsystems, snapshot->subsystem_count)->module;
	subsys->id = (uint32_t)snapshot->subsystem_count;
	str_copy(subsys->nqn, ctrl->nqn, sizeof(subsys->nqn));
	str_copy(subsys->hostnqn, snapshot->info.hostnqn, sizeof(subsys->hostnqn));
	ctrl->subsys_id = subsys->id;
}

static void snapshot_count_paths(struct snapshot *snapshot)
{
	struct subsystem *subsystem;

	for (size_t i = 0; i < snapshot->ctrl_count; i++) {
		struct module_ctrl *ctrl = &snapshot->ctrls[i];

		if (!snapshot->info.has_subsystems && !ctrl->discovery)
			snapshot_derive_subsystem(snapshot, ctrl);
		subsystem = snapshot_find_subsystem(snapshot, ctrl);
		if (!subsystem)
			continue;
		if (ctrl->waiting)
			subsystem->waiting = ctrl;
		subsystem->has_own |= ctrl->owned;
		subsystem->has_foreign |= ctrl->exists && !ctrl->owned;
		if (snapshot_is_path(ctrl)) {
			subsystem->wanted++;
			subsystem->live += snapshot_path_is_live(snapshot, ctrl);
		}
	}
	/* A path whose advertisement has run out still counts, if there is no other. */
	for (size_t i = 0; i < snapshot->ctrl_count; i++) {
		struct module_ctrl *ctrl = &snapshot->ctrls[i];

		subsystem = snapshot_find_subsystem(snapshot, ctrl);
		if (subsystem && !subsystem->wanted && ctrl->obsolete && !ctrl->successor_id &&
		    !names_has(&snapshot->disconnected, ctrl->nqn)) {
			ctrl->obsolete = false;
			subsystem->wanted += snapshot_is_path(ctrl);
			subsystem->live += snapshot_path_is_live(snapshot, ctrl);
		}
	}
	for (size_t i = 0; i < snapshot->subsystem_count; i++) {
		subsystem = &snapshot->subsystems[i];
		if (subsystem->module.open && subsystem->has_foreign && !subsystem->has_own)
			subsystem->module.unprotected = UNPROTECTED_NOT_OURS;
	}
	/* While one is being renewed, the old one holds the disk. */
	for (size_t i = 0; i < snapshot->anchor_count; i++) {
		subsystem = snapshot_find_subsystem(snapshot, &snapshot->anchors[i]);
		if (subsystem && !subsystem->anchor && snapshot->anchors[i].exists)
			subsystem->anchor = &snapshot->anchors[i];
	}
}

int snapshot_take(struct snapshot *snapshot, struct netlink *netlink)
{
	int err;

	*snapshot = (struct snapshot){};
	err = module_get_info(netlink, &snapshot->info) ?:
	      module_get_endpoints(netlink, &snapshot->endpoints, &snapshot->endpoint_count) ?:
	      module_get_ctrls(netlink, &snapshot->ctrls, &snapshot->ctrl_count) ?:
	      netlink_dump(netlink, NVME_AUTODISC_CMD_ENTRY_GET, snapshot_take_entry, snapshot) ?:
	      netlink_dump(netlink, NVME_AUTODISC_CMD_COUNTER_GET, snapshot_take_counter, snapshot) ?:
	      module_get_anchors(netlink, &snapshot->anchors, &snapshot->anchor_count);
	if (!err && snapshot->info.has_subsystems)
		err = netlink_dump(netlink, NVME_AUTODISC_CMD_SUBSYS_GET,
				   snapshot_take_subsystem, snapshot);
	if (!err && snapshot->info.has_rules)
		err = holds_get_disconnected(netlink, &snapshot->disconnected);
	if (err)
		return err;
	if (snapshot->ctrl_count)
		qsort(snapshot->ctrls, snapshot->ctrl_count, sizeof(*snapshot->ctrls),
		      snapshot_compare_ctrls);
	snapshot_count_paths(snapshot);

	snapshot->has_daemon = run_find_daemon(&snapshot->daemon);
	if (snapshot->has_daemon)
		snapshot_read_counters(snapshot);
	file_read(RUN_CONFLICT, snapshot->conflict, sizeof(snapshot->conflict));
	run_read_list(RUN_SUBSYSTEMS, &snapshot->allowed_subsystems);
	run_read_list(RUN_INTERFACES, &snapshot->allowed_interfaces);
	run_read_list(RUN_DENIED, &snapshot->denied);
	run_read_list(RUN_WARNINGS, &snapshot->warnings);
	if (snapshot->info.has_offline)
		offline_read(&snapshot->offline);
	return 0;
}

static void snapshot_add_path(struct snapshot *snapshot, const struct disk *disk,
			      struct subsystem_path path)
{
	struct subsystem *subsystem = snapshot_find_subsystem(snapshot, path.ctrl);
	struct subsystem_disk *own;
	char device[sizeof("/dev/") + DISK_NAME_SIZE];

	if (!subsystem)
		return;
	own = subsystem->disk_count ? &subsystem->disks[subsystem->disk_count - 1] : NULL;
	if (!own || own->disk != disk) {
		own = array_append(subsystem->disks, subsystem->disk_count);
		own->disk = disk;
		users_select(&own->users, &snapshot->users, disk->name);
		snprintf(device, sizeof(device), "/dev/%s", disk->name);
		own->open = own->users.count || names_has(&subsystem->open_disks, device);
	}
	path.usable = path.ctrl->status.state == NVME_AUTODISC_STATE_LIVE &&
		      disks_is_accessible(path.path);
	*array_append(own->paths, own->path_count) = path;
}

static void snapshot_count_usable(struct subsystem_disk *disk)
{
	bool any = false;

	for (size_t i = 0; i < disk->path_count; i++) {
		any |= disk->paths[i].usable;
		disk->usable += disk->paths[i].usable && !disk->paths[i].second &&
				!disk->paths[i].ctrl->obsolete;
	}
	disk->usable = disk->usable ?: any;
}

struct by_instance {
	uint32_t instance;
	struct subsystem_path path;
};

static int snapshot_compare_instances(const void *a, const void *b)
{
	const struct by_instance *left = a, *right = b;

	return (left->instance > right->instance) - (left->instance < right->instance);
}

void snapshot_add_disks(struct snapshot *snapshot)
{
	size_t total = snapshot->ctrl_count + snapshot->anchor_count, count = 0;
	struct by_instance *index = xcalloc(total + 1, sizeof(*index)), *found;

	for (size_t i = 0; i < total; i++) {
		bool second = i >= snapshot->ctrl_count;
		const struct module_ctrl *ctrl = second ? &snapshot->anchors[i - snapshot->ctrl_count] :
							  &snapshot->ctrls[i];

		if (ctrl->exists && !ctrl->discovery)
			index[count++] = (struct by_instance){
				ctrl->instance, { .ctrl = ctrl, .second = second }
			};
	}
	qsort(index, count, sizeof(*index), snapshot_compare_instances);
	disks_scan(&snapshot->disks);
	users_scan(&snapshot->users);

	for (size_t i = 0; i < snapshot->disks.count; i++) {
		const struct disk *disk = &snapshot->disks.items[i];

		for (size_t k = 0; k < disk->path_count; k++) {
			found = bsearch(&(struct by_instance){ .instance = disk->paths[k].instance },
					index, count, sizeof(*index), snapshot_compare_instances);
			if (!found)
				continue;
			found->path.path = &disk->paths[k];
			snapshot_add_path(snapshot, disk, found->path);
		}
	}
	for (size_t i = 0; i < snapshot->subsystem_count; i++)
		for (size_t k = 0; k < snapshot->subsystems[i].disk_count; k++)
			snapshot_count_usable(&snapshot->subsystems[i].disks[k]);
	free(index);
}

static void snapshot_free_subsystem(struct subsystem *subsystem)
{
	for (size_t i = 0; i < subsystem->disk_count; i++) {
		free(subsystem->disks[i].users.items);
		free(subsystem->disks[i].paths);
	}
	free(subsystem->disks);
	names_clear(&subsystem->open_disks);
}

void snapshot_free(struct snapshot *snapshot)
{
	for (size_t i = 0; i < snapshot->subsystem_count; i++)
		snapshot_free_subsystem(&snapshot->subsystems[i]);
	disks_free(&snapshot->disks);
	users_free(&snapshot->users);
	free(snapshot->offline.items);
	names_clear(&snapshot->denied);
	names_clear(&snapshot->warnings);
	names_clear(&snapshot->disconnected);
	free(snapshot->endpoints);
	free(snapshot->ctrls);
	free(snapshot->anchors);
	free(snapshot->subsystems);
	free(snapshot->entries);
	free(snapshot->counters);
	names_clear(&snapshot->allowed_subsystems);
	names_clear(&snapshot->allowed_interfaces);
}

const struct module_ctrl *snapshot_find_ctrl(const struct snapshot *snapshot,
					     uint32_t id)
{
	const struct module_ctrl key = { .id = id };

	if (!snapshot->ctrls)
		return NULL;
	return bsearch(&key, snapshot->ctrls, snapshot->ctrl_count, sizeof(key),
		       snapshot_compare_ctrls);
}

static int snapshot_compare_subsystem(const void *key, const void *member)
{
	uint32_t id = *(const uint32_t *)key;
	const struct subsystem *subsystem = member;

	return (id > subsystem->module.id) - (id < subsystem->module.id);
}

struct subsystem *snapshot_find_subsystem(const struct snapshot *snapshot,
					  const struct module_ctrl *ctrl)
{
	if (!snapshot->subsystems)
		return NULL;
	return bsearch(&ctrl->subsys_id, snapshot->subsystems, snapshot->subsystem_count,
		       sizeof(*snapshot->subsystems), snapshot_compare_subsystem);
}

bool snapshot_is_path(const struct module_ctrl *ctrl)
{
	if (ctrl->obsolete || ctrl->status.state == NVME_AUTODISC_STATE_DELETING)
		return false;
	if (ctrl->status.reason == NVME_AUTODISC_REASON_DISCONNECTED)
		return ctrl->exists;
	return ctrl->exists || strcmp(words_problem_code(ctrl->status.reason), "policy") != 0;
}

bool snapshot_path_is_live(const struct snapshot *snapshot, const struct module_ctrl *path)
{
	for (size_t i = 0; !path->exists && i < snapshot->ctrl_count; i++)
		if (snapshot->ctrls[i].successor_id == path->id &&
		    snapshot->ctrls[i].status.state == NVME_AUTODISC_STATE_LIVE)
			return true;
	return path->status.state == NVME_AUTODISC_STATE_LIVE;
}

void snapshot_list_disks(const struct subsystem *subsystem, const struct module_ctrl *ctrl,
			 struct names *devices)
{
	char device[sizeof("/dev/") + DISK_NAME_SIZE];

	for (size_t i = 0; subsystem && i < subsystem->disk_count; i++) {
		const struct subsystem_disk *disk = &subsystem->disks[i];

		snprintf(device, sizeof(device), "/dev/%s", disk->disk->name);
		for (size_t k = 0; disk->disk->ready && k < disk->path_count; k++)
			if (!ctrl || disk->paths[k].ctrl == ctrl)
				names_add(devices, device);
	}
}
