// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/log.h"
#include "base/sandbox.h"
#include "client/module.h"
#include "client/run.h"
#include "daemon/listener.h"
#include "daemon/protect.h"
#include "dnssd/browser.h"
#include "profile/discovery.h"
#include "settings/settings.h"

/* After the module had no room for an endpoint. */
#define REPLAY_DELAY_MS	30000

static struct netlink module = { .fd = LISTENER_SOCKET_FD };
static struct discovery_config config;
static struct discovery *discovery;
static struct dnssd_counters *shared_counters;

static bool listener_owns(const struct module_endpoint *endpoint)
{
	return endpoint->source == NVME_AUTODISC_SOURCE_MDNS ||
	       endpoint->source == NVME_AUTODISC_SOURCE_DNS;
}

void listener_forget_withdrawn(struct netlink *netlink, const char *spared)
{
	struct module_endpoint *endpoints;
	size_t count;

	module_get_endpoints(netlink, &endpoints, &count);
	for (size_t i = 0; i < count; i++)
		if (listener_owns(&endpoints[i]) && endpoints[i].withdrawn &&
		    strcmp(endpoints[i].name, spared) != 0)
			module_del_endpoint(netlink, &endpoints[i], true);
	free(endpoints);
}

static void listener_name(struct module_endpoint *endpoint, const struct offer *offer)
{
	*endpoint = (struct module_endpoint){
		.source = offer->ifindex ? NVME_AUTODISC_SOURCE_MDNS :
					   NVME_AUTODISC_SOURCE_DNS,
		.ifindex = offer->ifindex,
	};
	str_copy(endpoint->name, offer->name, sizeof(endpoint->name));
}

static void listener_replay(struct loop_timer *timer)
{
	discovery_replay(discovery);
}

static void listener_use(void *data, const struct offer *offer)
{
	static struct loop_timer replay = { .expired = listener_replay };
	struct module_endpoint endpoint;
	int err;

	listener_name(&endpoint, offer);
	endpoint.transport = offer->transport == OFFER_TCP ?
			     NVME_AUTODISC_TRANSPORT_TCP : NVME_AUTODISC_TRANSPORT_RDMA;
	endpoint.port = offer->port;
	str_copy(endpoint.nqn, offer->nqn, sizeof(endpoint.nqn));
	for (size_t i = 0; i < offer->n_addrs && i < NVME_AUTODISC_MAX_ADDRS; i++) {
		struct address *address = &endpoint.addresses[endpoint.address_count++];

		address->len = offer->addrs[i].len;
		memcpy(address->bytes, offer->addrs[i].bytes, sizeof(address->bytes));
	}

	log_debug("found %s", offer->name);
	err = module_add_endpoint(&module, &endpoint);
	/* Without a module, the next one will ask for everything. */
	if (err && err != -ENOENT)
		log_limited(LOG_WARNING, "cannot use %s: %s", offer->name, module.error);
	if ((err == -ENOSPC || err == -ENOMEM) && !loop_timer_armed(&replay))
		loop_timer_after(&replay, REPLAY_DELAY_MS);
	/* An earlier listener may have chosen another. */
	if (!err && config.select_best)
		listener_forget_withdrawn(&module, endpoint.name);
}

static void listener_drop(void *data, const struct offer *offer, bool replaced)
{
	struct module_endpoint endpoint;

	log_debug("%s %s", replaced ? "dropped" : "lost", offer->name);
	listener_name(&endpoint, offer);
	module_del_endpoint(&module, &endpoint, replaced);
}

static void listener_rejected(void *data, const struct offer *offer)
{
	log_limited(LOG_WARNING, "ignoring %s: %s", offer->name, offer->reason);
}

static void listener_idle(void *data)
{
	if (discovery)
		*shared_counters = *dnssd_browser_counters(discovery_browser(discovery));
}

static void listener_feed_back(const struct module_endpoint *endpoint)
{
	bool multicast = endpoint->source == NVME_AUTODISC_SOURCE_MDNS;
	unsigned int ifindex = multicast ? endpoint->ifindex : 0;

	if (!listener_owns(endpoint))
		return;
	switch (endpoint->status.state) {
	case NVME_AUTODISC_STATE_LIVE:
		discovery_works(discovery, endpoint->name, ifindex);
		break;
	case NVME_AUTODISC_STATE_RECONNECTING:
	case NVME_AUTODISC_STATE_FAILED:
	case NVME_AUTODISC_STATE_REFUSED:
		discovery_failed(discovery, endpoint->name, ifindex);
		break;
	default:
		break;
	}
}

static void listener_event(const struct nlmsghdr *message, void *data)
{
	struct module_endpoint endpoint;

	if (netlink_command(message) != NVME_AUTODISC_CMD_ENDPOINT_NTF)
		return;
	module_parse_endpoint(message, &endpoint);
	listener_feed_back(&endpoint);
}

static void listener_catch_up(void)
{
	struct module_endpoint *endpoints;
	size_t count;

	/* Not from within the dump: feedback leads to requests. */
	module_get_endpoints(&module, &endpoints, &count);
	for (size_t i = 0; i < count; i++)
		listener_feed_back(&endpoints[i]);
	free(endpoints);
}

static struct netlink_events events = {
	.netlink = &module,
	.event = listener_event,
	.overrun = listener_catch_up,
};

static void listener_attach(int signo)
{
	if (!netlink_events_join(&events))
		discovery_replay(discovery);
}

/* The supervisor has checked the values. Without their end, it does not want us to run. */
static void listener_configure(FILE *keys, char **argv)
{
	static struct settings_scope scope;
	char *pair = NULL;
	size_t size = 0;

	log_verbose = *argv[LISTENER_ARG_VERBOSE] == '1';
	do {
		char *value;
		int key;

		if (getdelim(&pair, &size, '\0', keys) < 0)
			exit(EXIT_FAILURE);
		value = pair;
		key = settings_find(strsep(&value, "="));
		if (value && key >= 0)
			names_add(&scope.values[key].list, value);
	} while (*pair);
	free(pair);
	fclose(keys);

	config = settings_to_discovery(&scope);
	config.dnssd.started = strtoull(argv[LISTENER_ARG_STARTED], NULL, 10);
}

int listener_main(int argc, char **argv)
{
	static const struct discovery_ops ops = {
		.use = listener_use,
		.drop = listener_drop,
		.rejected = listener_rejected,
		.idle = listener_idle,
	};
	FILE *keys = fdopen(LISTENER_KEYS_FD, "r");
	struct rlimit files;

	if (argc != LISTENER_ARG_COUNT || !keys)
		log_die(EXIT_USAGE, LISTENER_FLAG " is only for the daemon's own use");
	prctl(PR_SET_NAME, program_invocation_short_name, 0, 0, 0);
	listener_configure(keys, argv);
	shared_counters = mmap(NULL, sizeof(*shared_counters), PROT_READ | PROT_WRITE,
			       MAP_SHARED, open(RUN_COUNTERS, O_RDWR | O_CLOEXEC), 0);
	if (shared_counters == MAP_FAILED)
		log_die(EXIT_FAILURE, "cannot map " RUN_COUNTERS ": %m");
	if (syscall(SYS_close_range, LISTENER_KEYS_FD, ~0U, 0))
		log_die(EXIT_FAILURE, "cannot close what the listener inherited: %m");
	protect_process();

	/* Each interface takes two sockets. */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	/* "killall -HUP" is meant for the supervisor. */
	signal(SIGHUP, SIG_IGN);
	loop_signal(LISTENER_ATTACH_SIGNAL, listener_attach);
	netlink_events_open(&events);

	/* From here on it dies with the supervisor, unless that is dead already. */
	if (sandbox_drop_privileges() ||
	    getppid() != strtol(argv[LISTENER_ARG_PARENT], NULL, 10) ||
	    sandbox_filter_syscalls(SANDBOX_LISTENER))
		return EXIT_FAILURE;
	discovery = discovery_new(&config, &ops, NULL);
	return discovery ? loop_run() : EXIT_FAILURE;
}
