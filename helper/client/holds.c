// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "client/holds.h"
#include "client/module.h"
#include "client/run.h"

static int holds_request(struct netlink *netlink, uint8_t command, const char *nqn,
			 uint16_t flag)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = netlink_start(buffer, command);

	if (nqn)
		mnl_attr_put_strz(request, NVME_AUTODISC_A_SUBSYS_NQN, nqn);
	if (flag)
		mnl_attr_put(request, flag, 0, "");
	return netlink_request(netlink, request, NULL, NULL);
}

static int holds_record(struct netlink *netlink, const char *path, const char *line,
			bool present)
{
	struct names lines = {};
	int folder = run_lock(), err;

	run_read_list(path, &lines);
	if (present)
		names_add(&lines, line);
	else
		names_remove(&lines, line);
	err = run_write_list(path, &lines);
	if (err)
		str_copy(netlink->error, "it is done, but only until the module is unloaded",
			 sizeof(netlink->error));
	if (folder >= 0)
		close(folder);
	names_clear(&lines);
	return err;
}

int holds_disconnect(struct netlink *netlink, const char *nqn, bool force)
{
	return holds_request(netlink, NVME_AUTODISC_CMD_SUBSYS_DISCONNECT, nqn,
			     force ? NVME_AUTODISC_A_SUBSYS_FORCE : 0) ?:
	       holds_record(netlink, RUN_DISCONNECTED, nqn, true);
}

int holds_connect(struct netlink *netlink, const char *nqn)
{
	int err = holds_request(netlink, NVME_AUTODISC_CMD_SUBSYS_CONNECT, nqn, 0);

	/* The record may have it although this module has not been told yet. */
	if (err && err != -ENOENT)
		return err;
	return holds_record(netlink, RUN_DISCONNECTED, nqn, false) ?: err;
}

int holds_set_paused(struct netlink *netlink, bool paused)
{
	return holds_request(netlink, NVME_AUTODISC_CMD_PAUSE_SET, NULL,
			     paused ? NVME_AUTODISC_A_INFO_PAUSED : 0) ?:
	       holds_record(netlink, RUN_PAUSED, "yes", paused);
}

static void holds_take(const struct nlmsghdr *message, void *nqns)
{
	struct module_subsys subsys;

	module_parse_subsys(message, &subsys);
	names_add(nqns, subsys.nqn);
}

int holds_get_disconnected(struct netlink *netlink, struct names *nqns)
{
	return netlink_dump(netlink, NVME_AUTODISC_CMD_DISCONNECTED_GET, holds_take, nqns);
}

int holds_restore(struct netlink *netlink)
{
	struct names nqns = {};
	int err = 0;

	run_read_list(RUN_DISCONNECTED, &nqns);
	for (size_t i = 0; !err && i < nqns.count; i++)
		err = holds_request(netlink, NVME_AUTODISC_CMD_SUBSYS_DISCONNECT, nqns.items[i], 0);
	names_clear(&nqns);
	if (!err && !access(RUN_PAUSED, F_OK))
		err = holds_request(netlink, NVME_AUTODISC_CMD_PAUSE_SET, NULL,
				    NVME_AUTODISC_A_INFO_PAUSED);
	if (err)
		log_error("cannot tell the module what is disconnected or paused: %s",
			  netlink->error);
	return err;
}
