// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/held.h"
#include "cli/table.h"

#define UNDO_DENY	"take it out of [deny], and run: systemctl reload nvme-autodisc"

typedef void held_visitor(void *data, const char *kind, const char *nqn, const char *undo);

/* A target chooses its NQN, and the command is there to be pasted into a shell. */
static char *held_connect_command(const char *nqn)
{
	char *quoted = xcalloc(4, strlen(nqn) + 1), *end = quoted, *command;
	bool plain = *nqn != '-';

	for (const char *at = nqn; *at; at++) {
		plain &= isalnum((unsigned char)*at) || strchr("-_.:", *at);
		if (*at == '\'')
			end = stpcpy(end, "'\\''");
		else
			*end++ = *at;
	}
	command = plain ? xasprintf("nvme-autodisc connect %s", nqn) :
			  xasprintf("nvme-autodisc connect -- '%s'", quoted);
	free(quoted);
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
