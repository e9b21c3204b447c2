// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "cli/snapshot.h"
#include "common/log.h"
#include "common/run.h"
#include "common/text.h"
#include "dnssd/config.h"

void snapshot_connect(struct netlink *netlink)
{
	netlink_open(netlink);
	if (netlink_resolve(netlink))
		log_die(EXIT_FAILURE, "%s", module_explain_absence());
}

static void snapshot_take_entry(const struct nlmsghdr *message, void *data)
{
	struct snapshot *snapshot = data;

	module_parse_entry(message, array_append(snapshot->entries, snapshot->entry_count));
}

static void snapshot_take_counter(const struct nlmsghdr *message, void *data)
{
	struct snapshot *snapshot = data;

	module_parse_counter(message,
			     array_append(snapshot->counters, snapshot->counter_count));
}

static void snapshot_add_counter(struct snapshot *snapshot, const char *name,
				 uint64_t value)
{
	struct module_counter *counter;

	counter = array_append(snapshot->counters, snapshot->counter_count);
	str_copy(counter->name, name, sizeof(counter->name));
	counter->value = value;
}

static void snapshot_read_counters(struct snapshot *snapshot)
{
	int fd = open(RUN_COUNTERS, O_RDONLY | O_CLOEXEC);
	struct dnssd_counters dns;

	if (fd < 0)
		return;
	if (read(fd, &dns, sizeof(dns)) == sizeof(dns)) {
		snapshot_add_counter(snapshot, "mdns-received", dns.received);
		snapshot_add_counter(snapshot, "mdns-ignored", dns.ignored);
		snapshot_add_counter(snapshot, "mdns-oversize", dns.oversize);
		snapshot_add_counter(snapshot, "mdns-sent", dns.sent);
		snapshot_add_counter(snapshot, "dns-queries", dns.asked);
		snapshot_add_counter(snapshot, "dns-unanswered", dns.unanswered);
		snapshot_add_counter(snapshot, "records-cached", dns.records);
		snapshot_add_counter(snapshot, "records-malformed", dns.malformed);
		snapshot_add_counter(snapshot, "records-refused", dns.refused);
		snapshot_add_counter(snapshot, "instances-evicted", dns.evicted);
	}
	close(fd);
}

static void snapshot_read_list(const char *path, struct names *names)
{
	struct text text;
	const char *line;

	if (text_open(&text, path))
		return;
	while ((line = text_line(&text)))
		names_add(names, line);
	text_close(&text);
}

static int snapshot_compare_ctrls(const void *a, const void *b)
{
	const struct module_ctrl *left = a, *right = b;

	return (left->id > right->id) - (left->id < right->id);
}

int snapshot_take(struct snapshot *snapshot, struct netlink *netlink)
{
	int err;

	*snapshot = (struct snapshot){};
	err = module_get_info(netlink, &snapshot->info) ?:
	      module_get_endpoints(netlink, &snapshot->endpoints, &snapshot->endpoint_count) ?:
	      module_get_ctrls(netlink, &snapshot->ctrls, &snapshot->ctrl_count) ?:
	      netlink_dump(netlink, NVME_AUTODISC_CMD_ENTRY_GET, snapshot_take_entry, snapshot) ?:
	      netlink_dump(netlink, NVME_AUTODISC_CMD_COUNTER_GET, snapshot_take_counter, snapshot);
	if (err)
		return err;
	if (snapshot->ctrls)
		qsort(snapshot->ctrls, snapshot->ctrl_count, sizeof(*snapshot->ctrls),
		      snapshot_compare_ctrls);

	snapshot->has_daemon = run_find_daemon(&snapshot->daemon);
	if (snapshot->has_daemon)
		snapshot_read_counters(snapshot);
	file_read(RUN_CONFLICT, snapshot->conflict, sizeof(snapshot->conflict));
	snapshot_read_list(RUN_SUBSYSTEMS, &snapshot->subsystems);
	snapshot_read_list(RUN_INTERFACES, &snapshot->interfaces);
	return 0;
}

void snapshot_free(struct snapshot *snapshot)
{
	free(snapshot->endpoints);
	free(snapshot->ctrls);
	free(snapshot->entries);
	free(snapshot->counters);
	names_clear(&snapshot->subsystems);
	names_clear(&snapshot->interfaces);
}

const struct module_ctrl *snapshot_find_ctrl(const struct snapshot *snapshot,
					     uint32_t id)
{
	const struct module_ctrl key = { .id = id };

	if (!snapshot->ctrls)
		return NULL;
	return bsearch(&key, snapshot->ctrls, snapshot->ctrl_count, sizeof(key),
		       snapshot_compare_ctrls);
}
