/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "base/flags.h"
#include "base/util.h"

/* Each gets the arguments from its own name on, and returns the exit code. */
int cmd_add(int argc, char **argv);
int cmd_adopt(int argc, char **argv);
int cmd_browse(int argc, char **argv);
int cmd_check_config(int argc, char **argv);
int cmd_connect(int argc, char **argv);
int cmd_decode(int argc, char **argv);
int cmd_disconnect(int argc, char **argv);
int cmd_metrics(int argc, char **argv);
int cmd_monitor(int argc, char **argv);
int cmd_nbft(int argc, char **argv);
int cmd_offline(int argc, char **argv);
int cmd_owns(int argc, char **argv);
int cmd_pause(int argc, char **argv);
int cmd_remove(int argc, char **argv);
int cmd_report(int argc, char **argv);
int cmd_status(int argc, char **argv);
int cmd_wait(int argc, char **argv);

/* flags_next() for a command. Ends the program on a mistake, and on --help after the usage. */
int cli_option(int argc, char **argv, const struct flag *options,
	       const char *usage);

/* The same for a command whose only option is --json. Returns whether it is set. */
bool cli_only_json(int argc, char **argv, const char *usage);

/* After the options: wants one argument, which "what" describes, or none. */
void cli_expect_arguments(int argc, char **argv, const char *what);

extern const char *cli_command;		/* its name, or NULL until that is known */

/* Reports a mistake on the command line, and exits with this: EXIT_USAGE at first. */
extern int cli_usage_status;
void cli_usage_error(const char *format, ...) __printf(1, 2) __noreturn;

/* Seconds, perhaps with a fraction, as milliseconds. Exits if it is not. */
uint64_t cli_parse_seconds(const char *option, const char *text);
/* An NQN or a glob for one. Exits if it is not. */
const char *cli_parse_subsystem(const char *text);
/* One NQN. Exits if it is not. */
const char *cli_parse_nqn(const char *text);

#endif
