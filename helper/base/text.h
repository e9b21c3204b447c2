/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text files as people save them: UTF-8 or UTF-16, with or without a byte-order
 * mark, any line ending, lines of any length. Buffers are wiped when they are
 * freed, since settings hold secrets.
 *
 * A function that fails logs why, with the file and line, and returns -errno.
 */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <errno.h>
#include <syslog.h>

#include "base/names.h"

struct text {
	const char *path;
	unsigned int line;	/* of what text_line() returned last */
	const char *comment;	/* that ended that line, less its # or ;. Or NULL */
	char comment_mark;	/* that # or ;, or 0 */
	bool has_semicolons;	/* within a line, they start no comment */
	bool foreign;		/* another tool's, so an error is only a warning */
	char *data, *next;
	size_t size;
};

/* Logs nothing for -ENOENT: most files are optional. */
int text_open(struct text *text, const char *path);
int text_open_foreign(struct text *text, const char *path);
int text_from_memory(struct text *text, const char *path, const void *bytes,
		     size_t len);
void text_close(struct text *text);

/*
 * The next line that is neither blank nor a comment, trimmed; NULL at the end.
 * A comment starts at a word that starts with # or ; outside quotes.
 */
char *text_line(struct text *text);

/* Removes one pair of quotes around the whole value. NULL if one is missing. */
char *text_unquote(char *value);

/* The length of the typographic dash or minus sign that starts here, or 0. */
size_t text_dash(const char *at);
/* Makes a hyphen of each, in place. Returns whether there was any. */
bool text_replace_dashes(char *text);

/* Call it for each byte of a value in turn, with @quote 0 at first. */
bool text_is_quoted(const char *at, char *quote);

/*
 * Cuts the next word off *cursor, in place. Words end at any of the separators,
 * except within quotes, which are removed. NULL after the last one.
 */
char *text_word(char **cursor, const char *separators);

/* Logs "PATH:LINE: cause", or "PATH: cause" on line 0. */
void text_log(const struct text *text, int level, const char *format, ...) __printf(3, 4);

/* "PATH:LINE", or "PATH" on line 0. The caller frees it. */
char *text_origin(const struct text *text);
/* From now on, also keeps warnings in this list, or in none. Each is logged once. */
void text_collect_warnings(struct names *warnings);
/* Likewise the paths of the files that are opened. */
void text_collect_paths(struct names *paths);

#define text_error(text, ...)	({ text_log(text, LOG_ERR, __VA_ARGS__); -EINVAL; })
#define text_warn(text, ...)	text_log(text, LOG_WARNING, __VA_ARGS__)

/*
 * Calls read() for PATH if it exists, and then for each PATH.d/NAME.conf in
 * order of name. Goes on after a failure, and returns the first.
 */
int text_read_all(const char *path, int (*read)(struct text *text, void *data),
		  void *data);
/* Likewise, or with @drop_ins false for PATH alone. What cannot be read is a warning. */
void text_read_foreign(const char *path, bool drop_ins,
		       int (*read)(struct text *text, void *data), void *data);

#endif
