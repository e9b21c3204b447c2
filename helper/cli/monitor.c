// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/log.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "cli/table.h"
#include "client/run.h"
#include "state/words.h"

static const char usage[] =
	"Usage: nvme-autodisc monitor [--json]\n"
	"Prints a line for each change to an endpoint or a controller.\n\n"
	"  -j, --json  print a JSON object a line\n";

static struct netlink netlink;
static bool json;

static struct json_object *monitor_new(const char *event)
{
	struct json_object *object = json_object_new_object();
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	json_add_string(object, "event", event);
	json_add_int(object, "time_ms", now.tv_sec * 1000LL + now.tv_nsec / 1000000);
	return object;
}

/* Prints the object or the words, and frees the object. */
static void __printf(2, 3) monitor_print(struct json_object *object, const char *format, ...)
{
	char text[2048], clock[16];
	struct table table = {};
	struct timespec now;
	va_list args;

	if (json) {
		json_print_line(object);
	} else {
		json_object_put(object);
		va_start(args, format);
		vsnprintf(text, sizeof(text), format, args);
		va_end(args);
		clock_gettime(CLOCK_REALTIME, &now);
		strftime(clock, sizeof(clock), "%T", localtime(&now.tv_sec));
		table_note(&table, "%s.%03ld %s", clock, now.tv_nsec / 1000000, text);
		table_print(&table);
	}
	if (fflush(stdout) || ferror(stdout))
		loop_exit(EXIT_FAILURE);
}

static void monitor_info(const struct nlmsghdr *message)
{
	struct json_object *object = monitor_new("info");
	struct module_info info;

	module_parse_info(message, &info);
	describe_info(object, &info);
	monitor_print(object, "module: policy %u, %s listener", info.generation,
		      info.has_listener ? "with a" : "no");
}

static void monitor_endpoint(const struct nlmsghdr *message, bool removed)
{
	struct json_object *object = monitor_new(removed ? "endpoint-removed" : "endpoint");
	struct module_endpoint endpoint;
	const char *why;

	module_parse_endpoint(message, &endpoint);
	describe_endpoint(object, &endpoint);
	why = removed ? "" : words_status(&endpoint.status);
	monitor_print(object, "endpoint %u %s%s%s: %s%s%s%s", endpoint.id, endpoint.name,
		      *endpoint.ifname ? " on " : "", endpoint.ifname,
		      removed ? "removed" : words_state(endpoint.status.state),
		      endpoint.withdrawn && !removed ? ", withdrawn" : "",
		      *why ? ": " : "", why);
}

static void monitor_ctrl(const struct nlmsghdr *message, const char *event, bool removed)
{
	struct json_object *object = monitor_new(event);
	const char *state, *why;
	struct module_ctrl ctrl;

	module_parse_ctrl(message, &ctrl);
	describe_ctrl(object, &ctrl, NULL);
	why = removed ? "" : words_status(&ctrl.status);
	state = !removed ? words_state(ctrl.status.state) :
		ctrl.exists ? "left connected" : "removed";
	monitor_print(object, "%.*s %s %s at %s: %s%s%s", (int)strcspn(event, "-"), event,
		      words_device(&ctrl) ?: "for", ctrl.nqn, words_path(&ctrl), state,
		      *why ? ": " : "", why);
}

static void monitor_event(const struct nlmsghdr *message, void *data)
{
	uint8_t command = netlink_command(message);

	switch (command) {
	case NVME_AUTODISC_CMD_INFO_NTF:
		monitor_info(message);
		break;
	case NVME_AUTODISC_CMD_ENDPOINT_NTF:
	case NVME_AUTODISC_CMD_ENDPOINT_DEL_NTF:
		monitor_endpoint(message, command == NVME_AUTODISC_CMD_ENDPOINT_DEL_NTF);
		break;
	case NVME_AUTODISC_CMD_CTRL_NTF:
		monitor_ctrl(message, "controller", false);
		break;
	case NVME_AUTODISC_CMD_CTRL_DEL_NTF:
		monitor_ctrl(message, "controller-removed", true);
		break;
	case NVME_AUTODISC_CMD_ANCHOR_NTF:
		monitor_ctrl(message, "anchor", false);
		break;
	case NVME_AUTODISC_CMD_ANCHOR_DEL_NTF:
		monitor_ctrl(message, "anchor-removed", true);
		break;
	default:
		break;
	}
}

static void monitor_presence(bool present)
{
	monitor_print(monitor_new(present ? "module-loaded" : "module-unloaded"),
		      "module: %s", present ? "loaded" : "unloaded");
}

static void monitor_overrun(void)
{
	monitor_print(monitor_new("overrun"), "events were lost; see 'nvme-autodisc status'");
}

static void monitor_quit(int signo)
{
	loop_exit(EXIT_SUCCESS);
}

int cmd_monitor(int argc, char **argv)
{
	static struct netlink_events events = {
		.netlink = &netlink,
		.event = monitor_event,
		.presence = monitor_presence,
		.overrun = monitor_overrun,
	};
	pid_t daemon;

	json = cli_only_json(argc, argv, usage);
	cli_expect_arguments(argc, argv, NULL);

	loop_signal(SIGINT, monitor_quit);
	loop_signal(SIGTERM, monitor_quit);
	netlink_open(&netlink);
	netlink_events_open(&events);
	if (netlink_events_join(&events))
		log_die(EXIT_FAILURE, "%s", module_explain_absence());
	if (!run_find_daemon(&daemon))
		log_warn("nvme-autodiscd is not running, so no new target is found; start it");

	/* Tells a script that no event is missed from here on. */
	monitor_print(monitor_new("ready"), "watching");
	return loop_run();
}
