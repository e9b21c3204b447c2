// SPDX-License-Identifier: GPL-2.0
/* The commands disconnect, connect, pause and resume. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "cli/change.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "cli/endpoint.h"
#include "client/holds.h"
#include "state/words.h"

/* udev opens a disk for a moment when it is new, and after each writer. */
#define BUSY_POLLS	10

static const char disconnect_usage[] =
	"Usage: nvme-autodisc disconnect [OPTION]... NQN\n"
	"Takes a subsystem away, and keeps it away until 'connect' or a reboot.\n\n"
	"  -e, --endpoint NAME  instead: all that it lists; takes an ID or address too\n"
	"  -f, --force          even if one of its disks is open, whose I/O then fails\n"
	"  -j, --json           print JSON\n";

static const char connect_usage[] =
	"Usage: nvme-autodisc connect [OPTION]... NQN\n"
	"Lets a subsystem come back that 'disconnect' has taken away.\n\n"
	"  -e, --endpoint NAME  instead: all that it lists; takes an ID or address too\n"
	"  -j, --json           print JSON\n";

static const char pause_usage[] =
	"Usage: nvme-autodisc pause|resume [--json]\n"
	"Stops all new connects until 'resume' or a reboot, or goes on with them.\n\n"
	"  -j, --json  print JSON\n";

/* Without the first, they are those of connect. */
static const struct flag options[] = {
	{ "force", no_argument, 'f', RELEASE_2 },
	{ "endpoint", required_argument, 'e', RELEASE_3 },
	{ "json", no_argument, 'j', RELEASE_2 },
	{}
};

static struct snapshot snapshot;
static struct names nqns;
static const char *endpoint;
static bool force, json;

static void holds_add_listed(const struct module_endpoint *listing)
{
	if (listing->direct)
		names_add(&nqns, listing->nqn);
	for (size_t i = 0; i < snapshot.entry_count; i++)
		if (snapshot.entries[i].parent_id == listing->ctrl_id &&
		    snapshot.entries[i].subtype == ENTRY_IO && *snapshot.entries[i].nqn)
			names_add(&nqns, snapshot.entries[i].nqn);
}

static void holds_start(int argc, char **argv, const struct flag *own, const char *usage)
{
	size_t count;
	int option;

	while ((option = cli_option(argc, argv, own, usage)) != -1) {
		endpoint = option == 'e' ? optarg : endpoint;
		force |= option == 'f';
		json |= option == 'j';
	}
	cli_expect_arguments(argc, argv, endpoint ? NULL : "the NQN");
	if (!endpoint)
		names_add(&nqns, cli_parse_nqn(argv[optind]));
	change_open(false);
	change_look(&snapshot);
	if (!endpoint)
		return;

	count = endpoint_select(snapshot.endpoints, snapshot.endpoint_count, endpoint);
	for (size_t i = 0; i < count; i++)
		holds_add_listed(&snapshot.endpoints[i]);
	if (!nqns.count)
		log_die(EXIT_NOT_FOUND, "no subsystem is known of the endpoint \"%s\"", endpoint);
}

static int holds_finish(bool disconnected)
{
	struct json_object *object;

	if (json) {
		object = json_object_new_object();
		if (endpoint)
			describe_names(object, "nqns", &nqns);
		else
			json_add_string(object, "nqn", nqns.items[0]);
		json_add_bool(object, "disconnected", disconnected);
		json_print(object);
	}
	for (size_t i = 0; endpoint && !json && i < nqns.count; i++)
		log_info("%s %s", disconnected ? "disconnected" : "connecting", nqns.items[i]);
	return EXIT_SUCCESS;
}

static bool holds_is_known(const char *nqn)
{
	for (size_t i = 0; i < snapshot.entry_count; i++)
		if (!strcmp(snapshot.entries[i].nqn, nqn))
			return true;
	for (size_t i = 0; i < snapshot.subsystem_count; i++)
		if (!strcmp(snapshot.subsystems[i].module.nqn, nqn))
			return true;
	return false;
}

/* Takes back what this command has done before it came to nqns.items[@failed]. */
static void __noreturn holds_refuse(size_t failed, const struct names *before)
{
	static struct names uses;

	for (size_t i = 0; i < failed; i++)
		if (!names_has(before, nqns.items[i]))
			holds_connect(&change_netlink, nqns.items[i]);
	change_look(&snapshot);
	for (size_t i = 0; i < snapshot.subsystem_count; i++) {
		const struct subsystem *subsystem = &snapshot.subsystems[i];

		for (size_t k = 0; k < subsystem->open_disks.count; k++) {
			char *use = change_describe_use(subsystem->open_disks.items[k] + strlen("/dev/"));

			if (names_has(&nqns, subsystem->module.nqn))
				names_add(&uses, use);
			free(use);
		}
	}
	log_die(EXIT_FAILURE, "cannot disconnect %s: %s; close it, or give --force and have its I/O fail",
		endpoint ?: nqns.items[0], uses.count ? names_join(&uses, "; ") : "a disk is open");
}

/* The module judges one subsystem at a time, and none is to go if another cannot. */
static bool holds_any_is_open(void)
{
	change_look(&snapshot);
	snapshot_add_disks(&snapshot);
	for (size_t i = 0; i < snapshot.subsystem_count; i++) {
		const struct subsystem *subsystem = &snapshot.subsystems[i];

		for (size_t k = 0; k < subsystem->disk_count; k++)
			if (subsystem->disks[k].open && names_has(&nqns, subsystem->module.nqn))
				return true;
	}
	return false;
}

static void holds_disconnect_all(void)
{
	static struct names before;
	int tries = 0, err;

	names_add_all(&before, &snapshot.disconnected);
	while (nqns.count > 1 && !force && holds_any_is_open()) {
		/* The module looks at a closed disk only every few seconds. */
		if (tries++ == 10 * BUSY_POLLS)
			holds_refuse(0, &before);
		change_nap();
	}
	for (size_t i = 0; i < nqns.count; i++) {
		for (tries = 0; (err = holds_disconnect(&change_netlink, nqns.items[i], force)) == -EBUSY;
		     change_nap())
			if (tries++ == BUSY_POLLS)
				holds_refuse(i, &before);
		change_check(err, "disconnect", nqns.items[i]);
	}
}

/* Adds the controllers that are left: ours, or those of others. */
static void holds_note_ctrls(struct names *left, bool ours, const struct module_ctrl *ctrls,
			     size_t count)
{
	for (const struct module_ctrl *ctrl = ctrls; ctrl < ctrls + count; ctrl++) {
		if (ctrl->discovery || !names_has(&nqns, ctrl->nqn))
			continue;
		if (ctrl->exists && ctrl->owned == ours)
			names_add(left, words_device(ctrl));
		else if (!ctrl->exists && ours && ctrl->status.state == NVME_AUTODISC_STATE_CONNECTING)
			names_add(left, "one that is being made");
	}
}

static bool holds_find_left(struct names *left, bool ours)
{
	names_clear(left);
	change_look(&snapshot);
	holds_note_ctrls(left, ours, snapshot.ctrls, snapshot.ctrl_count);
	holds_note_ctrls(left, ours, snapshot.anchors, snapshot.anchor_count);
	return left->count;
}

int cmd_disconnect(int argc, char **argv)
{
	static struct names left;
	uint64_t deadline;
	const char *what;
	bool known;

	holds_start(argc, argv, options, disconnect_usage);
	what = endpoint ?: nqns.items[0];
	known = endpoint || holds_is_known(what);
	holds_disconnect_all();
	if (!known)
		log_warn("no log lists %s now; it will be kept away if one does", what);

	for (deadline = loop_now() + CHANGE_LIMIT_MS; holds_find_left(&left, true); change_nap())
		if (loop_now() > deadline)
			log_die(EXIT_NOT_FOUND, "timed out: %s of %s is still there, and goes as soon as it can",
				names_join(&left, ", "), what);
	if (holds_find_left(&left, false))
		log_die(EXIT_FAILURE, "we now keep away from %s, but did not make %s; 'nvme disconnect' deletes that",
			what, names_join(&left, ", "));
	return holds_finish(true);
}

int cmd_connect(int argc, char **argv)
{
	bool any = false;
	int err;

	holds_start(argc, argv, options + 1, connect_usage);
	for (size_t i = 0; i < nqns.count; i++) {
		err = holds_connect(&change_netlink, nqns.items[i]);
		change_check(err == -ENOENT ? 0 : err, "connect", nqns.items[i]);
		any |= !err;
	}
	if (!any)
		log_die(EXIT_NOT_FOUND, "%s has not been disconnected; 'status' says why it has no disk, and 'add --subsystem' takes an address",
			endpoint ?: nqns.items[0]);
	return holds_finish(false);
}

/* Also for resume. */
int cmd_pause(int argc, char **argv)
{
	bool paused = !strcmp(argv[0], "pause");
	struct json_object *object;

	json = cli_only_json(argc, argv, pause_usage);
	cli_expect_arguments(argc, argv, NULL);
	change_open(false);
	change_check(holds_set_paused(&change_netlink, paused), argv[0], "new connects");
	if (json) {
		object = json_object_new_object();
		json_add_bool(object, "paused", paused);
		json_print(object);
	}
	return EXIT_SUCCESS;
}
