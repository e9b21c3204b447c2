// SPDX-License-Identifier: GPL-2.0
/* The arguments of a command. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/value.h"
#include "cli/cli.h"

const char *cli_command;
int cli_usage_status = EXIT_USAGE;

void cli_usage_error(const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	log_die(cli_usage_status, "%s; see 'nvme-autodisc %s%s--help'", text,
		cli_command ?: "", cli_command ? " " : "");
}

int cli_option(int argc, char **argv, const struct flag *options,
	       const char *usage)
{
	const char *mistake;
	int option = flags_next(argc, argv, options, &mistake);

	if (option != '?')
		return option;
	if (optopt == 'h' || !strcmp(argv[optind - 1], "--help")) {
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	}
	cli_usage_error("%s", mistake);
}

bool cli_only_json(int argc, char **argv, const char *usage)
{
	static const struct flag options[] = {
		{ "json", no_argument, 'j', RELEASE_1 },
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
