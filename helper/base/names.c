// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>
#include <string.h>

#include "base/names.h"

bool names_has(const struct names *names, const char *name)
{
	for (size_t i = 0; i < names->count; i++)
		if (!strcmp(names->items[i], name))
			return true;
	return false;
}

void names_add(struct names *names, const char *name)
{
	if (!names_has(names, name))
		*array_append(names->items, names->count) = xstrdup(name);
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

void names_clear(struct names *names)
{
	while (names->count)
		str_free_secret(names->items[--names->count]);
	free(names->items);
	names->items = NULL;
}
