/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include <getopt.h>

#include "common/util.h"

/* Each gets the arguments from its own name on, and returns the exit code. */
int cmd_add(int argc, char **argv);
int cmd_browse(int argc, char **argv);
int cmd_check_config(int argc, char **argv);
int cmd_decode(int argc, char **argv);
int cmd_monitor(int argc, char **argv);
int cmd_remove(int argc, char **argv);
int cmd_status(int argc, char **argv);
int cmd_wait(int argc, char **argv);

/*
 * getopt_long() for a command. An option whose val is a letter has that short
 * form. Ends the program on a mistake, and on --help after printing usage.
 */
int cli_option(int argc, char **argv, const struct option *options,
	       const char *usage);

/* Reports a mistake on the command line and exits with EXIT_USAGE. */
void cli_usage_error(const char *format, ...) __printf(1, 2) __noreturn;

/* Seconds, perhaps with a fraction, as milliseconds. Exits if it is not. */
uint64_t cli_parse_seconds(const char *option, const char *text);

#endif
