// SPDX-License-Identifier: GPL-2.0
/* Messages never quote a line: it may hold a secret. */
#include <ctype.h>
#include <string.h>

#include "base/ini.h"

char *ini_normalize(char *key)
{
	for (char *at = key; *at; at++)
		*at = (char)(*at == '_' ? '-' : tolower((unsigned char)*at));
	return key;
}

static int ini_parse_header(char *line, struct ini_entry *entry)
{
	char *end = line + strlen(line) - 1;
	char *name, *argument;

	if (*end != ']')
		return text_error(entry->text, "a section header must end with ]");
	*end = '\0';
	name = str_trim(line + 1);
	argument = name + strcspn(name, " \t");
	if (*argument)
		*argument++ = '\0';

	entry->section = ini_normalize(name);
	entry->argument = text_unquote(str_trim(argument));
	entry->key = NULL;
	entry->value = NULL;
	if (!entry->argument)
		return text_error(entry->text, "the closing quote is missing");
	return 0;
}

static int ini_parse_key(char *line, struct ini_entry *entry)
{
	size_t len = 0;
	char *equals;

	while (isalnum((unsigned char)line[len]) ||
	       (line[len] && strchr("-_.", line[len])))
		len++;
	equals = line + len + strspn(line + len, " \t");
	if (!len || *equals != '=')
		return text_error(entry->text, "expected \"key = value\" or \"[section]\"");
	line[len] = '\0';

	entry->key = ini_normalize(line);
	entry->value = text_unquote(str_trim(equals + 1));
	if (!entry->value)
		return text_error(entry->text, "the closing quote is missing");
	return 0;
}

int ini_parse(struct text *text,
	      int (*handle)(const struct ini_entry *entry, void *data),
	      void *data)
{
	struct ini_entry entry = { .text = text, .section = "", .argument = "" };
	bool skipping = false;
	int first = 0;
	char *line;

	while ((line = text_line(text))) {
		int err = 0;

		if (*line == '[') {
			err = ini_parse_header(line, &entry);
			if (err)
				entry = (struct ini_entry){ text, "?", "", NULL, NULL };
			if (!err || text->foreign)
				err = handle(&entry, data) ?: err;
			skipping = err && !text->foreign;
		} else if (!skipping) {
			err = ini_parse_key(line, &entry);
			if (err && text->foreign) {
				entry.key = line;
				entry.value = NULL;
			}
			if (!err || text->foreign)
				err = handle(&entry, data) ?: err;
		}
		first = first ?: err;
	}
	return first;
}
