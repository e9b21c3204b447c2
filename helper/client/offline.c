// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/log.h"
#include "client/offline.h"
#include "client/run.h"

/* No item makes a larger attribute. */
#define OFFLINE_ITEM_SIZE	512

static bool offline_parse(struct offline *item, char *line)
{
	const char *where = strsep(&line, " "), *port = strsep(&line, " ");
	const char *force = strsep(&line, " ");
	long number;

	if (!force || !str_to_long(port, 0, UINT16_MAX, &number))
		return false;
	item->port = (uint16_t)number;
	return str_to_bool(force, &item->force) &&
	       str_copy(item->where, where, sizeof(item->where)) &&
	       str_copy(item->nqn, line ?: "", sizeof(item->nqn));
}

void offline_read(struct offline_list *list)
{
	struct names lines = {};
	struct offline item;

	run_read_list(RUN_OFFLINE, &lines);
	for (size_t i = 0; i < lines.count; i++) {
		char *line = xstrdup(lines.items[i]);

		if (offline_parse(&item, line))
			*array_append(list->items, list->count) = item;
		else
			log_warn(RUN_OFFLINE ": skipped \"%.300s\"", lines.items[i]);
		free(line);
	}
	names_clear(&lines);
}

int offline_write(const struct offline_list *list)
{
	struct names lines = {};
	int err;

	for (size_t i = 0; i < list->count; i++) {
		const struct offline *item = &list->items[i];
		char *line = xasprintf("%s %u %s%s%s", item->where, item->port,
				       item->force ? "yes" : "no", *item->nqn ? " " : "", item->nqn);

		names_add(&lines, line);
		free(line);
	}
	err = run_write_list(RUN_OFFLINE, &lines);
	names_clear(&lines);
	return err;
}

static void offline_put(struct nlmsghdr *request, const struct offline *item)
{
	uint16_t type = item->force ? NVME_AUTODISC_A_POLICY_OFFLINE_FORCED :
				      NVME_AUTODISC_A_POLICY_OFFLINE;
	struct nlattr *nest = mnl_attr_nest_start(request, type);
	struct address address;

	if (address_parse(&address, item->where, NULL))
		netlink_put_address(request, NVME_AUTODISC_A_EXCLUSION_ADDR, &address);
	else
		mnl_attr_put_strz(request, NVME_AUTODISC_A_EXCLUSION_IFNAME, item->where);
	if (item->port)
		mnl_attr_put_u16(request, NVME_AUTODISC_A_EXCLUSION_PORT, item->port);
	if (*item->nqn)
		mnl_attr_put_strz(request, NVME_AUTODISC_A_EXCLUSION_NQN, item->nqn);
	mnl_attr_nest_end(request, nest);
}

int offline_send(struct netlink *netlink, const struct offline_list *list)
{
	void *buffer = xcalloc(1 + list->count, OFFLINE_ITEM_SIZE);
	struct nlmsghdr *request = netlink_start(buffer, NVME_AUTODISC_CMD_OFFLINE_SET);
	int err;

	for (size_t i = 0; i < list->count; i++)
		offline_put(request, &list->items[i]);
	err = netlink_request(netlink, request, NULL, NULL);
	free(buffer);
	return err;
}

int offline_restore(struct netlink *netlink)
{
	struct offline_list list = {};
	int err;

	offline_read(&list);
	err = list.count ? offline_send(netlink, &list) : 0;
	if (err)
		log_error("cannot tell the module which paths are offline: %s", netlink->error);
	free(list.items);
	return err;
}
