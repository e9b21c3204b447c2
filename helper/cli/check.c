// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "cli/check.h"
#include "cli/describe.h"
#include "cli/health.h"
#include "cli/table.h"

static char *check_sum_up(const struct snapshot *snapshot, const struct names *globs)
{
	size_t disks = 0, open = 0;
	unsigned int live = 0;

	for (size_t i = 0; i < snapshot->subsystem_count; i++) {
		const struct subsystem *subsystem = &snapshot->subsystems[i];

		if (!names_match(globs, subsystem->module.nqn))
			continue;
		live += subsystem->live;
		disks += subsystem->disk_count;
		for (size_t k = 0; k < subsystem->disk_count; k++)
			open += subsystem->disks[k].open;
	}
	return xasprintf("%zu disk%s, %zu open, %u live path%s", disks, disks == 1 ? "" : "s", open,
			 live, live == 1 ? "" : "s");
}

static char *check_name_worst(const struct diagnosis *diagnosis, const struct problem *worst)
{
	size_t others = 0;

	for (size_t i = 0; i < diagnosis->count; i++)
		others += diagnosis->problems[i].severity && &diagnosis->problems[i] != worst;
	return others ? xasprintf("%s (and %zu more)", worst->message, others) :
			xstrdup(worst->message);
}

static void check_print(enum severity severity, char *text, const struct diagnosis *diagnosis,
			bool json)
{
	static const char *const names[] = { "OK", "WARNING", "CRITICAL", "UNKNOWN" };
	struct json_object *object;
	struct table table = {};

	if (json) {
		object = json_object_new_object();
		json_add_string(object, "health", names[severity]);
		json_add_int(object, "severity", severity);
		json_add_string(object, "message", text);
		describe_problems(object, diagnosis);
		json_print_line(object);
		return;
	}
	/* A monitor takes what follows a bar for performance data. */
	for (char *bar = strchr(text, '|'); bar; bar = strchr(bar, '|'))
		*bar = '?';
	table_note(&table, "%s: %s", names[severity], text);
	table_print(&table);
}

int check_run(const struct names *globs, bool json)
{
	enum severity severity = SEVERITY_UNKNOWN;
	struct diagnosis diagnosis = {};
	struct snapshot snapshot = {};
	const struct problem *worst;
	struct netlink netlink;
	char *text;

	netlink_open(&netlink);
	if (netlink_resolve(&netlink)) {
		text = xstrdup(module_explain_absence());
	} else if (snapshot_take(&snapshot, &netlink)) {
		text = xasprintf("cannot ask the module: %s", netlink.error);
	} else {
		snapshot_add_disks(&snapshot);
		worst = health_diagnose(&diagnosis, &snapshot, globs);
		severity = worst ? worst->severity : SEVERITY_NONE;
		text = worst ? check_name_worst(&diagnosis, worst) : check_sum_up(&snapshot, globs);
	}
	check_print(severity, text, &diagnosis, json);
	free(text);
	diagnose_free(&diagnosis);
	snapshot_free(&snapshot);
	return severity;
}
