// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "base/text.h"

#define TEXT_MAX_SIZE		(4 << 20)
/* More would tell nobody anything new. They are still logged. */
#define TEXT_MAX_WARNINGS	256

static struct names *collected, *opened;

void text_collect_warnings(struct names *warnings)
{
	collected = warnings;
}

void text_collect_paths(struct names *paths)
{
	opened = paths;
}

char *text_origin(const struct text *text)
{
	return text->line ? xasprintf("%s:%u", text->path, text->line) : xstrdup(text->path);
}

void text_log(const struct text *text, int level, const char *format, ...)
{
	bool skipped = text->foreign && level == LOG_ERR;
	char cause[1024], safe[2048], *origin, *line;
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	origin = text_origin(text);
	line = xasprintf("%s: %s%s", origin, skipped ? "skipped: " : "", cause);
	log_escape(safe, sizeof(safe), line, strlen(line));
	free(line);
	free(origin);

	if (skipped)
		level = LOG_WARNING;
	if (collected && level == LOG_WARNING) {
		if (names_has(collected, safe))
			return;
		if (collected->count < TEXT_MAX_WARNINGS)
			names_add(collected, safe);
	}
	log_print(level, "%s", safe);
}

static char *text_put(char *to, uint32_t code)
{
	int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*to++ = (char)(more ? 0xff80 >> more | code >> 6 * more : code);
	while (more--)
		*to++ = (char)(0x80 | (code >> 6 * more & 0x3f));
	return to;
}

static size_t utf16_decode(const uint8_t *bytes, size_t len, bool big_endian,
			   uint32_t *code)
{
	uint32_t low;

	if (len < 2)
		return 0;
	*code = bytes[!big_endian] << 8 | bytes[big_endian];
	if (*code < 0xd800 || *code > 0xdfff)
		return 2;
	if (len < 4 || *code > 0xdbff)
		return 0;
	low = bytes[2 + !big_endian] << 8 | bytes[2 + big_endian];
	*code = 0x10000 + ((*code & 0x3ff) << 10 | (low & 0x3ff));
	return low >= 0xdc00 && low <= 0xdfff ? 4 : 0;
}

/* What word processors and web pages make of plain text. Zero drops it. */
static uint32_t text_simplify(uint32_t code)
{
	switch (code) {
	case 0x00a0:	/* no-break spaces */
	case 0x202f:
		return ' ';
	case 0x2018:
	case 0x2019:
		return '\'';
	case 0x201c:
	case 0x201d:
		return '"';
	case 0x001a:	/* the end of a DOS file */
	case 0x200b:	/* zero-width space */
	case 0xfeff:	/* byte-order mark, also where two files were joined */
		return 0;
	case '\r':
		return '\n';
	default:
		return code;
	}
}

/*
 * Stands for a byte that is not UTF-8, and is never UTF-8 itself. In a comment
 * it does no harm, so it is only refused once the comments are known.
 */
#define BROKEN_BYTE	((char)0xff)

static int text_check(struct text *text)
{
	struct text copy = *text;
	const char *line;
	int err = 0;

	if (text->foreign || !strchr(text->data, BROKEN_BYTE))
		return 0;
	copy.data = xcalloc(1, text->size);
	copy.next = memcpy(copy.data, text->data, text->size);
	while (!err && (line = text_line(&copy)))
		if (strchr(line, BROKEN_BYTE))
			err = text_error(&copy, "this line is neither UTF-8 nor UTF-16; save the file as UTF-8");
	text_close(&copy);
	return err;
}

static int text_decode(struct text *text, const void *bytes, size_t len)
{
	const uint8_t *from = bytes;
	bool big = len >= 2 && (!from[0] || !memcmp(from, "\xfe\xff", 2));
	bool utf16 = big || (len >= 2 && (!from[1] || !memcmp(from, "\xff\xfe", 2)));
	uint32_t code, previous = 0;
	int err = 0;
	char *to;

	text->line = 1;
	text->size = len / 2 * 3 + 2;
	text->data = xcalloc(1, text->size);
	to = text->data;

	for (size_t step; len; from += step, len -= step, previous = code) {
		step = utf16 ? utf16_decode(from, len, big, &code) :
			       utf8_decode((const char *)from, len, &code);
		if (step ? !code : utf16) {
			err = text_error(text, "this is not text in UTF-8 or UTF-16; save the file as UTF-8");
			break;
		}
		if (!step) {
			*to++ = BROKEN_BYTE;
			step = 1;
		} else if (text_simplify(code) &&
			   !(code == '\n' && previous == '\r')) {
			to = text_put(to, text_simplify(code));
			text->line += to[-1] == '\n';
		}
	}

	text->next = text->data;
	text->line = 0;
	err = err ?: text_check(text);
	if (err)
		text_close(text);
	return err;
}

int text_from_memory(struct text *text, const char *path, const void *bytes,
		     size_t len)
{
	*text = (struct text){ .path = path };
	return text_decode(text, bytes, len);
}

/* Grows by hand, because realloc() would leave a copy behind. */
static int text_slurp(int fd, struct text *raw, size_t *len)
{
	for (;;) {
		ssize_t got;

		if (*len == raw->size) {
			size_t size = *len ? 4 * *len : 4096;
			char *data;

			if (size > TEXT_MAX_SIZE)
				return -EFBIG;
			data = xcalloc(1, size);
			if (*len)
				memcpy(data, raw->data, *len);
			text_close(raw);
			raw->data = data;
			raw->size = size;
		}
		got = read(fd, raw->data + *len, raw->size - *len);
		if (got <= 0)
			return got ? -errno : 0;
		*len += got;
	}
}

static int text_load(struct text *text, const char *path, bool foreign)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	struct text raw = {};
	size_t len = 0;
	int err;

	*text = (struct text){ .path = path, .foreign = foreign };
	if (fd < 0 && errno == ENOENT)
		return -ENOENT;
	err = fd < 0 ? -errno : text_slurp(fd, &raw, &len);
	if (opened && !err)
		names_add(opened, path);
	if (fd >= 0)
		close(fd);
	if (err == -EFBIG)
		text_log(text, LOG_ERR, "the file is too large; the limit is just under %d MiB",
			 TEXT_MAX_SIZE >> 20);
	else if (err)
		text_log(text, LOG_ERR, "cannot read it: %s", strerror(-err));
	else
		err = text_decode(text, raw.data, len);
	text_close(&raw);
	return err;
}

int text_open(struct text *text, const char *path)
{
	return text_load(text, path, false);
}

int text_open_foreign(struct text *text, const char *path)
{
	return text_load(text, path, true);
}

void text_close(struct text *text)
{
	if (text->data)
		explicit_bzero(text->data, text->size);
	free(text->data);
	text->data = NULL;
	text->next = NULL;
}

static bool is_quote(char c)
{
	return c == '"' || c == '\'';
}

static void text_cut_comment(struct text *text, char *line)
{
	char quote = 0;

	text->comment = NULL;
	text->comment_mark = 0;
	for (char *at = line; *at; at++) {
		bool starts_word = at == line || isspace((unsigned char)at[-1]);

		if (quote) {
			if (*at == quote)
				quote = 0;
		} else if (is_quote(*at) && (starts_word || at[-1] == '=')) {
			quote = *at;
		} else if ((*at == '#' && starts_word) ||
			   (*at == ';' && (text->has_semicolons ? at == line : starts_word))) {
			text->comment = at + 1;
			text->comment_mark = *at;
			*at = '\0';
			return;
		}
	}
}

char *text_line(struct text *text)
{
	while (text->next) {
		char *line = str_trim(strsep(&text->next, "\n"));

		text->line++;
		text_cut_comment(text, line);
		if (*line)
			return str_trim(line);
	}
	return NULL;
}

char *text_unquote(char *value)
{
	char *end;

	if (!is_quote(*value))
		return value;
	end = strchr(value + 1, *value);
	if (!end)
		return NULL;
	/* Several quoted words are for text_word(). */
	if (end[1])
		return value;
	*end = '\0';
	return value + 1;
}

size_t text_dash(const char *at)
{
	uint32_t code;
	size_t len = utf8_decode(at, strnlen(at, 4), &code);

	return len && ((code >= 0x2010 && code <= 0x2015) || code == 0x2212) ? len : 0;
}

bool text_replace_dashes(char *text)
{
	const char *from = text;
	size_t len;

	for (; *from; from += len ?: 1) {
		len = text_dash(from);
		*text++ = (char)(len ? '-' : *from);
	}
	*text = '\0';
	return text != from;
}

bool text_is_quoted(const char *at, char *quote)
{
	if (*at == *quote)
		*quote = 0;
	else if (!*quote && strchr("\"'", *at) && strchr(at + 1, *at))
		*quote = *at;
	return *quote;
}

char *text_word(char **cursor, const char *separators)
{
	char *from = *cursor + strspn(*cursor, separators);
	char *word = from, *to = from;
	char quote = 0;

	if (!*from)
		return NULL;
	for (; *from && (quote || !strchr(separators, *from)); from++) {
		if (*from == quote)
			quote = 0;
		else if (!quote && is_quote(*from) && strchr(from + 1, *from))
			quote = *from;
		else
			*to++ = *from;
	}
	*cursor = *from ? from + 1 : from;
	*to = '\0';
	return word;
}

static int text_read_one(const char *path, bool foreign,
			 int (*read)(struct text *text, void *data), void *data)
{
	struct text text;
	int err = text_load(&text, path, foreign);

	if (err)
		return err == -ENOENT ? 0 : err;
	err = read(&text, data);
	text_close(&text);
	return err;
}

static int is_drop_in(const struct dirent *entry)
{
	const char *suffix = strrchr(entry->d_name, '.');

	return entry->d_name[0] != '.' && suffix && !strcmp(suffix, ".conf");
}

static int text_read_drop_ins(const char *path, bool foreign,
			      int (*read)(struct text *text, void *data), void *data)
{
	char *folder = xasprintf("%s.d", path);
	struct dirent **entries = NULL;
	int count = scandir(folder, &entries, is_drop_in, alphasort);
	int first = 0;

	if (count < 0 && errno != ENOENT && errno != ENOTDIR) {
		struct text origin = { .path = folder, .foreign = foreign };

		first = -errno;
		text_error(&origin, "cannot read it: %m");
	}
	for (int i = 0; i < count; i++) {
		char *file = xasprintf("%s/%s", folder, entries[i]->d_name);
		int err = text_read_one(file, foreign, read, data);

		first = first ?: err;
		free(file);
		free(entries[i]);
	}
	free(entries);
	free(folder);
	return first;
}

int text_read_all(const char *path, int (*read)(struct text *text, void *data),
		  void *data)
{
	int first = text_read_one(path, false, read, data);
	int later = text_read_drop_ins(path, false, read, data);

	return first ?: later;
}

void text_read_foreign(const char *path, bool drop_ins,
		       int (*read)(struct text *text, void *data), void *data)
{
	text_read_one(path, true, read, data);
	if (drop_ins)
		text_read_drop_ins(path, true, read, data);
}
