// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/log.h"
#include "base/loop.h"

#define LIMIT_LINES	10
#define LIMIT_PERIOD_MS	60000

bool log_verbose;

static bool is_harmless(uint32_t code)
{
	return code >= 0x20 && !(code >= 0x7f && code <= 0x9f) &&
	       !(code >= 0x2028 && code <= 0x202e) &&
	       !(code >= 0x2066 && code <= 0x2069);
}

char *log_escape(char *to, size_t size, const char *from, size_t len)
{
	size_t used = 0;

	while (len) {
		uint32_t code;
		size_t step = utf8_decode(from, len, &code);

		if (step && is_harmless(code)) {
			if (used + step >= size)
				break;
			memcpy(to + used, from, step);
			used += step;
		} else {
			if (used + 4 >= size)
				break;
			used += sprintf(to + used, "\\x%02x", *from & 0xff);
			step = 1;
		}
		from += step;
		len -= step;
	}
	to[used] = '\0';
	return to;
}

/* The journal adds the program's name itself, and understands a level. */
static bool is_journal(void)
{
	static int known = -1;

	if (known < 0) {
		const char *stream = getenv("JOURNAL_STREAM");
		const char *inode = stream ? strchr(stream, ':') : NULL;
		struct stat st;

		known = inode && !fstat(STDERR_FILENO, &st) &&
			st.st_ino == strtoull(inode + 1, NULL, 10);
	}
	return known;
}

static void __printf(2, 0) log_write(int level, const char *format, va_list args)
{
	char text[1536], line[2048];
	int saved = errno;
	size_t len;

	vsnprintf(text, sizeof(text), format, args);
	if (is_journal())
		len = sprintf(line, "<%d>", level);
	else
		len = sprintf(line, "%.32s: %s", program_invocation_short_name,
			      level == LOG_WARNING ? "warning: " : "");
	log_escape(line + len, sizeof(line) - len, text, strlen(text));
	len = strlen(line);
	line[len++] = '\n';

	/* One write, so that the lines of two processes do not mix. */
	while (write(STDERR_FILENO, line, len) < 0 && errno == EINTR)
		;
	errno = saved;
}

void log_print(int level, const char *format, ...)
{
	va_list args;

	if (level == LOG_DEBUG && !log_verbose)
		return;
	va_start(args, format);
	log_write(level, format, args);
	va_end(args);
}

static void log_put_field(FILE *entry, const char *prefix, const char *text)
{
	char safe[2048];

	fprintf(entry, "%s%s\n", prefix, log_escape(safe, sizeof(safe), text, strlen(text)));
}

/* The journal's native protocol. It never waits: the journal may be waiting for a disk. */
static bool log_to_journal(int level, char *const fields[], const char *text)
{
	static const struct sockaddr_un journal = { AF_UNIX, "/run/systemd/journal/socket" };
	char *data = NULL;
	size_t len = 0;
	FILE *entry = open_memstream(&data, &len);
	bool sent;
	int fd;

	if (!entry)
		return false;
	fprintf(entry, "PRIORITY=%d\n", level);
	log_put_field(entry, "SYSLOG_IDENTIFIER=", program_invocation_short_name);
	log_put_field(entry, "MESSAGE=", text);
	for (; *fields; fields++)
		log_put_field(entry, "", *fields);
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	sent = !fclose(entry) && fd >= 0 &&
	       sendto(fd, data, len, MSG_DONTWAIT | MSG_NOSIGNAL,
		      (const struct sockaddr *)&journal, sizeof(journal)) >= 0;
	if (fd >= 0)
		close(fd);
	free(data);
	return sent;
}

void log_with_fields(int level, char *const fields[], const char *text)
{
	if (!is_journal() || !log_to_journal(level, fields, text))
		log_print(level, "%s", text);
}

void log_die(int status, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	log_write(LOG_ERR, format, args);
	va_end(args);
	exit(status);
}

bool log_limit_allows(struct log_limit *limit)
{
	uint64_t now = loop_now();

	if (!limit->printed || now - limit->since >= LIMIT_PERIOD_MS) {
		if (limit->dropped)
			log_info("left out %u messages like the next one",
				 limit->dropped);
		*limit = (struct log_limit){ .since = now };
	}
	if (limit->printed < LIMIT_LINES) {
		limit->printed++;
		return true;
	}
	if (!limit->dropped++)
		log_info("leaving out more messages of this kind for a minute");
	return false;
}
