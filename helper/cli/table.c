// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/table.h"

#define TABLE_MAX_COLUMNS	16
#define TABLE_GAP		2

struct table_cell {
	char *text;
	enum table_colour colour;
	bool ends_row;
};

static void __printf(2, 0) table_add(struct table *table, const char *format,
				     va_list args)
{
	char text[4096], safe[4 * sizeof(text)];

	vsnprintf(text, sizeof(text), format, args);
	log_escape(safe, sizeof(safe), text, strlen(text));
	array_append(table->cells, table->count)->text = xstrdup(*safe ? safe : "-");
}

void table_cell(struct table *table, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	table_add(table, format, args);
	va_end(args);
}

void table_note(struct table *table, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	table_add(table, format, args);
	va_end(args);
	table_end_row(table);
}

void table_header(struct table *table, const char *titles)
{
	while (*titles) {
		int len = (int)strcspn(titles, " ");

		table_cell(table, "%.*s", len, titles);
		titles += len + strspn(titles + len, " ");
	}
	table_end_row(table);
}

void table_colour(struct table *table, enum table_colour colour)
{
	table->cells[table->count - 1].colour = colour;
}

void table_end_row(struct table *table)
{
	table->cells[table->count - 1].ends_row = true;
}

static int table_width(const char *text)
{
	int width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

static bool table_wants_colour(void)
{
	const char *term = getenv("TERM"), *no_colour = getenv("NO_COLOR");

	return isatty(STDOUT_FILENO) && term && strcmp(term, "dumb") != 0 &&
	       !(no_colour && *no_colour);
}

void table_print(struct table *table)
{
	static const int codes[] = {
		[TABLE_GREEN] = 32, [TABLE_YELLOW] = 33, [TABLE_RED] = 31,
	};
	struct table_cell *cell, *end = table->cells + table->count;
	int widths[TABLE_MAX_COLUMNS] = {};
	bool colour = table_wants_colour();
	size_t column = 0;

	/* The last cell of a row is not padded, so it may be of any length. */
	for (cell = table->cells; cell < end; cell++) {
		if (!cell->ends_row && table_width(cell->text) > widths[column])
			widths[column] = table_width(cell->text);
		column = cell->ends_row ? 0 : (column + 1) % TABLE_MAX_COLUMNS;
	}

	column = 0;
	for (cell = table->cells; cell < end; cell++) {
		if (colour && cell->colour)
			printf("\033[%dm%s\033[0m", codes[cell->colour], cell->text);
		else
			fputs(cell->text, stdout);
		if (cell->ends_row)
			putchar('\n');
		else
			printf("%*s", widths[column] + TABLE_GAP -
			       table_width(cell->text), "");
		column = cell->ends_row ? 0 : (column + 1) % TABLE_MAX_COLUMNS;
		free(cell->text);
	}
	free(table->cells);
	*table = (struct table){};
}
