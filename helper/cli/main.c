// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "base/log.h"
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
	const struct command *command = NULL;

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
	cli_command = command->name;
	return command->run(argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
	int status = main_run(argc, argv);

	if (fflush(stdout) || ferror(stdout))
		log_die(EXIT_FAILURE, "cannot write the output: %m");
	return status;
}
