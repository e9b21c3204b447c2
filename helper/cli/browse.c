// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/log.h"
#include "base/loop.h"
#include "cli/browse.h"
#include "cli/cli.h"
#include "dnssd/browser.h"
#include "profile/service.h"
#include "settings/config.h"

/* A network that never falls quiet does not keep a single listing waiting. */
#define PATIENCE_MS	12000
/* Nor do slow DNS servers. One after the other: PTR, SRV, the address, and a spare. */
#define PATIENCE_LOOKUPS	4
/* With --watch, changes that come together are shown together. */
#define REDRAW_MS	300
#define PROBE_MS	3000
#define PROBE_MAX_MS	3600000

#define CLEAR_SCREEN	"\033[H\033[J"

static const char usage[] =
"Usage: nvme-autodisc browse [OPTION]... [SERVICE]\n"
"List the instances of a service, best first, and say why any is rejected.\n"
"\n"
"SERVICE is nvme (the default), cdc, ddcpull, nmos-node, nmos-register,\n"
"nmos-query, nmos-netctrl, cats, or any type such as _cats-storage._tcp.\n"
"\n"
"  -j, --json                print JSON; with --watch, a line for each listing\n"
"  -w, --watch               list again after each change\n"
"  -t, --timeout SECONDS     listen for so long, not just until all have answered\n"
"      --mode MODE           both, auto, mdns or dns (NMOS: auto; else both)\n"
"      --domain DOMAIN       for unicast DNS (the search domains of resolv.conf)\n"
"      --enumerate-domains   also browse the domains that those recommend\n"
"      --interface GLOB      for mDNS (all)\n"
"      --ip-family FAMILY    any, ipv4 or ipv6\n"
"      --dnssec required     take only validated answers, and no mDNS\n"
"      --require CONDITION   on a TXT value: 'mem>=8192', 'caps~inference'\n"
"      --select best         list only the best instance\n"
"      --probe               try them in order, and reject those that fail until\n"
"                            one answers: NMOS by HTTP, others by connecting\n"
"      --probe-timeout SECONDS  the same, with so long for each address (3)\n"
"      --development         NMOS: also take a pri of 100 and over\n"
"      --configured          start from the daemon's settings\n"
"      --config FILE         the same, from FILE\n"
"\n"
"Exits with 3 if no usable instance is found.\n";

enum {
	OPTION_DEVELOPMENT = 256,
	OPTION_CONFIGURED,
	OPTION_PROBE,
	OPTION_PROBE_TIMEOUT,
};

static struct {
	bool json, watch, timed;
	uint64_t timeout;
	uint64_t probe_timeout;	/* 0 for no probe */
	char *answer;
	struct service service;
	struct discovery_config config;
	struct discovery *discovery;
	struct loop_timer deadline, redraw;
	char *shown;		/* the last listing, as JSON */
} browse;

static void explain_nothing(const struct browse_list *list)
{
	const struct dnssd_config *config = &browse.config.dnssd;

	if (dnssd_browser_places(list->browser))
		log_info("no usable instance of %s was found", list->profile->services[0]);
	else if (config->mode == DNSSD_MODE_DNS || config->dnssec)
		log_info("there is no domain to browse; give --domain, or a search domain in /etc/resolv.conf");
	else
		log_info("there is nowhere to browse: no %sinterface is up with an address and multicast",
			 config->n_interfaces ? "matching " : "");
}

static void print(const struct browse_list *list, json_object *json)
{
	if (browse.json && browse.watch) {
		json_print_line(json_object_get(json));
	} else if (browse.json) {
		json_print(json_object_get(json));
	} else {
		if (browse.watch && isatty(STDOUT_FILENO))
			fputs(CLEAR_SCREEN, stdout);
		else if (browse.shown)
			putchar('\n');
		browse_list_print(list);
		fflush(stdout);
	}
	if (!list->n_usable && !(browse.json && browse.watch))
		explain_nothing(list);
	if (ferror(stdout))
		loop_exit(EXIT_FAILURE);
}

/* Whether @offer is an NMOS API under its old service type, and @twin the same under the new. */
static bool is_old_name(const struct offer *offer, const struct offer *twin)
{
	struct dnssd_view old, new;

	if (twin->ifindex != offer->ifindex ||
	    (twin->state != OFFER_USABLE && twin->state != offer->state))
		return false;
	dnssd_instance_view(offer->instance, &old);
	dnssd_instance_view(twin->instance, &new);
	return !(old.services & 1) && (new.services & 1) && old.srv.target && new.srv.target &&
	       old.srv.port == new.srv.port && dns_name_equal(old.srv.target, new.srv.target);
}

/* Returns how many are left. */
static size_t drop_old_names(struct offer **offers, size_t count)
{
	size_t kept = 0;

	for (size_t i = 0; i < count; i++) {
		bool old = false;

		/* What is moved down stays in the array, and no twin is dropped. */
		for (size_t twin = 0; !old && twin < count; twin++)
			old = is_old_name(offers[i], offers[twin]);
		if (!old)
			offers[kept++] = offers[i];
	}
	return kept;
}

/* The caller frees list.usable. */
static struct browse_list take_list(bool final)
{
	struct browse_list list = {
		.profile = browse.config.profile,
		.browser = discovery_browser(browse.discovery),
		.answer = browse.answer,
	};
	size_t count;

	list.usable = discovery_ranked(browse.discovery, &count);
	if (list.profile->api && list.profile->services[1])
		count = drop_old_names(list.usable, count);
	while (list.n_usable < count && list.usable[list.n_usable]->state == OFFER_USABLE)
		list.n_usable++;
	list.rejected = list.usable + list.n_usable;
	for (size_t i = list.n_usable; i < count; i++)
		if (final || list.usable[i]->state == OFFER_REJECTED)
			list.rejected[list.n_rejected++] = list.usable[i];
	return list;
}

/* Prints the listing unless it is the last one again. Returns the exit code. */
static int show(bool final)
{
	struct browse_list list = take_list(final);
	json_object *json;

	if (browse.config.select_best && list.n_usable)
		list.n_usable = 1;

	json = browse_list_json(&list);
	if (!browse.shown || strcmp(browse.shown, json_object_to_json_string(json)) != 0) {
		print(&list, json);
		free(browse.shown);
		browse.shown = xstrdup(json_object_to_json_string(json));
	}
	json_object_put(json);
	free(list.usable);
	return list.n_usable ? EXIT_SUCCESS : EXIT_NOT_FOUND;
}

static void on_redraw(struct loop_timer *timer)
{
	show(false);
}

static void on_deadline(struct loop_timer *timer)
{
	if (browse.probe_timeout) {
		struct browse_list list = take_list(true);

		/* The loop stands still now, and Ctrl-C should not. */
		loop_unblock_signals();
		browse.answer = browse_probe(&list, browse.probe_timeout);
		free(list.usable);
	}
	loop_exit(show(true));
}

static void on_signal(int signo)
{
	loop_exit(browse.watch ? EXIT_SUCCESS : show(true));
}

static void on_change(void *data, const struct offer *offer)
{
	if (browse.watch && !loop_timer_armed(&browse.redraw))
		loop_timer_after(&browse.redraw, REDRAW_MS);
}

static void on_idle(void *data)
{
	if (!dnssd_browser_settled(discovery_browser(browse.discovery)))
		return;
	if (browse.watch && !browse.shown)
		on_change(NULL, NULL);
	if (!browse.watch && !browse.timed && !discovery_is_resolving(browse.discovery))
		loop_timer_at(&browse.deadline, 0);
}

static int load_settings(struct config *config, const struct config_flags *flags,
			 bool configured)
{
	static const struct text origin = { .path = "command line" };
	int err = 0;

	for (size_t i = 0; i < flags->key_count; i++)
		if (flags->keys[i].key > SETTING_LAST_DISCOVERY)
			cli_usage_error("--%s has no bearing on browsing",
					setting_keys[flags->keys[i].key].name);
	if (configured || flags->path)
		return config_load(config, flags);

	for (size_t i = 0; i < flags->key_count; i++)
		err = settings_set(&config->settings, flags->keys[i].key,
				   flags->keys[i].value, SETTING_FROM_FLAG, &origin) ?: err;
	return err ?: settings_finish(&config->settings);
}

static uint64_t parse_probe_timeout(const char *text)
{
	uint64_t ms = cli_parse_seconds("--probe-timeout", text);

	if (!ms || ms > PROBE_MAX_MS)
		cli_usage_error("--probe-timeout takes from 0.001 to 3600 seconds");
	return ms;
}

static void parse_arguments(int argc, char **argv, struct config *config)
{
	static const struct flag own[] = {
		{ "json", no_argument, 'j', RELEASE_1 },
		{ "watch", no_argument, 'w', RELEASE_1 },
		{ "timeout", required_argument, 't', RELEASE_1 },
		{ "development", no_argument, OPTION_DEVELOPMENT, RELEASE_1 },
		{ "configured", no_argument, OPTION_CONFIGURED, RELEASE_1 },
		{ "probe", no_argument, OPTION_PROBE, RELEASE_2 },
		{ "probe-timeout", required_argument, OPTION_PROBE_TIMEOUT, RELEASE_2 },
		{}
	};
	struct flag *options = config_options(own);
	bool development = false, configured = false;
	struct config_flags flags = {};
	int option;

	while ((option = cli_option(argc, argv, options, usage)) != -1) {
		browse.json |= option == 'j';
		browse.watch |= option == 'w';
		browse.timed |= option == 't';
		development |= option == OPTION_DEVELOPMENT;
		configured |= option == OPTION_CONFIGURED;
		if (option == 't')
			browse.timeout = cli_parse_seconds("--timeout", optarg);
		if (option == OPTION_PROBE && !browse.probe_timeout)
			browse.probe_timeout = PROBE_MS;
		if (option == OPTION_PROBE_TIMEOUT)
			browse.probe_timeout = parse_probe_timeout(optarg);
		config_take_option(&flags, option, optarg);
	}
	free(options);

	if (argc - optind > 1)
		cli_usage_error("one service at a time, not also \"%s\"", argv[optind + 1]);
	if (!service_parse(&browse.service, argv[optind] ?: "nvme"))
		cli_usage_error("\"%s\" is not a service such as nvme or _http._tcp (a domain goes in --domain)",
				argv[optind]);
	if (browse.probe_timeout && browse.watch)
		cli_usage_error("--probe makes one listing, so it cannot go with --watch");
	if (browse.probe_timeout)
		browse_probe_prepare(&browse.service.profile);
	if (load_settings(config, &flags, configured))
		exit(EXIT_USAGE);
	free(flags.keys);

	browse.config = settings_to_discovery(&config->settings.global);
	browse.config.profile = &browse.service.profile;
	browse.config.development = development;
	if (!config->settings.global.values[SETTING_MODE].list.count)
		browse.config.dnssd.mode = browse.service.profile.mode;
}

static int run(void)
{
	uint64_t lookup = dnssd_browser_lookup_timeout(discovery_browser(browse.discovery));

	if (browse.timed)
		loop_timer_after(&browse.deadline, browse.timeout);
	else if (!browse.watch)
		loop_timer_after(&browse.deadline, MAX(PATIENCE_MS, PATIENCE_LOOKUPS * lookup));
	return loop_run();
}

int cmd_browse(int argc, char **argv)
{
	static const struct discovery_ops ops = {
		.changed = on_change,
		.gone = on_change,
		.idle = on_idle,
	};
	struct config config = {};
	struct rlimit files;
	int status;

	browse.deadline.expired = on_deadline;
	browse.redraw.expired = on_redraw;
	parse_arguments(argc, argv, &config);

	/* Each interface takes two sockets. */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	loop_signal(SIGINT, on_signal);
	loop_signal(SIGTERM, on_signal);

	browse.discovery = discovery_new(&browse.config, &ops, NULL);
	status = browse.discovery ? run() : EXIT_FAILURE;
	if (browse.discovery)
		discovery_free(browse.discovery);
	config_free(&config);
	free(browse.shown);
	free(browse.answer);
	return status;
}
