// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "cli/describe.h"
#include "client/registry.h"
#include "state/words.h"

/* The module leaves out what does not apply, and JSON has null for that. */
static void describe_number(struct json_object *object, const char *key, uint32_t value)
{
	json_add(object, key, value ? json_object_new_int64(value) : NULL);
}

static void describe_text(struct json_object *object, const char *key, const char *text)
{
	json_add_string(object, key, *text ? text : NULL);
}

static void describe_address(struct json_object *object, const char *key,
			     const struct address *address)
{
	char text[ADDRESS_TEXT_SIZE];

	json_add_string(object, key, address_format(address, 0, text));
}

static void describe_reason(struct json_object *object, const struct module_status *status)
{
	json_add_string(object, "reason", words_reason(status->reason));
	describe_text(object, "message", status->message);
}

static void describe_status(struct json_object *object, const struct module_status *status)
{
	json_add_string(object, "state", words_state(status->state));
	describe_reason(object, status);
	describe_number(object, "errno", status->error);
	describe_number(object, "retry_ms", status->retry_ms);
	describe_number(object, "nvme_status", status->nvme_status);
}

void describe_names(struct json_object *object, const char *key, const struct names *names)
{
	struct json_object *array = json_add_array(object, key);

	for (size_t i = 0; i < names->count; i++)
		json_add_string(array, NULL, names->items[i]);
}

void describe_info(struct json_object *object, const struct module_info *info)
{
	char id[UUID_TEXT_SIZE];

	json_add_string(object, "backend", words_backend(info->backend));
	json_add_string(object, "version", VERSION);
	json_add_string(object, "module_version", module_version(info));
	json_add_bool(object, "module_outdated", module_is_outdated(info));
	json_add_int(object, "generation", info->generation);
	json_add_bool(object, "listener", info->has_listener);
	json_add_bool(object, "paused", info->paused);
	describe_text(object, "hostnqn", info->hostnqn);
	describe_text(object, "hostid", info->generation ? uuid_format(info->hostid, id) : "");
}

void describe_endpoint(struct json_object *object, const struct module_endpoint *endpoint)
{
	struct json_object *addresses;

	json_add_int(object, "id", endpoint->id);
	json_add_string(object, "name", endpoint->name);
	json_add_string(object, "source", words_source(endpoint->source));
	describe_text(object, "interface", endpoint->ifname);
	json_add_string(object, "transport", words_transport(endpoint->transport));
	addresses = json_add_array(object, "addresses");
	for (size_t i = 0; i < endpoint->address_count; i++)
		describe_address(addresses, NULL, &endpoint->addresses[i]);
	describe_number(object, "port", endpoint->port);
	json_add_string(object, "nqn", *endpoint->nqn ? endpoint->nqn : NQN_DISCOVERY);
	describe_address(object, "host_address", &endpoint->host_address);
	json_add_bool(object, "direct", endpoint->direct);
	describe_text(object, "hostnqn", endpoint->hostnqn);
	json_add_bool(object, "withdrawn", endpoint->withdrawn);
	describe_number(object, "forget_ms", endpoint->forget_ms);
	describe_number(object, "controller", endpoint->ctrl_id);
	describe_number(object, "parent", endpoint->parent_id);
	describe_status(object, &endpoint->status);
}

void describe_ctrl(struct json_object *object, const struct module_ctrl *ctrl,
		   const struct subsystem *subsystem)
{
	struct names devices = {};

	json_add_int(object, "id", ctrl->id);
	json_add_bool(object, "discovery", ctrl->discovery);
	json_add_string(object, "device", words_device(ctrl));
	json_add_string(object, "transport", words_transport(ctrl->transport));
	describe_address(object, "address", &ctrl->address);
	describe_number(object, "port", ctrl->port);
	describe_text(object, "nqn", ctrl->nqn);
	describe_text(object, "interface", ctrl->ifname);
	describe_address(object, "host_address", &ctrl->host_address);
	json_add_bool(object, "tls", ctrl->tls);
	json_add_bool(object, "owned", ctrl->owned);
	describe_text(object, "hostnqn", ctrl->hostnqn);
	json_add_string(object, "manager",
			ctrl->exists ? registry_other_owner(ctrl->instance) : NULL);
	describe_status(object, &ctrl->status);

	if (ctrl->discovery) {
		json_add_string(object, "type", words_dctype(ctrl->dctype));
		json_add_string(object, "registration", words_registration(ctrl->registration));
		json_add(object, "log_generation", ctrl->has_log ?
			 json_object_new_uint64(ctrl->log_generation) : NULL);
		return;
	}
	describe_number(object, "subsystem", ctrl->subsys_id);
	json_add_string(object, "outdated", words_outdated(ctrl->outdated));
	json_add_bool(object, "obsolete", ctrl->obsolete);
	json_add_bool(object, "waiting", ctrl->waiting);
	describe_number(object, "successor", ctrl->successor_id);
	describe_number(object, "down_seconds", ctrl->down_seconds);
	if (subsystem)
		snapshot_list_disks(subsystem, ctrl, &devices);
	else if (ctrl->exists)
		disks_list(ctrl->instance, &devices);
	describe_names(object, "block_devices", &devices);
	names_clear(&devices);
}

static void describe_disk(struct json_object *object, const struct subsystem_disk *disk)
{
	char device[sizeof("/dev/") + DISK_NAME_SIZE];
	struct json_object *array, *item;

	snprintf(device, sizeof(device), "/dev/%s", disk->disk->name);
	json_add_string(object, "device", device);
	json_add(object, "size", disk->disk->ready ? json_object_new_uint64(disk->disk->size) : NULL);
	json_add_string(object, "by_id", disk->disk->id);
	json_add_bool(object, "open", disk->open);
	array = json_add_array(object, "users");
	for (size_t i = 0; i < disk->users.count; i++) {
		item = json_add_object(array, NULL);
		json_add_string(item, "kind", disk->users.items[i].kind);
		json_add_string(item, "name", disk->users.items[i].name);
	}
	json_add_int(object, "paths_usable", disk->usable);
	array = json_add_array(object, "paths");
	for (size_t i = 0; i < disk->path_count; i++) {
		if (disk->paths[i].second)
			continue;
		item = json_add_object(array, NULL);
		json_add_int(item, "controller", disk->paths[i].ctrl->id);
		describe_text(item, "ana_state", disk->paths[i].path->ana);
		json_add_bool(item, "usable", disk->paths[i].usable);
	}
}

void describe_subsystem(struct json_object *object, const struct subsystem *subsystem)
{
	const struct module_subsys *subsys = &subsystem->module;
	struct json_object *disks;
	struct names devices = {};

	json_add_int(object, "id", subsys->id);
	describe_text(object, "nqn", subsys->nqn);
	describe_text(object, "hostnqn", subsys->hostnqn);
	json_add_int(object, "paths_wanted", subsystem->wanted);
	json_add_int(object, "paths_live", subsystem->live);
	snapshot_list_disks(subsystem, NULL, &devices);
	describe_names(object, "block_devices", &devices);
	names_clear(&devices);
	json_add_bool(object, "open", subsys->open);
	json_add_string(object, "protection", words_protection(subsys->protection));
	json_add_string(object, "unprotected", words_unprotected(subsys->unprotected));
	if (subsystem->anchor)
		describe_ctrl(json_add_object(object, "anchor"), subsystem->anchor, subsystem);
	else
		json_add(object, "anchor", NULL);
	disks = json_add_array(object, "disks");
	for (size_t i = 0; i < subsystem->disk_count; i++)
		describe_disk(json_add_object(disks, NULL), &subsystem->disks[i]);
}

void describe_entry(struct json_object *object, const struct module_entry *entry)
{
	json_add_int(object, "index", entry->index);
	json_add_string(object, "type", words_subtype(entry->subtype));
	json_add_string(object, "transport", words_trtype(entry->trtype));
	describe_address(object, "address", &entry->address);
	describe_number(object, "port", entry->port);
	describe_text(object, "nqn", entry->nqn);
	describe_number(object, "controller", entry->ctrl_id);
	describe_number(object, "endpoint", entry->endpoint_id);
	describe_reason(object, &entry->status);
}

void describe_problems(struct json_object *object, const struct diagnosis *diagnosis)
{
	struct json_object *array = json_add_array(object, "problems");

	for (size_t i = 0; i < diagnosis->count; i++) {
		struct json_object *problem = json_add_object(array, NULL);

		json_add_string(problem, "code", diagnosis->problems[i].code);
		json_add_int(problem, "severity", diagnosis->problems[i].severity);
		json_add_string(problem, "message", diagnosis->problems[i].message);
	}
}
