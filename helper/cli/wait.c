// SPDX-License-Identifier: GPL-2.0
/*
 * Whether a disk is there is for sysfs to say, and uevents tell when to look.
 * So it does not matter who connected it for this host, or whether the module is
 * loaded yet. The module is only asked who this host is, and why a disk is not there.
 */
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "cli/table.h"
#include "client/run.h"
#include "settings/config.h"

/* No uevent tells when ANA makes a path accessible. */
#define ANA_INTERVAL_MS		500
#define PROGRESS_INTERVAL_MS	1000
/* For this long, what every start goes through is not worded as a fault. */
#define PROGRESS_PATIENCE	20	/* intervals */

static const char usage[] =
	"Usage: nvme-autodisc wait [OPTION]... [NQN]...\n"
	"Waits until each subsystem, or any, has a block device, and prints those.\n\n"
	"  -s, --subsystem NQN    may be a glob, and repeated\n"
	"  -c, --configured       the subsystems that the settings name\n"
	"      --config FILE      the settings, for --configured\n"
	"  -t, --timeout SECONDS  then say why not, and exit with 3; 0 looks once\n"
	"  -p, --progress         say why not whenever that changes\n"
	"      --instance NAME    a subsystem, with the \\xNN of systemd's unit names\n"
	"  -j, --json             print JSON\n";

enum { OPTION_CONFIG = 256, OPTION_INSTANCE };

/* Read once: with many controllers, each uevent would have all read again. */
static struct seen {
	ino_t inode;
	unsigned int instance;
	char nqn[NQN_SIZE];	/* empty for a local drive */
	char hostnqn[NQN_SIZE];
	bool present;
} *seen;
static size_t seen_count;

static struct names wanted, devices;
static struct diagnosis reported;
static size_t first_missing;

static void wait_look(struct loop_timer *timer);
static struct loop_timer ana_timer = { .expired = wait_look };

static bool wait_is_live(unsigned int instance)
{
	char state[32];

	return disks_attribute(instance, "state", state, sizeof(state)) &&
	       !strcmp(state, "live");
}

static struct seen *wait_find(const struct dirent *entry, unsigned int instance)
{
	struct seen *ctrl;
	char transport[16];

	for (size_t i = 0; i < seen_count; i++)
		if (seen[i].inode == entry->d_ino)
			return &seen[i];

	/* It has no NQN before it has been live. */
	if (!wait_is_live(instance) ||
	    !disks_attribute(instance, "transport", transport, sizeof(transport)))
		return NULL;
	ctrl = array_append(seen, seen_count);
	ctrl->inode = entry->d_ino;
	ctrl->instance = instance;
	if (strcmp(transport, "pcie") != 0)
		disks_attribute(instance, "subsysnqn", ctrl->nqn, sizeof(ctrl->nqn));
	disks_attribute(instance, "hostnqn", ctrl->hostnqn, sizeof(ctrl->hostnqn));
	return ctrl;
}

static void wait_scan(void)
{
	DIR *folder = opendir(DISKS_CLASS);
	const struct dirent *entry;
	unsigned int instance;
	size_t kept = 0;

	while (folder && (entry = readdir(folder))) {
		struct seen *ctrl = run_parse_device(entry->d_name, &instance) ?
				    wait_find(entry, instance) : NULL;

		if (ctrl)
			ctrl->present = true;
	}
	if (folder)
		closedir(folder);

	for (size_t i = 0; i < seen_count; i++) {
		if (!seen[i].present)
			continue;
		seen[i].present = false;
		seen[kept++] = seen[i];
	}
	seen_count = kept;
}

/* A container that has a host NQN of its own may take its disk away at any time. */
static bool wait_is_for_us(const struct seen *ctrl)
{
	static struct names identities;
	struct snapshot snapshot = {};
	struct netlink netlink;
	char own[NQN_SIZE];

	if (!file_read(RUN_HOSTNQN, own, sizeof(own)) || !strcmp(own, ctrl->hostnqn) ||
	    names_has(&identities, ctrl->hostnqn))
		return true;
	netlink_open(&netlink);
	if (!netlink_resolve(&netlink) && !snapshot_take(&snapshot, &netlink))
		for (size_t i = 0; i < snapshot.subsystem_count; i++)
			names_add(&identities, snapshot.subsystems[i].module.hostnqn);
	snapshot_free(&snapshot);
	close(netlink.fd);
	return names_has(&identities, ctrl->hostnqn);
}

/* Adds its block devices. False if it has none on a usable path. */
static bool wait_collect(const char *glob)
{
	struct names found = {};
	bool any;

	for (size_t i = 0; i < seen_count; i++)
		if (*seen[i].nqn && !fnmatch(glob, seen[i].nqn, 0) &&
		    wait_is_live(seen[i].instance) && wait_is_for_us(&seen[i]) &&
		    disks_list_accessible(seen[i].instance, &found))
			loop_timer_after(&ana_timer, ANA_INTERVAL_MS);
	for (size_t i = 0; i < found.count; i++)
		names_add(&devices, found.items[i]);
	any = found.count;
	names_clear(&found);
	return any;
}

static bool wait_is_over(void)
{
	wait_scan();
	if (!wait_collect(wanted.items[first_missing]))
		return false;
	while (++first_missing < wanted.count)
		if (!wait_collect(wanted.items[first_missing]))
			return false;

	/* One that was there a while ago may have gone. */
	names_clear(&devices);
	for (first_missing = 0; first_missing < wanted.count; first_missing++)
		if (!wait_collect(wanted.items[first_missing]))
			return false;
	return true;
}

static void wait_look(struct loop_timer *timer)
{
	if (wait_is_over())
		loop_exit(EXIT_SUCCESS);
}

static void wait_read_uevents(struct loop_watch *watch, uint32_t events)
{
	bool relevant = false;
	char header[256];
	ssize_t len;

	while ((len = recv(watch->fd, header, sizeof(header) - 1, MSG_DONTWAIT)) >= 0 ||
	       errno == ENOBUFS) {
		header[len < 0 ? 0 : len] = '\0';
		relevant |= len < 0 || strstr(header, "/nvme");
	}
	if (relevant)
		wait_look(NULL);
}

static void wait_watch_uevents(void)
{
	static struct loop_watch watch = { .ready = wait_read_uevents };
	struct sockaddr_nl kernel = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT);

	if (fd < 0 || bind(fd, (struct sockaddr *)&kernel, sizeof(kernel)) ||
	    loop_watch_add(&watch, fd, EPOLLIN))
		log_die(EXIT_FAILURE, "cannot watch for new devices: %m");
}

static void wait_diagnose(struct diagnosis *diagnosis)
{
	struct snapshot snapshot = {};
	struct netlink netlink;

	netlink_open(&netlink);
	if (netlink_resolve(&netlink) || snapshot_take(&snapshot, &netlink))
		diagnose_add(diagnosis, SEVERITY_UNKNOWN, "no-module", "%s", module_explain_absence());
	else
		diagnose(diagnosis, &snapshot, &wanted);
	snapshot_free(&snapshot);
	close(netlink.fd);
}

static bool wait_has_reported(const char *message)
{
	for (size_t i = 0; i < reported.count; i++)
		if (!strcmp(reported.problems[i].message, message))
			return true;
	return false;
}

static const char *wait_stage(const struct problem *problem)
{
	static const struct {
		const char *code, *stage;
	} stages[] = {
		{ "no-module", "the daemon is starting" },
		{ "no-daemon", "the daemon is starting" },
		{ "no-policy", "the daemon is starting" },
		{ "no-listener", "the daemon is starting" },
		{ "no-link", "the network is coming up" },
		{ "no-address", "the network is coming up" },
		{ "nothing-advertised", "asking for targets" },
		{ "unreachable", "looking for a way to the target" },
		{ "connecting", "connecting to the target" },
		{ "no-namespace", "connecting to the target" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(stages); i++)
		if (!strcmp(problem->code, stages[i].code))
			return stages[i].stage;
	return problem->message;
}

static void wait_report_progress(struct loop_timer *timer)
{
	struct diagnosis found = {}, diagnosis = {};
	static unsigned long intervals;
	bool early = ++intervals < PROGRESS_PATIENCE;

	wait_diagnose(&found);
	for (size_t i = 0; i < found.count; i++)
		diagnose_add(&diagnosis, found.problems[i].severity, found.problems[i].code, "%s",
			     early ? wait_stage(&found.problems[i]) : found.problems[i].message);
	diagnose_free(&found);
	for (size_t i = 0; i < diagnosis.count; i++)
		if (!wait_has_reported(diagnosis.problems[i].message))
			log_info("waiting: %s", diagnosis.problems[i].message);
	diagnose_free(&reported);
	reported = diagnosis;
	loop_timer_after(timer, PROGRESS_INTERVAL_MS);
}

static void wait_give_up(struct loop_timer *timer)
{
	loop_exit(wait_is_over() ? EXIT_SUCCESS : EXIT_NOT_FOUND);
}

static void wait_print(bool ready, bool json)
{
	struct diagnosis diagnosis = {};
	struct table table = {};

	if (!ready) {
		names_clear(&devices);
		wait_diagnose(&diagnosis);
		log_error("timed out: no block device for %s",
			  strcmp(wanted.items[first_missing], "*") ?
			  wanted.items[first_missing] : "any subsystem");
	}
	for (size_t i = 0; i < diagnosis.count; i++)
		log_error("%s", diagnosis.problems[i].message);

	if (json) {
		struct json_object *top = json_object_new_object();

		json_add_bool(top, "ready", ready);
		describe_names(top, "block_devices", &devices);
		describe_problems(top, &diagnosis);
		json_print(top);
	} else {
		for (size_t i = 0; i < devices.count; i++)
			table_note(&table, "%s", devices.items[i]);
		table_print(&table);
	}
	diagnose_free(&diagnosis);
}

static void wait_add_configured(const struct config_flags *flags)
{
	struct config config;

	if (config_load(&config, flags))
		exit(EXIT_USAGE);
	if (config.disabled)
		log_die(EXIT_NOT_FOUND, "nothing to wait for: %s", config.disabled);
	config_list_subsystems(&config, &wanted);
	config_free(&config);
}

/* systemd's own %I would turn each hyphen of an NQN into a slash. Changes @name. */
static const char *wait_unescape(char *name)
{
	char *to = name;

	for (const char *at = name; *at; at++) {
		if (!str_after(at, "\\x") || !isxdigit((unsigned char)at[2]) ||
		    !isxdigit((unsigned char)at[3])) {
			*to++ = *at;
			continue;
		}
		*to++ = (char)strtol((char[]){ at[2], at[3], '\0' }, NULL, 16);
		at += 3;
	}
	*to = '\0';
	return name;
}

int cmd_wait(int argc, char **argv)
{
	static const struct flag options[] = {
		{ "subsystem", required_argument, 's', RELEASE_1 },
		{ "configured", no_argument, 'c', RELEASE_1 },
		{ "config", required_argument, OPTION_CONFIG, RELEASE_1 },
		{ "timeout", required_argument, 't', RELEASE_1 },
		{ "progress", no_argument, 'p', RELEASE_1 },
		{ "instance", required_argument, OPTION_INSTANCE, RELEASE_3 },
		{ "json", no_argument, 'j', RELEASE_1 },
		{}
	};
	static struct loop_timer progress = { .expired = wait_report_progress };
	static struct loop_timer timeout = { .expired = wait_give_up };
	bool json = false, configured = false;
	struct config_flags flags = {};
	int option, status;

	while ((option = cli_option(argc, argv, options, usage)) != -1) {
		if (option == 's')
			names_add(&wanted, cli_parse_subsystem(optarg));
		else if (option == OPTION_INSTANCE)
			names_add(&wanted, cli_parse_subsystem(wait_unescape(optarg)));
		else if (option == 't')
			loop_timer_after(&timeout, cli_parse_seconds("--timeout", optarg));
		else if (option == 'p')
			loop_timer_after(&progress, PROGRESS_INTERVAL_MS);
		else if (option == OPTION_CONFIG)
			flags.path = optarg;
		configured |= option == 'c' || option == OPTION_CONFIG;
		json |= option == 'j';
	}
	while (optind < argc)
		names_add(&wanted, cli_parse_subsystem(argv[optind++]));
	if (configured)
		wait_add_configured(&flags);
	if (!wanted.count)
		names_add(&wanted, "*");

	wait_watch_uevents();
	status = wait_is_over() ? EXIT_SUCCESS : loop_run();
	wait_print(status == EXIT_SUCCESS, json);
	return status;
}
