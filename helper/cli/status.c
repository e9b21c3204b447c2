// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "cli/check.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "cli/health.h"
#include "cli/held.h"
#include "cli/table.h"
#include "client/registry.h"
#include "state/words.h"

static const char usage[] =
	"Usage: nvme-autodisc status [OPTION]... [NQN]...\n"
	"Shows endpoints and their controllers, subsystems, disks, and problems.\n\n"
	"  -s, --subsystem NQN  say why this one has no disk; may be a glob, and repeated\n"
	"  -c, --check          print one line; exit 0 sound, 1 degraded, 2 no path, 3 unknown\n"
	"  -v, --verbose        also show every log entry, and counters that are zero\n"
	"  -j, --json           print JSON\n";

struct tree {
	const struct snapshot *snapshot;
	struct table table;
	bool *shown;	/* for each controller */
	bool verbose;
};

static void status_state(struct table *table, uint32_t state)
{
	table_cell(table, "%s", words_state(state));
	if (state == NVME_AUTODISC_STATE_LIVE)
		table_colour(table, TABLE_GREEN);
	else if (state == NVME_AUTODISC_STATE_FAILED || state == NVME_AUTODISC_STATE_REFUSED)
		table_colour(table, TABLE_RED);
	else
		table_colour(table, TABLE_YELLOW);
}

static void status_note(struct table *table, int indent, const struct module_status *status)
{
	if (*words_status(status))
		table_note(table, "%*s! %s", indent, "", words_status(status));
}

/* All but the last cell. */
static void status_start_ctrl(struct tree *tree, const struct module_ctrl *ctrl,
			      int indent, const char *name)
{
	tree->shown[ctrl - tree->snapshot->ctrls] = true;
	table_cell(&tree->table, "%*s%s", indent, "", name);
	status_state(&tree->table, ctrl->status.state);
	table_cell(&tree->table, "%s", words_device(ctrl) ?: "");
	table_cell(&tree->table, "%s", words_path(ctrl));
}

/* Notes on who else has a hand in it. */
static void status_add_others(struct names *notes, const struct snapshot *snapshot,
			      const struct module_ctrl *ctrl)
{
	const char *manager = ctrl->exists ? registry_other_owner(ctrl->instance) : NULL;
	char note[NQN_SIZE + 32];

	if (manager) {
		snprintf(note, sizeof(note), "(%smanaged by %s)", ctrl->owned ? "also " : "", manager);
		names_add(notes, note);
	} else if (ctrl->exists && !ctrl->owned) {
		names_add(notes, "(not ours)");
	}
	if (*ctrl->hostnqn && strcmp(ctrl->hostnqn, snapshot->info.hostnqn) != 0) {
		snprintf(note, sizeof(note), "(as %s)", ctrl->hostnqn);
		names_add(notes, note);
	}
}

static void status_subsystem(struct tree *tree, const struct module_ctrl *ctrl)
{
	struct names devices = {};
	char *list;

	snapshot_list_disks(snapshot_find_subsystem(tree->snapshot, ctrl), ctrl, &devices);
	status_add_others(&devices, tree->snapshot, ctrl);
	if (ctrl->obsolete)
		names_add(&devices, "(obsolete)");
	else if (ctrl->outdated)
		names_add(&devices, "(out of date)");
	list = names_join(&devices, " ");

	status_start_ctrl(tree, ctrl, 4, ctrl->nqn);
	table_cell(&tree->table, "%s", list);
	table_end_row(&tree->table);
	status_note(&tree->table, 6, &ctrl->status);
	names_clear(&devices);
	free(list);
}

static void status_entry(struct tree *tree, const struct module_entry *entry)
{
	const struct module_ctrl *ctrl = snapshot_find_ctrl(tree->snapshot, entry->ctrl_id);
	struct table *table = &tree->table;
	char address[ADDRESS_TEXT_SIZE];

	if (ctrl) {
		status_subsystem(tree, ctrl);
		return;
	}
	/* Most logs list themselves. */
	if (!tree->verbose && (entry->subtype == ENTRY_SELF ||
			       entry->status.reason == NVME_AUTODISC_REASON_SAME_LOG))
		return;

	if (*entry->nqn)
		table_cell(table, "    %s", entry->nqn);
	else
		table_cell(table, "    entry %u", entry->index);
	table_cell(table, "%s", entry->endpoint_id ? "referral" : "skipped");
	table_cell(table, "-");
	table_cell(table, "%s %s", words_trtype(entry->trtype),
		   address_format(&entry->address, entry->port, address) ?: "");
	if (entry->endpoint_id)
		table_cell(table, "endpoint %u", entry->endpoint_id);
	else
		table_cell(table, "%s", words_status(&entry->status));
	table_end_row(table);
}

static void status_discovery(struct tree *tree, const struct module_ctrl *ctrl)
{
	const struct snapshot *snapshot = tree->snapshot;
	bool again = tree->shown[ctrl - snapshot->ctrls];

	status_start_ctrl(tree, ctrl, 2, "discovery controller");
	if (again)
		table_cell(&tree->table, "shared, see above");
	else if (!ctrl->exists)
		table_cell(&tree->table, "-");
	else
		table_cell(&tree->table, "type %s, registration %s",
			   words_dctype(ctrl->dctype),
			   words_registration(ctrl->registration));
	table_end_row(&tree->table);
	if (again)
		return;

	status_note(&tree->table, 4, &ctrl->status);
	for (size_t i = 0; i < snapshot->entry_count; i++)
		if (snapshot->entries[i].parent_id == ctrl->id)
			status_entry(tree, &snapshot->entries[i]);
}

static void status_endpoint(struct tree *tree, const struct module_endpoint *endpoint)
{
	const struct module_ctrl *ctrl = snapshot_find_ctrl(tree->snapshot, endpoint->ctrl_id);
	char address[ADDRESS_TEXT_SIZE], more[32] = "";
	struct table *table = &tree->table;

	if (endpoint->address_count > 1)
		snprintf(more, sizeof(more), " and %zu more", endpoint->address_count - 1);
	table_cell(table, "%s", endpoint->name);
	status_state(table, endpoint->status.state);
	table_cell(table, "-");
	table_cell(table, "%s %s%s", words_transport(endpoint->transport),
		   address_format(endpoint->addresses, endpoint->port, address) ?: "", more);
	table_cell(table, "endpoint %u, %s%s%s", endpoint->id, words_source(endpoint->source),
		   *endpoint->ifname ? " on " : "", endpoint->ifname);
	table_end_row(table);

	if (endpoint->forget_ms)
		table_note(table, "  ! withdrawn; forgotten in %u s",
			   (endpoint->forget_ms + 999) / 1000);
	else if (endpoint->withdrawn)
		table_note(table, "  ! withdrawn; kept while it works or is in use");
	if (!ctrl || ctrl->status.reason != endpoint->status.reason)
		status_note(table, 2, &endpoint->status);
	if (ctrl && ctrl->discovery)
		status_discovery(tree, ctrl);
	else if (ctrl)
		status_subsystem(tree, ctrl);
}

static void status_print_tree(const struct snapshot *snapshot, bool verbose)
{
	struct tree tree = {
		.snapshot = snapshot,
		.shown = xcalloc(snapshot->ctrl_count, sizeof(bool)),
		.verbose = verbose,
	};
	bool strays = false;

	table_header(&tree.table, "NAME STATE CTRL ADDRESS DETAILS");
	for (size_t i = 0; i < snapshot->endpoint_count; i++)
		status_endpoint(&tree, &snapshot->endpoints[i]);

	for (size_t i = 0; i < snapshot->ctrl_count; i++) {
		if (tree.shown[i] || snapshot->ctrls[i].discovery)
			continue;
		if (!strays)
			table_note(&tree.table, "In no discovery log:");
		strays = true;
		status_subsystem(&tree, &snapshot->ctrls[i]);
	}
	table_print(&tree.table);
	free(tree.shown);
}

static void status_use(struct table *table, const struct subsystem *subsystem)
{
	const struct module_subsys *subsys = &subsystem->module;
	const struct module_ctrl *anchor = subsystem->anchor;
	const char *use = subsys->open ? "open" : "closed";

	if (subsys->unprotected) {
		table_cell(table, "%s, unprotected: %s", use,
			   words_unprotected_phrase(subsys->unprotected));
		table_colour(table, TABLE_YELLOW);
	} else if (anchor) {
		table_cell(table, "%s, anchor %s (%s)", use, words_device(anchor),
			   anchor->status.state == NVME_AUTODISC_STATE_LIVE ? "live" : "holding");
	} else if (subsys->protection && subsystem->waiting) {
		table_cell(table, "%s, %s waits", use, words_device(subsystem->waiting));
	} else if (subsys->protection == NVME_AUTODISC_PROTECTION_DELAYED_REMOVAL) {
		table_cell(table, "open, removal delayed");
	} else {
		table_cell(table, "%s", subsys->open ? "open" : "");
	}
}

static void status_summarize(struct table *table, const struct subsystem *subsystem)
{
	const struct module_subsys *subsys = &subsystem->module;
	struct names devices = {};
	char *list;

	snapshot_list_disks(subsystem, NULL, &devices);
	list = names_join(&devices, " ");
	table_cell(table, "%s", subsys->nqn);
	table_cell(table, "%u of %u live", subsystem->live, subsystem->wanted);
	if (!subsystem->live)
		table_colour(table, TABLE_RED);
	else
		table_colour(table, subsystem->live < subsystem->wanted ? TABLE_YELLOW : TABLE_GREEN);
	table_cell(table, "%s", list);
	status_use(table, subsystem);
	table_end_row(table);
	names_clear(&devices);
	free(list);
}

static void status_print_subsystems(const struct snapshot *snapshot)
{
	struct table table = {};

	table_header(&table, "SUBSYSTEM PATHS DISKS USE");
	for (size_t i = 0; i < snapshot->subsystem_count; i++)
		status_summarize(&table, &snapshot->subsystems[i]);
	table_print(&table);
}

static void status_size(struct table *table, uint64_t bytes)
{
	const char *unit = "KMGTPE";
	double size = (double)bytes / 1024;

	for (; size >= 1024; unit++)
		size /= 1024;
	table_cell(table, "%.1f %ciB", size, *unit);
}

static void status_disk(struct table *table, const struct subsystem_disk *disk)
{
	char *users = users_join(&disk->users), *list, text[64];
	struct names paths = {};

	for (const struct subsystem_path *at = disk->paths; at < disk->paths + disk->path_count; at++) {
		bool live = at->ctrl->status.state == NVME_AUTODISC_STATE_LIVE;

		snprintf(text, sizeof(text), "%s %s", words_device(at->ctrl),
			 live && *at->path->ana ? at->path->ana : words_state(at->ctrl->status.state));
		if (!at->second)
			names_add(&paths, text);
	}
	list = names_join(&paths, ", ");
	table_cell(table, "/dev/%s", disk->disk->name);
	if (disk->disk->ready)
		status_size(table, disk->disk->size);
	else
		table_cell(table, "-");
	table_cell(table, "%s", list);
	table_colour(table, disk->usable ? TABLE_GREEN : TABLE_RED);
	table_cell(table, "%s", *users || !disk->open ? users : "open");
	table_end_row(table);
	if (disk->disk->id)
		table_note(table, "  %s", disk->disk->id);
	names_clear(&paths);
	free(list);
	free(users);
}

static void status_print_disks(const struct snapshot *snapshot)
{
	struct table table = {};

	for (size_t i = 0; i < snapshot->subsystem_count; i++) {
		for (size_t k = 0; k < snapshot->subsystems[i].disk_count; k++) {
			if (!table.count) {
				putchar('\n');
				table_header(&table, "DISK SIZE PATHS USERS");
			}
			status_disk(&table, &snapshot->subsystems[i].disks[k]);
		}
	}
	table_print(&table);
}

static void status_print_host(const struct snapshot *snapshot)
{
	char id[UUID_TEXT_SIZE];
	struct table table = {};

	if (snapshot->info.generation) {
		table_note(&table, "Host NQN: %s", snapshot->info.hostnqn);
		table_note(&table, "Host ID:  %s", uuid_format(snapshot->info.hostid, id));
	}
	if (snapshot->has_daemon)
		table_note(&table, "Daemon:   running as process %d", snapshot->daemon);
	else
		table_note(&table, "Daemon:   not running");
	table_note(&table, "Back end: %s", words_backend(snapshot->info.backend));
	if (module_is_outdated(&snapshot->info))
		table_note(&table, "Module:   %s is loaded, and " VERSION " is installed; it takes over at the next boot",
			   module_version(&snapshot->info));
	table_print(&table);
}

static void status_print_counters(const struct snapshot *snapshot, bool verbose)
{
	int column = 0;

	for (size_t i = 0; i < snapshot->counter_count; i++) {
		const struct module_counter *counter = &snapshot->counters[i];

		if (!counter->value && !verbose)
			continue;
		if (!column || column + strlen(counter->name) > 72)
			column = printf("\n%-9s", column ? "" : "Counters:");
		column += printf(" %s=%" PRIu64, counter->name, counter->value);
	}
	if (column)
		putchar('\n');
}

static void status_print(const struct snapshot *snapshot,
			 const struct diagnosis *diagnosis, bool verbose)
{
	struct table table = {};

	status_print_host(snapshot);
	if (snapshot->endpoint_count || snapshot->ctrl_count) {
		putchar('\n');
		status_print_tree(snapshot, verbose);
	}
	if (snapshot->subsystem_count) {
		putchar('\n');
		status_print_subsystems(snapshot);
	}
	status_print_disks(snapshot);
	held_print(snapshot);
	status_print_counters(snapshot, verbose);

	/* Last, so that a console without scrollback still shows them. */
	if (diagnosis->count)
		puts("\nProblems:");
	for (size_t i = 0; i < diagnosis->count; i++) {
		table_note(&table, "  %s", diagnosis->problems[i].message);
		table_colour(&table, TABLE_RED);
	}
	table_print(&table);
}

static void status_describe_ctrl(struct json_object *object, const struct snapshot *snapshot,
				 const struct module_ctrl *ctrl)
{
	struct json_object *entries;

	describe_ctrl(object, ctrl, snapshot_find_subsystem(snapshot, ctrl));
	if (!ctrl->discovery)
		return;
	entries = json_add_array(object, "entries");
	for (size_t i = 0; i < snapshot->entry_count; i++)
		if (snapshot->entries[i].parent_id == ctrl->id)
			describe_entry(json_add_object(entries, NULL), &snapshot->entries[i]);
}

static void status_print_json(const struct snapshot *snapshot,
			      const struct diagnosis *diagnosis)
{
	struct json_object *top = json_object_new_object();
	struct json_object *part = json_add_object(top, "daemon");

	json_add_bool(part, "running", snapshot->has_daemon);
	json_add(part, "pid", snapshot->daemon ? json_object_new_int(snapshot->daemon) : NULL);
	describe_info(top, &snapshot->info);
	describe_problems(top, diagnosis);
	held_describe(top, snapshot);

	part = json_add_array(top, "endpoints");
	for (size_t i = 0; i < snapshot->endpoint_count; i++)
		describe_endpoint(json_add_object(part, NULL), &snapshot->endpoints[i]);
	part = json_add_array(top, "controllers");
	for (size_t i = 0; i < snapshot->ctrl_count; i++)
		status_describe_ctrl(json_add_object(part, NULL), snapshot, &snapshot->ctrls[i]);
	part = json_add_array(top, "subsystems");
	for (size_t i = 0; i < snapshot->subsystem_count; i++)
		describe_subsystem(json_add_object(part, NULL), &snapshot->subsystems[i]);
	part = json_add_object(top, "counters");
	for (size_t i = 0; i < snapshot->counter_count; i++)
		json_add(part, snapshot->counters[i].name,
			 json_object_new_uint64(snapshot->counters[i].value));
	json_print(top);
}

int cmd_status(int argc, char **argv)
{
	static const struct flag options[] = {
		{ "subsystem", required_argument, 's', RELEASE_1 },
		{ "check", no_argument, 'c', RELEASE_3 },
		{ "verbose", no_argument, 'v', RELEASE_1 },
		{ "json", no_argument, 'j', RELEASE_1 },
		{}
	};
	bool json = false, verbose = false, check = false;
	struct diagnosis diagnosis = {};
	struct names wanted = {};
	struct snapshot snapshot;
	struct netlink netlink;
	const char *mistake;
	char **words;
	int option;

	/*
	 * To a monitor, the usual exit code for a mistake would mean a disk without a path.
	 * The first look is at a copy, since it puts the words in another order.
	 */
	words = memcpy(xcalloc(argc + 1, sizeof(*argv)), argv, argc * sizeof(*argv));
	while ((option = flags_next(argc, words, options, &mistake)) != -1)
		check |= option == 'c';
	free(words);
	optind = 0;
	if (check)
		cli_usage_status = SEVERITY_UNKNOWN;

	while ((option = cli_option(argc, argv, options, usage)) != -1) {
		if (option == 's')
			names_add(&wanted, cli_parse_subsystem(optarg));
		verbose |= option == 'v';
		json |= option == 'j';
	}
	while (optind < argc)
		names_add(&wanted, cli_parse_subsystem(argv[optind++]));
	if (check) {
		option = check_run(&wanted, json);
		names_clear(&wanted);
		return option;
	}

	snapshot_connect(&netlink);
	if (snapshot_take(&snapshot, &netlink))
		log_die(EXIT_FAILURE, "cannot ask the module: %s", netlink.error);
	snapshot_add_disks(&snapshot);
	health_diagnose(&diagnosis, &snapshot, &wanted);
	health_read_kernel_log(&diagnosis, &snapshot);

	if (json)
		status_print_json(&snapshot, &diagnosis);
	else
		status_print(&snapshot, &diagnosis, verbose);
	diagnose_free(&diagnosis);
	snapshot_free(&snapshot);
	names_clear(&wanted);
	return EXIT_SUCCESS;
}
