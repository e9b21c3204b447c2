// SPDX-License-Identifier: GPL-2.0
/* The commands offline and online. */
#include <string.h>

#include "base/log.h"
#include "cli/change.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "client/rtnetlink.h"
#include "client/run.h"
#include "state/words.h"

#define OPTIONS_USAGE								\
	"  -s, --subsystem NQN  only those to this subsystem\n"			\
	"  -p, --port PORT      only those to this port\n"			\
	"  -j, --json           print JSON\n"

static const char offline_usage[] =
	"Usage: nvme-autodisc offline [OPTION]... ADDRESS|INTERFACE\n"
	"Takes out the paths to an address, or through an interface, until 'online' or a reboot.\n\n"
	"  -f, --force          even the last usable path of an open disk, whose I/O then fails\n"
	OPTIONS_USAGE;

static const char online_usage[] =
	"Usage: nvme-autodisc online [OPTION]... ADDRESS|INTERFACE\n"
	"Puts back the paths that 'offline' took out with the same words.\n\n"
	OPTIONS_USAGE;

static struct snapshot snapshot;
static struct offline_list list;
static struct offline asked;

static void offline_parse_where(const char *word)
{
	struct address address;

	if (address_parse(&address, word, NULL) && address_is_unicast(&address))
		address_format(&address, 0, asked.where);
	else if (strlen(word) < IF_NAMESIZE && !ifname_check(word) && !strpbrk(word, "*?[:"))
		str_copy(asked.where, word, sizeof(asked.where));
	else
		cli_usage_error("\"%s\" is neither a target's address nor an interface",
				secret_hide(word));
}

/* Returns whether JSON is asked for. */
static bool offline_parse(int argc, char **argv, bool online)
{
	static const struct flag options[] = {
		{ "force", no_argument, 'f', RELEASE_3 },
		{ "subsystem", required_argument, 's', RELEASE_3 },
		{ "port", required_argument, 'p', RELEASE_3 },
		{ "json", no_argument, 'j', RELEASE_3 },
		{}
	};
	bool json = false;
	long port = 0;
	int option;

	while ((option = cli_option(argc, argv, options + online,
				    online ? online_usage : offline_usage)) != -1) {
		if (option == 's')
			str_copy(asked.nqn, cli_parse_nqn(optarg), sizeof(asked.nqn));
		if (option == 'p' && !str_to_long(optarg, 1, UINT16_MAX, &port))
			cli_usage_error("the port is a number from 1 to 65535, not \"%s\"", optarg);
		asked.force |= option == 'f';
		json |= option == 'j';
	}
	asked.port = (uint16_t)port;
	cli_expect_arguments(argc, argv, "the address or interface");
	offline_parse_where(argv[optind]);
	return json;
}

/* As the module judges it: by the interface that the path leaves by now. */
static bool offline_matches(const struct offline *item, const struct module_ctrl *ctrl)
{
	char text[ADDRESS_TEXT_SIZE];
	struct address address;

	if (ctrl->discovery || (*item->nqn && strcmp(item->nqn, ctrl->nqn) != 0) ||
	    (item->port && item->port != ctrl->port))
		return false;
	if (address_parse(&address, item->where, NULL))
		return !strcmp(item->where, address_format(&ctrl->address, 0, text) ?: "");
	if (*ctrl->ifname)
		return !strcmp(item->where, ctrl->ifname);
	return if_indextoname(rtnetlink_find_interface(&ctrl->address, &ctrl->host_address), text) &&
	       !strcmp(item->where, text);
}

static bool offline_takes_last_path(const struct subsystem_disk *disk)
{
	bool takes = false;

	for (size_t i = 0; disk->open && i < disk->path_count; i++) {
		const struct subsystem_path *path = &disk->paths[i];

		if (offline_matches(&asked, path->ctrl))
			takes |= path->usable || !disk->usable;
		else if (path->usable && path->ctrl->status.reason != NVME_AUTODISC_REASON_OFFLINE)
			return false;
	}
	return takes;
}

/* Looks anew. Returns an open disk that would be left without a usable path, or NULL. */
static const char *offline_find_victim(void)
{
	change_look(&snapshot);
	snapshot_add_disks(&snapshot);
	for (size_t i = 0; !asked.force && i < snapshot.subsystem_count; i++)
		for (size_t k = 0; k < snapshot.subsystems[i].disk_count; k++)
			if (offline_takes_last_path(&snapshot.subsystems[i].disks[k]))
				return snapshot.subsystems[i].disks[k].disk->name;
	return NULL;
}

static void __noreturn offline_refuse(const char *disk)
{
	log_die(EXIT_FAILURE, "cannot take %s offline: %s, and has no other usable path; close it, or give --force and have its I/O fail",
		asked.where, change_describe_use(disk));
}

/* Takes the item with the same words out of the list. Returns whether there was one. */
static bool offline_remove(struct offline *removed)
{
	for (struct offline *item = list.items; item < list.items + list.count; item++) {
		if (strcmp(item->where, asked.where) != 0 || strcmp(item->nqn, asked.nqn) != 0 ||
		    item->port != asked.port)
			continue;
		*removed = *item;
		*item = list.items[--list.count];
		return true;
	}
	return false;
}

static void offline_apply(void)
{
	change_check(offline_send(&change_netlink, &list), "change the paths by", asked.where);
	if (offline_write(&list))
		log_die(EXIT_FAILURE, "it is done, but only until the module is unloaded");
}

static void offline_check_paths(void)
{
	size_t count = 0;

	for (size_t i = 0; i < snapshot.ctrl_count; i++) {
		const struct module_ctrl *ctrl = &snapshot.ctrls[i];

		if (!offline_matches(&asked, ctrl))
			continue;
		if (ctrl->exists && !ctrl->owned)
			log_die(EXIT_FAILURE, "cannot take %s offline: we did not make %s; 'nvme-autodisc adopt' makes the controllers of %s ours",
				asked.where, words_device(ctrl), ctrl->nqn);
		count++;
	}
	if (!count)
		log_die(EXIT_NOT_FOUND, "no such path goes to or through %s; 'nvme-autodisc status' lists them",
			asked.where);
}

static bool offline_is_left(const struct module_ctrl *ctrls, size_t count)
{
	for (const struct module_ctrl *ctrl = ctrls; ctrl < ctrls + count; ctrl++)
		if ((ctrl->owned || ctrl->status.state == NVME_AUTODISC_STATE_CONNECTING) &&
		    offline_matches(&asked, ctrl))
			return true;
	return false;
}

static void offline_take_out(void)
{
	uint64_t deadline = loop_now() + CHANGE_LIMIT_MS;
	const char *victim = offline_find_victim();
	struct offline before;
	bool known;

	offline_check_paths();
	if (victim)
		offline_refuse(victim);
	known = offline_remove(&before);
	*array_append(list.items, list.count) = asked;
	offline_apply();

	/* A disk may be opened meanwhile, or lose its other path. The module then keeps this. */
	while (!(victim = offline_find_victim())) {
		if (!offline_is_left(snapshot.ctrls, snapshot.ctrl_count) &&
		    !offline_is_left(snapshot.anchors, snapshot.anchor_count))
			return;
		if (loop_now() > deadline)
			log_die(EXIT_NOT_FOUND, "timed out: a path by %s is still there, and goes as soon as it can",
				asked.where);
		change_nap();
	}
	if (known)
		list.items[list.count - 1] = before;
	else
		list.count--;
	offline_apply();
	offline_refuse(victim);
}

static void offline_print(bool online)
{
	struct json_object *object = json_object_new_object(), *paths;

	json_add_string(object, "where", asked.where);
	json_add_bool(object, "offline", !online);
	paths = json_add_array(object, "controllers");
	change_look(&snapshot);
	for (size_t i = 0; i < snapshot.ctrl_count; i++)
		if (offline_matches(&asked, &snapshot.ctrls[i]))
			describe_ctrl(json_add_object(paths, NULL), &snapshot.ctrls[i], NULL);
	json_print(object);
}

/* Also for online. */
int cmd_offline(int argc, char **argv)
{
	bool online = !strcmp(argv[0], "online");
	bool json = offline_parse(argc, argv, online);
	struct offline removed;

	change_open(true);
	run_lock();
	offline_read(&list);
	if (!online)
		offline_take_out();
	else if (offline_remove(&removed))
		offline_apply();
	else
		log_die(EXIT_NOT_FOUND, "%s is not offline with these options; 'nvme-autodisc status' shows what is",
			asked.where);
	if (json)
		offline_print(online);
	return EXIT_SUCCESS;
}
