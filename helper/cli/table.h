/* SPDX-License-Identifier: GPL-2.0 */
/* Aligned columns on standard output, in colour only on a terminal. */
#ifndef CLI_TABLE_H
#define CLI_TABLE_H

#include "base/util.h"

enum table_colour {
	TABLE_PLAIN,
	TABLE_GREEN,
	TABLE_YELLOW,
	TABLE_RED,
};

/* Start with a zeroed one. */
struct table {
	struct table_cell *cells;
	size_t count;
};

/* Adds a row of titles, given with spaces between them. */
void table_header(struct table *table, const char *titles);
/* Adds a cell to the row. Its text is escaped; an empty one shows as "-". */
void table_cell(struct table *table, const char *format, ...) __printf(2, 3);
/* Colours the cell that was added last. */
void table_colour(struct table *table, enum table_colour colour);
void table_end_row(struct table *table);
/* Adds a line between two rows, which has no effect on the columns. */
void table_note(struct table *table, const char *format, ...) __printf(2, 3);
/* Prints the table and leaves it empty. */
void table_print(struct table *table);

#endif
