/* SPDX-License-Identifier: GPL-2.0 */
/* A list of distinct strings, which it owns. Start with a zeroed one. */
#ifndef BASE_NAMES_H
#define BASE_NAMES_H

#include "base/util.h"

struct names {
	char **items;
	size_t count;
	void *index;	/* of the items, for tsearch() */
};

bool names_has(const struct names *names, const char *name);
/* Its position among the items, or -1. */
long names_find(const struct names *names, const char *name);
/* Adds a copy, unless it is there already. Returns its position. */
size_t names_add(struct names *names, const char *name);
void names_add_all(struct names *names, const struct names *more);
void names_remove(struct names *names, const char *name);
/* Whether any of them, as a glob, matches. An empty list matches all. */
bool names_match(const struct names *globs, const char *name);
/* The caller frees the result. */
char *names_join(const struct names *names, const char *separator);
/* Wipes them too, and leaves the list empty. */
void names_clear(struct names *names);

#endif
