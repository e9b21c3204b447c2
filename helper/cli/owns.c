// SPDX-License-Identifier: GPL-2.0
/*
 * For udev, which may ask about a controller before the daemon has recorded it,
 * while the daemon is dead, and even before the module has learnt its number.
 */
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "cli/cli.h"
#include "cli/json.h"
#include "client/module.h"
#include "client/run.h"
#include "state/disks.h"

#define POLL_INTERVAL_MS	20
/* Longer than a connect can take, and shorter than udev waits for a program. */
#define POLL_LIMIT_MS		90000

static const char usage[] =
	"Usage: nvme-autodisc owns [--json] nvmeN\n"
	"Exits with 0 if the module made or took over the controller, and else with 3.\n\n"
	"  -j, --json  print JSON\n";

static struct netlink netlink;
static unsigned int instance;
static uint64_t deadline;

/* Whether the connect that the module has under way could be for this device. */
static bool owns_may_become(const struct module_ctrl *ctrl)
{
	char text[256], address[ADDRESS_TEXT_SIZE], start[ADDRESS_TEXT_SIZE + 8];

	if (ctrl->exists || ctrl->status.state != NVME_AUTODISC_STATE_CONNECTING ||
	    !disks_attribute(instance, "address", text, sizeof(text)))
		return false;
	snprintf(start, sizeof(start), "traddr=%s",
		 address_format(&ctrl->address, 0, address) ?: "");
	return str_after(text, start);
}

static void owns_ask(struct loop_timer *timer)
{
	bool owned = false, known = false, undecided = false;
	struct module_ctrl *ctrls;
	size_t count;

	module_get_ctrls(&netlink, &ctrls, &count);
	for (size_t i = 0; i < count; i++) {
		if (ctrls[i].exists && ctrls[i].instance == instance) {
			known = true;
			owned |= ctrls[i].owned;
		}
		undecided |= owns_may_become(&ctrls[i]);
	}
	free(ctrls);

	module_get_anchors(&netlink, &ctrls, &count);
	for (size_t i = 0; i < count; i++)
		if (ctrls[i].exists && ctrls[i].instance == instance)
			owned = true;
	free(ctrls);

	if (!owned && undecided && loop_now() < deadline)
		loop_timer_after(timer, POLL_INTERVAL_MS);
	else if (owned || (!known && run_find_controller(instance)))
		loop_exit(EXIT_SUCCESS);
	else
		loop_exit(EXIT_NOT_FOUND);
}

int cmd_owns(int argc, char **argv)
{
	static struct loop_timer timer = { .expired = owns_ask };
	bool json = cli_only_json(argc, argv, usage);
	const char *name;
	int status;

	cli_expect_arguments(argc, argv, "the controller");
	name = str_after(argv[optind], "/dev/") ?: argv[optind];
	if (!run_parse_device(name, &instance))
		cli_usage_error("\"%s\" is not a controller such as nvme0", argv[optind]);

	netlink_open(&netlink);
	netlink_resolve(&netlink);
	deadline = loop_now() + POLL_LIMIT_MS;
	loop_timer_after(&timer, 0);
	status = loop_run();

	if (json) {
		struct json_object *object = json_object_new_object();

		json_add_string(object, "device", name);
		json_add_bool(object, "owned", status == EXIT_SUCCESS);
		json_print(object);
	}
	return status;
}
