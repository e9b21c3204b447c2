/* SPDX-License-Identifier: GPL-2.0 */
/* "[section argument]" and "key = value", on top of text.h. */
#ifndef BASE_INI_H
#define BASE_INI_H

#include "base/text.h"

/* The strings live until the text is closed. */
struct ini_entry {
	const struct text *text;	/* for text_error() */
	const char *section;		/* lower case; "" before the first */
	const char *argument;		/* unquoted; "" if there is none */
	const char *key;		/* lower case, with - for _ */
	char *value;			/* trimmed and unquoted; may be "" */
};

/*
 * Calls handle() for each section header, with key and value NULL, and for each
 * key. Goes on after an error, so that one run reports them all, but skips the
 * keys under a header that was refused. Returns the first error. A foreign text
 * has nothing skipped: a broken header comes as the section "?", and a line that is
 * neither header nor key as a key with the value NULL.
 */
int ini_parse(struct text *text,
	      int (*handle)(const struct ini_entry *entry, void *data),
	      void *data);

/* Spells a key as ini_parse() does, in place. */
char *ini_normalize(char *key);

#endif
