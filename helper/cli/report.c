// SPDX-License-Identifier: GPL-2.0
/*
 * The command report. No part reads a secret on purpose, but one can turn up in a
 * log, or in the wrong place in the settings. So all that is printed is filtered.
 */
#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/cli.h"
#include "cli/json.h"

#define BASE64		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/="
/* Half of the shortest secret, in case its line was broken. */
#define MIN_SECRET_RUN	24

static const char usage[] =
	"Usage: nvme-autodisc report [--json]\n"
	"Prints what a bug report needs, without secrets. Run it as root.\n\n"
	"  -j, --json  print JSON\n";

/* For sh. No text from the network gets into them. */
static const struct part {
	const char *name, *command;
} parts[] = {
	{ "versions", "\"$SELF\" --version; uname -srvm; grep -h ^PRETTY_NAME /etc/os-release; nvme version; systemctl --version | head -n 1" },
	{ "modules", "cd /sys/module && grep -s . nvme_autodisc/srcversion nvme_autodisc/parameters/* nvme_core/parameters/*" },
	{ "settings", "\"$SELF\" check-config" },
	{ "status", "\"$SELF\" status --verbose" },
	{ "controllers", "cd /sys/class/nvme && grep -s . */state */address */reconnect_delay */ctrl_loss_tmo */fast_io_fail_tmo ../nvme-subsystem/*/iopolicy" },
	{ "browse", "\"$SELF\" browse --timeout 2" },
	{ "addresses", "ip address" },
	{ "routes", "ip -4 route show table all; ip -6 route show table all; ip rule" },
	{ "journal", "timeout 20 journalctl -b -q --no-pager -o short-monotonic -n 300 -u 'nvme-autodisc*' -u tlshd" },
	{ "kernel-log", "dmesg | grep -i nvme | tail -n 300" },
};

/* Names and numbers have no long run of letters in both cases. */
static bool report_looks_random(const char *text, size_t len)
{
	bool upper = false, lower = false;

	for (size_t i = 0; i < len; i++) {
		upper |= isupper((unsigned char)text[i]);
		lower |= islower((unsigned char)text[i]);
	}
	return len >= MIN_SECRET_RUN && upper && lower;
}

/* The length of what may be a secret at the start of @text, or 0. */
static size_t report_secret_length(const char *text)
{
	size_t len = strspn(text, BASE64);

	if (!strncasecmp(text, "DHHC-", strlen("DHHC-")) ||
	    !strncasecmp(text, "NVMeTLSkey", strlen("NVMeTLSkey")))
		return strspn(text, BASE64 "-:");
	return report_looks_random(text, len) ? len : 0;
}

static void report_filter(FILE *out, const char *line, size_t size)
{
	char safe[8192];

	for (const char *at = log_escape(safe, sizeof(safe), line, size); *at;) {
		size_t len = report_secret_length(at);

		if (len)
			fputs("(hidden)", out);
		else
			fputc(*at, out);
		at += len ?: 1;
	}
	fputc('\n', out);
}

/* A command that fails or is missing says so in its part. */
static void report_run(FILE *out, const struct part *part)
{
	char *command = xasprintf("exec 2>&1 </dev/null; %s", part->command), *line = NULL;
	FILE *pipe = popen(command, "re");	/* NOLINT(cert-env33-c) */
	size_t size = 0;
	ssize_t len;

	if (!pipe)
		log_die(EXIT_FAILURE, "cannot run sh: %m");
	while ((len = getline(&line, &size, pipe)) > 0) {
		for (char *tab = memchr(line, '\t', len); tab; tab = strchr(tab, '\t'))
			*tab = ' ';
		report_filter(out, line, len - (line[len - 1] == '\n'));
	}
	pclose(pipe);
	free(line);
	free(command);
}

static void report_add(struct json_object *object, const struct part *part)
{
	struct json_object *lines = json_add_array(object, part->name);
	char *text = NULL, *rest;
	size_t size = 0;
	FILE *out = open_memstream(&text, &size);

	if (!out)
		log_die(EXIT_FAILURE, "cannot keep the report: %m");
	report_run(out, part);
	fclose(out);
	for (rest = text; rest && *rest;)
		json_add_string(lines, NULL, strsep(&rest, "\n"));
	free(text);
}

int cmd_report(int argc, char **argv)
{
	struct json_object *object = NULL;
	char self[PATH_MAX];

	if (cli_only_json(argc, argv, usage))
		object = json_object_new_object();
	cli_expect_arguments(argc, argv, NULL);
	if (geteuid())
		log_warn("only root may read all of the settings and the logs");
	setenv("SELF", realpath("/proc/self/exe", self) ?: "nvme-autodisc", 1);

	for (const struct part *part = parts; part < parts + ARRAY_SIZE(parts); part++) {
		if (object) {
			report_add(object, part);
			continue;
		}
		printf("%s== %s\n", part == parts ? "" : "\n", part->name);
		report_run(stdout, part);
	}
	if (object)
		json_print(object);
	return EXIT_SUCCESS;
}
