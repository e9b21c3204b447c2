// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/held.h"
#include "cli/table.h"

#define UNDO_DENY	"take it out of [deny], and run: systemctl reload nvme-autodisc"

typedef void held_visitor(void *data, const char *kind, const char *nqn, const char *undo);

/* A target chooses its NQN, and the commands are there to be pasted into a shell. */
static char *held_quote(const char *word)
{
	char *quoted = xcalloc(4, strlen(word) + 1), *end = quoted;
	bool plain = *word != '-';

	*end++ = '\'';
	for (const char *at = word; *at; at++) {
		plain &= isalnum((unsigned char)*at) || strchr("-_.:", *at);
		if (*at == '\'')
			end = stpcpy(end, "'\\''");
		else
			*end++ = *at;
	}
	*end = '\'';
	if (plain)
		memcpy(quoted, word, strlen(word) + 1);
	return quoted;
}

static char *held_connect_command(const char *nqn)
{
	char *quoted = held_quote(nqn);
	char *command = xasprintf("nvme-autodisc connect %s%s", *quoted == '\'' ? "-- " : "", quoted);

	free(quoted);
	return command;
}

static char *held_online_command(const struct offline *offline)
{
	char *nqn = held_quote(offline->nqn), *where = held_quote(offline->where), *command;
	char port[16] = "";

	if (offline->port)
		snprintf(port, sizeof(port), " --port %u", offline->port);
	command = xasprintf("nvme-autodisc online%s%s%s %s%s", *nqn ? " --subsystem " : "", nqn, port,
			    *where == '\'' ? "-- " : "", where);
	free(nqn);
	free(where);
	return command;
}

static void held_visit(const struct snapshot *snapshot, held_visitor *visit, void *data)
{
	if (snapshot->info.paused)
		visit(data, "paused", NULL, "nvme-autodisc resume");
	for (size_t i = 0; i < snapshot->disconnected.count; i++) {
		char *command = held_connect_command(snapshot->disconnected.items[i]);

		visit(data, "disconnected", snapshot->disconnected.items[i], command);
		free(command);
	}
	for (size_t i = 0; i < snapshot->offline.count; i++) {
		const struct offline *offline = &snapshot->offline.items[i];
		char *command = held_online_command(offline);

		visit(data, "offline", *offline->nqn ? offline->nqn : "*", command);
		free(command);
	}
	for (size_t i = 0; i < snapshot->denied.count; i++)
		visit(data, "denied", snapshot->denied.items[i], UNDO_DENY);
}

static void held_add_row(void *data, const char *kind, const char *nqn, const char *undo)
{
	struct table *table = data;

	if (!table->count) {
		putchar('\n');
		table_header(table, "HELD AS UNDO");
	}
	table_cell(table, "%s", nqn ?: "all new connects");
	table_cell(table, "%s", kind);
	table_colour(table, TABLE_YELLOW);
	table_cell(table, "%s", undo);
	table_end_row(table);
}

void held_print(const struct snapshot *snapshot)
{
	struct table table = {};

	held_visit(snapshot, held_add_row, &table);
	table_print(&table);
}

static void held_add_object(void *array, const char *kind, const char *nqn, const char *undo)
{
	struct json_object *object = json_add_object(array, NULL);

	json_add_string(object, "kind", kind);
	json_add_string(object, "subsystem", nqn);
	json_add_string(object, "undo", undo);
}

void held_describe(struct json_object *object, const struct snapshot *snapshot)
{
	held_visit(snapshot, held_add_object, json_add_array(object, "held"));
}
