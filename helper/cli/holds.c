// SPDX-License-Identifier: GPL-2.0
/* The commands disconnect, connect, pause and resume. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/log.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "cli/words.h"
#include "client/holds.h"

#define POLL_MS		50
/* udev opens a disk for a moment when it is new, and after each writer. */
#define BUSY_POLLS	10
/* Longer than the driver takes to delete a controller whose link is dead. */
#define DELETE_LIMIT_MS	90000

static const char disconnect_usage[] =
	"Usage: nvme-autodisc disconnect [OPTION]... NQN\n"
	"Takes a subsystem away, and keeps it away until 'connect' or a reboot.\n\n"
	"  -f, --force  even if one of its disks is open, whose I/O then fails\n"
	"  -j, --json   print JSON\n";

static const char connect_usage[] =
	"Usage: nvme-autodisc connect [--json] NQN\n"
	"Lets a subsystem come back that 'disconnect' has taken away.\n\n"
	"  -j, --json  print JSON\n";

static const char pause_usage[] =
	"Usage: nvme-autodisc pause|resume [--json]\n"
	"Stops all new connects until 'resume' or a reboot, or goes on with them.\n\n"
	"  -j, --json  print JSON\n";

static struct netlink netlink;

static void holds_open(void)
{
	struct module_info info;

	snapshot_connect(&netlink);
	if (!module_get_info(&netlink, &info) && !info.has_rules)
		log_die(EXIT_FAILURE, "the loaded module is older than this command; load it anew");
}

static void holds_check(int err, const char *verb, const char *what)
{
	if (err)
		log_die(EXIT_FAILURE, "cannot %s %s: %s%s", verb, what, netlink.error,
			err == -EPERM ? "; run this as root" : "");
}

static const char *holds_parse_nqn(int argc, char **argv)
{
	cli_expect_arguments(argc, argv, "the NQN");
	if (strpbrk(argv[optind], "*?"))
		cli_usage_error("name one subsystem; globs are for [deny] in autodisc.conf(5)");
	if (str_after(argv[optind], "/dev/"))
		cli_usage_error("name the subsystem, as 'nvme-autodisc status' shows it beside %s",
				argv[optind]);
	return cli_parse_subsystem(argv[optind]);
}

static void holds_print(const char *nqn, const char *key, bool value)
{
	struct json_object *object = json_object_new_object();

	if (nqn)
		json_add_string(object, "nqn", nqn);
	json_add_bool(object, key, value);
	json_print(object);
}

static void holds_nap(void)
{
	nanosleep(&(struct timespec){ .tv_nsec = POLL_MS * 1000000L }, NULL);
}

/* What is left of a subsystem. */
struct remains {
	struct names ours, foreign, open_disks;
	bool known;
};

static void holds_note_ctrls(struct remains *remains, const char *nqn,
			     const struct module_ctrl *ctrls, size_t count)
{
	for (const struct module_ctrl *ctrl = ctrls; ctrl < ctrls + count; ctrl++) {
		if (ctrl->discovery || strcmp(ctrl->nqn, nqn) != 0)
			continue;
		remains->known = true;
		if (ctrl->exists)
			names_add(ctrl->owned ? &remains->ours : &remains->foreign, words_device(ctrl));
		else if (ctrl->status.state == NVME_AUTODISC_STATE_CONNECTING)
			names_add(&remains->ours, "one that is being made");
	}
}

static void holds_look(struct remains *remains, const char *nqn)
{
	struct snapshot snapshot;

	names_clear(&remains->ours);
	names_clear(&remains->foreign);
	names_clear(&remains->open_disks);
	holds_check(snapshot_take(&snapshot, &netlink), "ask about", nqn);
	holds_note_ctrls(remains, nqn, snapshot.ctrls, snapshot.ctrl_count);
	holds_note_ctrls(remains, nqn, snapshot.anchors, snapshot.anchor_count);
	for (size_t i = 0; i < snapshot.entry_count; i++)
		remains->known |= !strcmp(snapshot.entries[i].nqn, nqn);
	for (size_t i = 0; i < snapshot.subsystem_count; i++)
		if (!strcmp(snapshot.subsystems[i].module.nqn, nqn))
			names_add_all(&remains->open_disks, &snapshot.subsystems[i].open_disks);
	snapshot_free(&snapshot);
}

int cmd_disconnect(int argc, char **argv)
{
	static const struct option options[] = {
		{ "force", no_argument, NULL, 'f' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	bool force = false, json = false;
	static struct remains remains;
	int option, err, tries = 0;
	uint64_t deadline;
	const char *nqn;

	while ((option = cli_option(argc, argv, options, disconnect_usage)) != -1) {
		force |= option == 'f';
		json |= option == 'j';
	}
	nqn = holds_parse_nqn(argc, argv);
	holds_open();
	holds_look(&remains, nqn);

	while ((err = holds_disconnect(&netlink, nqn, force)) == -EBUSY && tries++ < BUSY_POLLS)
		holds_nap();
	if (err == -EBUSY) {
		holds_look(&remains, nqn);
		log_die(EXIT_FAILURE, "cannot disconnect %s: %s is open; close it, or give --force and have its I/O fail",
			nqn, remains.open_disks.count ? names_join(&remains.open_disks, ", ") :
							"a disk");
	}
	holds_check(err, "disconnect", nqn);
	if (!remains.known)
		log_warn("no log lists %s now; it will be kept away if one does", nqn);

	deadline = loop_now() + DELETE_LIMIT_MS;
	for (holds_look(&remains, nqn); remains.ours.count; holds_look(&remains, nqn)) {
		if (loop_now() > deadline)
			log_die(EXIT_NOT_FOUND, "timed out: %s of %s is still there, and goes as soon as it can",
				names_join(&remains.ours, ", "), nqn);
		holds_nap();
	}
	if (remains.foreign.count)
		log_die(EXIT_FAILURE, "we now keep away from %s, but did not make %s; 'nvme disconnect' deletes that",
			nqn, names_join(&remains.foreign, ", "));
	if (json)
		holds_print(nqn, "disconnected", true);
	return EXIT_SUCCESS;
}

int cmd_connect(int argc, char **argv)
{
	bool json = cli_only_json(argc, argv, connect_usage);
	const char *nqn = holds_parse_nqn(argc, argv);
	int err;

	holds_open();
	err = holds_connect(&netlink, nqn);
	if (err == -ENOENT)
		log_die(EXIT_NOT_FOUND, "%s has not been disconnected; 'status' says why it has no disk, and 'add --subsystem' takes an address",
			nqn);
	holds_check(err, "connect", nqn);
	if (json)
		holds_print(nqn, "disconnected", false);
	return EXIT_SUCCESS;
}

/* Also for resume. */
int cmd_pause(int argc, char **argv)
{
	bool json = cli_only_json(argc, argv, pause_usage);
	bool paused = !strcmp(argv[0], "pause");

	cli_expect_arguments(argc, argv, NULL);
	holds_open();
	holds_check(holds_set_paused(&netlink, paused), argv[0], "new connects");
	if (json)
		holds_print(NULL, "paused", paused);
	return EXIT_SUCCESS;
}
