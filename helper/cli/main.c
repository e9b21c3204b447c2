// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/value.h"
#include "cli/cli.h"

static const struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "status", cmd_status, "show what is connected, and why the rest is not" },
	{ "monitor", cmd_monitor, "print changes as they happen" },
	{ "wait", cmd_wait, "wait until a subsystem has a block device" },
	{ "add", cmd_add, "add a discovery controller or a subsystem by its address" },
	{ "remove", cmd_remove, "forget an endpoint" },
	{ "disconnect", cmd_disconnect, "take a subsystem away, and keep it away" },
	{ "connect", cmd_connect, "let it come back" },
	{ "pause", cmd_pause, "stop all new connects" },
	{ "resume", cmd_pause, "go on with them" },
	{ "offline", cmd_offline, "take the paths by one address or interface out" },
	{ "online", cmd_offline, "put them back" },
	{ "adopt", cmd_adopt, "make a subsystem's existing controllers ours" },
	{ "owns", cmd_owns, "tell whether a controller is ours" },
	{ "metrics", cmd_metrics, "print metrics for Prometheus" },
	{ "report", cmd_report, "print what a bug report needs, without secrets" },
	{ "browse", cmd_browse, "list the services that the network advertises" },
	{ "decode", cmd_decode, "print the records of raw DNS messages" },
	{ "nbft", cmd_nbft, "show the firmware's boot table" },
	{ "check-config", cmd_check_config, "check the settings and print them" },
};

static const struct command *command;
int cli_usage_status = EXIT_USAGE;

void cli_usage_error(const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	log_die(cli_usage_status, "%s; see 'nvme-autodisc %s%s--help'", text,
		command ? command->name : "", command ? " " : "");
}

int cli_option(int argc, char **argv, const struct option *options,
	       const char *usage)
{
	char letters[128] = ":", *end = letters + 1;
	int option;

	for (const struct option *at = options; at->name; at++) {
		if (at->val > 127 || !isalpha(at->val))
			continue;
		*end++ = (char)at->val;
		if (at->has_arg == required_argument)
			*end++ = ':';
	}

	option = getopt_long(argc, argv, letters, options, NULL);
	if (option == ':')
		cli_usage_error("%s needs a value", argv[optind - 1]);
	if (option != '?')
		return option;
	if (optopt == 'h' || !strcmp(argv[optind - 1], "--help")) {
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	}
	if (optopt && !str_after(argv[optind - 1], "--"))
		cli_usage_error("unknown option -%c", optopt);
	cli_usage_error("unknown option %s", secret_hide(argv[optind - 1]));
}

bool cli_only_json(int argc, char **argv, const char *usage)
{
	static const struct option options[] = {
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	bool json = false;

	while (cli_option(argc, argv, options, usage) != -1)
		json = true;
	return json;
}

void cli_expect_arguments(int argc, char **argv, const char *what)
{
	int first_extra = optind + !!what;

	if (first_extra > argc)
		cli_usage_error("%s is missing", what);
	if (first_extra < argc)
		cli_usage_error("unexpected argument \"%s\"", secret_hide(argv[first_extra]));
}

const char *cli_parse_subsystem(const char *text)
{
	if (nqn_check_glob(text))
		cli_usage_error("the subsystem \"%s\" %s", secret_hide(text),
				nqn_check_glob(text));
	return text;
}

uint64_t cli_parse_seconds(const char *option, const char *text)
{
	char *end;
	double seconds = strtod(text, &end);

	if (end == text || (*end && strcmp(end, "s") != 0) ||
	    !(seconds >= 0 && seconds < 1e9))
		cli_usage_error("%s takes a number of seconds, not \"%s\"", option,
				text);
	return (uint64_t)(seconds * 1000);
}

const char *cli_parse_nqn(const char *text)
{
	if (strpbrk(text, "*?"))
		cli_usage_error("name one subsystem; globs are for [deny] in autodisc.conf(5)");
	if (str_after(text, "/dev/"))
		cli_usage_error("name the subsystem, as 'nvme-autodisc status' shows it beside %s",
				text);
	return cli_parse_subsystem(text);
}

static int main_help(void)
{
	puts("Usage: nvme-autodisc COMMAND [OPTION]...\n\nCommands:");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		printf("  %-14s%s\n", commands[i].name, commands[i].summary);
	puts("\nEach command takes --json and --help. See nvme-autodisc(8).");
	return EXIT_SUCCESS;
}

static int main_run(int argc, char **argv)
{
	if (argc < 2)
		cli_usage_error("a command is missing");
	if (argc == 3 && !strcmp(argv[1], "help") && strcmp(argv[2], "help") != 0) {
		argv[1] = argv[2];
		argv[2] = (char *)"--help";
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") ||
	    !strcmp(argv[1], "help"))
		return main_help();
	if (!strcmp(argv[1], "--version") || !strcmp(argv[1], "-V")) {
		puts("nvme-autodisc " VERSION);
		return EXIT_SUCCESS;
	}

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(argv[1], commands[i].name))
			command = &commands[i];
	if (!command)
		cli_usage_error(*argv[1] == '-' ? "%s must follow a command" :
				"unknown command \"%s\"", argv[1]);
	return command->run(argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
	int status = main_run(argc, argv);

	if (fflush(stdout) || ferror(stdout))
		log_die(EXIT_FAILURE, "cannot write the output: %m");
	return status;
}
