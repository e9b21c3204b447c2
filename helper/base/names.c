// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>
#include <search.h>
#include <string.h>

#include "base/log.h"
#include "base/names.h"

/* The items and the index point at the text. */
struct name {
	size_t position;
	char text[];
};

static int names_compare(const void *a, const void *b)
{
	return strcmp(a, b);
}

long names_find(const struct names *names, const char *name)
{
	char **found = tfind(name, &names->index, names_compare);

	return found ? (long)container_of(*found, struct name, text)->position : -1;
}

bool names_has(const struct names *names, const char *name)
{
	return names_find(names, name) >= 0;
}

size_t names_add(struct names *names, const char *name)
{
	long position = names_find(names, name);
	size_t size = strlen(name) + 1;
	struct name *copy;

	if (position >= 0)
		return position;
	copy = xcalloc(1, sizeof(*copy) + size);
	copy->position = names->count;
	*array_append(names->items, names->count) = memcpy(copy->text, name, size);
	if (!tsearch(copy->text, &names->index, names_compare))
		log_die(EXIT_FAILURE, "out of memory");
	return copy->position;
}

void names_add_all(struct names *names, const struct names *more)
{
	for (size_t i = 0; i < more->count; i++)
		names_add(names, more->items[i]);
}

void names_remove(struct names *names, const char *name)
{
	struct names rest = {};

	for (size_t i = 0; i < names->count; i++)
		if (strcmp(names->items[i], name) != 0)
			names_add(&rest, names->items[i]);
	names_clear(names);
	*names = rest;
}

bool names_match(const struct names *globs, const char *name)
{
	for (size_t i = 0; i < globs->count; i++)
		if (!fnmatch(globs->items[i], name, 0))
			return true;
	return !globs->count;
}

char *names_join(const struct names *names, const char *separator)
{
	size_t size = 1;
	char *text, *end;

	for (size_t i = 0; i < names->count; i++)
		size += strlen(names->items[i]) + strlen(separator);
	text = xcalloc(1, size);
	end = text;
	for (size_t i = 0; i < names->count; i++)
		end = stpcpy(stpcpy(end, i ? separator : ""), names->items[i]);
	return text;
}

static void names_free_item(void *item)
{
	explicit_bzero(item, strlen(item));
	free(container_of(item, struct name, text));
}

void names_clear(struct names *names)
{
	tdestroy(names->index, names_free_item);
	free(names->items);
	*names = (struct names){};
}
