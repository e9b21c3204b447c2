// SPDX-License-Identifier: GPL-2.0
/* The command adopt. */
#include <dirent.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "cli/change.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "client/registry.h"
#include "client/run.h"
#include "state/words.h"

static const char usage[] =
	"Usage: nvme-autodisc adopt [--json] NQN\n"
	"Makes a subsystem's existing controllers ours, so that its disks are protected.\n\n"
	"  -j, --json  print JSON\n";

static struct candidate {
	unsigned int instance;
	uint64_t cookie;
	char *owner;	/* in nvme-cli's registry, if that is another */
} *candidates;
static size_t candidate_count;

static bool adopt_attribute_is(unsigned int instance, const char *name, const char *value)
{
	char text[NQN_SIZE];

	return disks_attribute(instance, name, text, sizeof(text)) && !strcmp(text, value);
}

static void adopt_consider(unsigned int instance, const char *nqn)
{
	const char *owner = registry_other_owner(instance);

	if (!adopt_attribute_is(instance, "subsysnqn", nqn))
		return;
	if (!adopt_attribute_is(instance, "transport", "tcp") &&
	    !adopt_attribute_is(instance, "transport", "rdma"))
		return;
	if (adopt_attribute_is(instance, "cntrltype", "discovery"))
		log_die(EXIT_USAGE, "%s is a discovery subsystem, and has no disks", nqn);
	if (owner && registry_keeper(owner))
		log_die(EXIT_FAILURE, "cannot adopt nvme%u: %s manages it, says nvme-cli's registry; stop that first",
			instance, registry_keeper(owner));
	*array_append(candidates, candidate_count) = (struct candidate){
		instance, run_read_cookie(instance), owner ? xstrdup(owner) : NULL
	};
}

static void adopt_find(const char *nqn)
{
	DIR *folder = opendir(DISKS_CLASS);
	const struct dirent *entry;
	unsigned int instance;

	while (folder && (entry = readdir(folder)))
		if (run_parse_device(entry->d_name, &instance))
			adopt_consider(instance, nqn);
	if (folder)
		closedir(folder);
	if (!candidate_count)
		log_die(EXIT_NOT_FOUND, "%s has no controller over TCP or RDMA; 'nvme list-subsys' shows what has",
			nqn);
}

/* The settings would let no path of it be made anew. */
static void adopt_check_allowed(const struct snapshot *snapshot, const char *nqn)
{
	if (names_has(&snapshot->disconnected, nqn))
		log_die(EXIT_FAILURE, "cannot adopt %s: it is disconnected, and its controllers would go; see 'nvme-autodisc connect'",
			nqn);
	if (!names_match(&snapshot->allowed_subsystems, nqn) ||
	    (snapshot->denied.count && names_match(&snapshot->denied, nqn)))
		log_die(EXIT_FAILURE, "cannot adopt %s: [allow] or [deny] in the settings forbids it",
			nqn);
}

/* Something has to name a path, or it would not come back once its controller is gone. */
static void adopt_name_path(const struct snapshot *snapshot, const struct module_ctrl *ctrl)
{
	struct module_endpoint endpoint = {
		.source = NVME_AUTODISC_SOURCE_MANUAL,
		.transport = ctrl->transport,
		.addresses = { ctrl->address },
		.address_count = 1,
		.host_address = ctrl->host_address,
		.port = ctrl->port,
		.direct = true,
	};
	char text[ADDRESS_TEXT_SIZE];

	snprintf(endpoint.name, sizeof(endpoint.name), "adopted:%s:%llu",
		 address_format(&ctrl->address, ctrl->port, text), (unsigned long long)ctrl->cookie);
	str_copy(endpoint.nqn, ctrl->nqn, sizeof(endpoint.nqn));
	str_copy(endpoint.ifname, ctrl->ifname, sizeof(endpoint.ifname));
	if (disks_attribute(ctrl->instance, "hostid", text, sizeof(text)) &&
	    uuid_parse(endpoint.hostid, text) &&
	    (strcmp(ctrl->hostnqn, snapshot->info.hostnqn) != 0 ||
	     memcmp(endpoint.hostid, snapshot->info.hostid, UUID_SIZE) != 0))
		str_copy(endpoint.hostnqn, ctrl->hostnqn, sizeof(endpoint.hostnqn));
	change_check(module_add_endpoint(&change_netlink, &endpoint), "add", endpoint.name);
}

static void adopt_take(const struct candidate *candidate)
{
	unsigned int instance = candidate->instance;
	char device[16];
	int err;

	snprintf(device, sizeof(device), "nvme%u", instance);
	/* First, since the daemon keeps no record of what has another owner. */
	if (candidate->owner && registry_set_owner(instance, NULL))
		log_die(EXIT_FAILURE, "cannot adopt %s: cannot write nvme-cli's registry: %m", device);
	err = module_adopt(&change_netlink, instance, candidate->cookie, true);
	if (err && candidate->owner)
		registry_set_owner(instance, candidate->owner);
	change_check(err, "adopt", device);
	registry_forget_unit(instance);
}

int cmd_adopt(int argc, char **argv)
{
	bool json = cli_only_json(argc, argv, usage);
	static struct snapshot snapshot;
	static struct names adopted;
	struct json_object *object;
	const char *nqn;

	cli_expect_arguments(argc, argv, "the NQN");
	nqn = cli_parse_nqn(argv[optind]);
	change_open(true);
	change_look(&snapshot);
	adopt_find(nqn);
	adopt_check_allowed(&snapshot, nqn);
	for (size_t i = 0; i < candidate_count; i++)
		adopt_take(&candidates[i]);

	change_look(&snapshot);
	for (size_t i = 0; i < snapshot.ctrl_count; i++) {
		const struct module_ctrl *ctrl = &snapshot.ctrls[i];

		if (!ctrl->owned || ctrl->discovery || strcmp(ctrl->nqn, nqn) != 0)
			continue;
		if (!ctrl->users && !ctrl->successor_id)
			adopt_name_path(&snapshot, ctrl);
		names_add(&adopted, words_device(ctrl));
	}

	if (json) {
		object = json_object_new_object();
		json_add_string(object, "nqn", nqn);
		describe_names(object, "controllers", &adopted);
		json_print(object);
	}
	for (size_t i = 0; !json && i < adopted.count; i++)
		puts(adopted.items[i]);
	return EXIT_SUCCESS;
}
