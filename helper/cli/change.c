// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <time.h>

#include "base/log.h"
#include "cli/change.h"

struct netlink change_netlink;

void change_open(bool needs_offline)
{
	struct module_info info;

	snapshot_connect(&change_netlink);
	if (!module_get_info(&change_netlink, &info) &&
	    !(needs_offline ? info.has_offline : info.has_rules))
		log_die(EXIT_FAILURE, "the loaded module is older than this command; load it anew");
}

void change_check(int err, const char *verb, const char *what)
{
	if (err)
		log_die(EXIT_FAILURE, "cannot %s %s: %s%s", verb, what, change_netlink.error,
			err == -EPERM ? "; run this as root" : "");
}

void change_look(struct snapshot *snapshot)
{
	snapshot_free(snapshot);
	change_check(snapshot_take(snapshot, &change_netlink), "ask", "the module");
}

void change_nap(void)
{
	nanosleep(&(struct timespec){ .tv_nsec = CHANGE_POLL_MS * 1000000L }, NULL);
}

char *change_describe_use(const char *device)
{
	static struct users all;
	static bool scanned;
	struct users users = {};
	char *list, *text;

	if (!scanned) {
		users_scan(&all);
		users_scan_processes(&all);
		scanned = true;
	}
	users_select(&users, &all, device);
	list = users_join(&users);
	text = *list ? xasprintf("/dev/%s is open, used by %s", device, list) :
		       xasprintf("/dev/%s is open", device);
	free(list);
	free(users.items);
	return text;
}
