// SPDX-License-Identifier: GPL-2.0
/* The commands add and remove. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "cli/endpoint.h"
#include "client/hostname.h"
#include "settings/fixed.h"

static const char add_usage[] =
	"Usage: nvme-autodisc add [OPTION]... ADDRESS\n"
	"Adds an endpoint until the module is unloaded, and prints its name.\n\n"
	"  -t, --transport tcp|rdma     tcp by default\n"
	"  -a, --traddr ADDRESS         the address or host name, as nvme-cli takes it\n"
	"  -p, -s, --port PORT          8009 by default; 4420 for RDMA or with --subsystem\n"
	"  -n, --nqn NQN                of a discovery controller, or of a subsystem\n"
	"      --subsystem NQN          connect this subsystem, with no discovery\n"
	"  -i, --interface NAME         connect through this interface\n"
	"  -w, --host-address ADDRESS   connect from this address\n"
	"  -q, --hostnqn NQN            connect as another host\n"
	"  -I, --hostid UUID            with this ID\n"
	"      --name NAME              what to call it\n"
	"  -j, --json                   print JSON\n";

static const char remove_usage[] =
	"Usage: nvme-autodisc remove [--json] NAME|ID|ADDRESS\n"
	"Forgets an endpoint. The subsystems that it listed stay connected.\n\n"
	"  -j, --json  print JSON\n";

enum { OPTION_NAME = 256, OPTION_SUBSYSTEM };

static void __noreturn endpoint_fail(const struct netlink *netlink, int err,
				     const char *verb, const char *name)
{
	log_die(err == -EINVAL ? EXIT_USAGE : EXIT_FAILURE, "cannot %s %s: %s%s", verb,
		name, netlink->error, err == -EPERM ? "; run this as root" : "");
}

/* Splits "192.0.2.1:8009" and "[2001:db8::1]:8009", in place. */
static void endpoint_split_port(char *address, struct fixed_words *words)
{
	char *colon = strrchr(address, ':');

	words->address = address;
	if (!colon || colon == address || (colon != strchr(address, ':') && colon[-1] != ']'))
		return;
	if (words->port)
		cli_usage_error("the port is given twice");
	*colon = '\0';
	words->port = colon + 1;
}

static void endpoint_print_added(struct netlink *netlink,
				 const struct module_endpoint *added)
{
	struct json_object *object = json_object_new_object();
	const struct module_endpoint *found = added;
	struct module_endpoint *endpoints;
	size_t count;

	module_get_endpoints(netlink, &endpoints, &count);
	for (size_t i = 0; i < count; i++)
		if (endpoints[i].source == added->source &&
		    !strcmp(endpoints[i].name, added->name) &&
		    !strcmp(endpoints[i].ifname, added->ifname))
			found = &endpoints[i];
	describe_endpoint(object, found);
	json_print(object);
	free(endpoints);
}

/* Returns the name, if one is given. */
static const char *endpoint_parse_add(int argc, char **argv, struct fixed_words *words,
				      bool *json)
{
	static const struct flag options[] = {
		{ "transport", required_argument, 't', RELEASE_1 },
		{ "traddr", required_argument, 'a', RELEASE_2 },
		{ "port", required_argument, 'p', RELEASE_1 },
		{ "trsvcid", required_argument, 's', RELEASE_2 },
		{ "nqn", required_argument, 'n', RELEASE_1 },
		{ "subsystem", required_argument, OPTION_SUBSYSTEM, RELEASE_2 },
		{ "interface", required_argument, 'i', RELEASE_1 },
		{ "host-address", required_argument, 'w', RELEASE_1 },
		{ "hostnqn", required_argument, 'q', RELEASE_2 },
		{ "hostid", required_argument, 'I', RELEASE_2 },
		{ "name", required_argument, OPTION_NAME, RELEASE_1 },
		{ "json", no_argument, 'j', RELEASE_1 },
		{}
	};
	const char *name = NULL;
	char *address = NULL;
	int option;

	while ((option = cli_option(argc, argv, options, add_usage)) != -1) {
		if (option == 't')
			words->transport = optarg;
		else if (option == 'a')
			address = optarg;
		else if (option == 'p' || option == 's')
			words->port = optarg;
		else if (option == 'n' || option == OPTION_SUBSYSTEM)
			words->nqn = optarg;
		else if (option == 'i')
			words->interface = optarg;
		else if (option == 'w')
			words->host_address = optarg;
		else if (option == 'q')
			words->hostnqn = optarg;
		else if (option == 'I')
			words->hostid = optarg;
		else if (option == OPTION_NAME)
			name = optarg;
		words->direct |= option == OPTION_SUBSYSTEM;
		*json |= option == 'j';
	}
	cli_expect_arguments(argc, argv, address ? NULL : "the address");
	if (words->hostid && !words->hostnqn)
		cli_usage_error("--hostid needs --hostnqn");
	endpoint_split_port(address ?: argv[optind], words);
	return name;
}

static void endpoint_look_up(struct module_endpoint *endpoint, const char *host_name)
{
	struct hostname_answer answer;
	const char *problem;

	hostname_look_up(host_name, &answer);
	problem = hostname_apply(&answer, endpoint);
	if (problem)
		log_die(EXIT_USAGE, "\"%s\" is not an IPv4 or IPv6 address, and cannot be resolved: %s",
			host_name, problem);
}

int cmd_add(int argc, char **argv)
{
	static const struct text origin = { .path = "add" };
	struct fixed_words words = { .transport = "tcp" };
	struct module_endpoint endpoint;
	struct module_info info;
	struct netlink netlink;
	bool json = false;
	const char *name;
	int err;

	name = endpoint_parse_add(argc, argv, &words, &json);
	if (fixed_parse(&endpoint, &words, &origin))
		return EXIT_USAGE;
	endpoint.source = NVME_AUTODISC_SOURCE_MANUAL;
	if (name && !str_copy(endpoint.name, name, sizeof(endpoint.name)))
		cli_usage_error("the name is longer than %d bytes", NVME_AUTODISC_NAME_LEN);
	if (!endpoint.address_count)
		endpoint_look_up(&endpoint, words.address);

	snapshot_connect(&netlink);
	err = module_get_info(&netlink, &info);
	/* The kernel takes one ID for an NQN. */
	if (!words.hostid && !strcmp(endpoint.hostnqn, info.hostnqn))
		*endpoint.hostnqn = '\0';
	err = err ?: module_add_endpoint(&netlink, &endpoint);
	if (err)
		endpoint_fail(&netlink, err, "add", endpoint.name);
	if (!info.generation)
		log_warn("nothing connects until nvme-autodiscd has given the module a policy; start it");

	if (json)
		endpoint_print_added(&netlink, &endpoint);
	else
		puts(endpoint.name);
	return EXIT_SUCCESS;
}

/* The word is what "add" was given: an address or host name, perhaps with a port. */
static bool endpoint_is_at(const struct module_endpoint *endpoint, const char *word)
{
	char *copy = xstrdup(word), zone[IF_NAMESIZE] = "";
	const char *rest = strchr(endpoint->name, ':');
	struct fixed_words words = {};
	struct address address;
	bool found = false;

	endpoint_split_port(copy, &words);
	if (address_parse(&address, words.address, zone)) {
		for (size_t i = 0; i < endpoint->address_count; i++)
			found |= !memcmp(&endpoint->addresses[i], &address, 1 + address.len);
	} else if (rest && fixed_is_host_name(words.address)) {
		rest = str_after(rest + 1, words.address);
		found = rest && *rest == ':';
	}
	found &= (!words.port || strtol(words.port, NULL, 10) == endpoint->port) &&
		 (!*zone || !strcmp(zone, endpoint->ifname));
	free(copy);
	return found && endpoint->source != NVME_AUTODISC_SOURCE_REFERRAL;
}

size_t endpoint_select(struct module_endpoint *endpoints, size_t count, const char *word)
{
	size_t found = 0;
	long id;

	for (size_t i = 0; i < count; i++)
		if (!strcmp(endpoints[i].name, word))
			endpoints[found++] = endpoints[i];
	if (found)
		return found;
	for (size_t i = 0; i < count; i++)
		if (str_to_long(word, 1, INT32_MAX, &id) ? endpoints[i].id == (uint32_t)id :
							   endpoint_is_at(&endpoints[i], word))
			endpoints[found++] = endpoints[i];
	if (!found)
		log_die(EXIT_NOT_FOUND, "there is no endpoint \"%s\"; 'nvme-autodisc status' lists them",
			word);
	return found;
}

int cmd_remove(int argc, char **argv)
{
	bool json = cli_only_json(argc, argv, remove_usage);
	struct module_endpoint *endpoints;
	struct netlink netlink;
	struct json_object *removed;
	size_t count;
	int err;

	cli_expect_arguments(argc, argv, "the name, id or address of the endpoint");
	snapshot_connect(&netlink);
	err = module_get_endpoints(&netlink, &endpoints, &count);
	if (err)
		endpoint_fail(&netlink, err, "remove", argv[optind]);
	count = endpoint_select(endpoints, count, argv[optind]);

	removed = json_object_new_array();
	for (size_t i = 0; i < count; i++) {
		err = module_del_endpoint(&netlink, &endpoints[i], true);
		if (err)
			endpoint_fail(&netlink, err, "remove", endpoints[i].name);
		describe_endpoint(json_add_object(removed, NULL), &endpoints[i]);
	}
	if (endpoints->source != NVME_AUTODISC_SOURCE_MANUAL && !endpoints->withdrawn)
		log_warn("it can come back while it is advertised or listed; exclusions.conf keeps it away");

	if (json)
		json_print(removed);
	else
		json_object_put(removed);
	free(endpoints);
	return EXIT_SUCCESS;
}
