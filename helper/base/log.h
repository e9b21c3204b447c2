/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One line on standard error for each call. Control characters and broken
 * UTF-8 are escaped, so arguments may come straight from the network. %m works.
 */
#ifndef BASE_LOG_H
#define BASE_LOG_H

#include <syslog.h>

#include "base/util.h"

/* Whether log_debug() prints. */
extern bool log_verbose;

void log_print(int level, const char *format, ...) __printf(2, 3);
void log_die(int status, const char *format, ...) __printf(2, 3) __noreturn;

/* @fields are "NAME=VALUE" for the journal, and end with NULL. Elsewhere they are left out. */
void log_with_fields(int level, char *const fields[], const char *text);

#define log_error(...)	log_print(LOG_ERR, __VA_ARGS__)
#define log_warn(...)	log_print(LOG_WARNING, __VA_ARGS__)
#define log_info(...)	log_print(LOG_INFO, __VA_ARGS__)
#define log_debug(...)	log_print(LOG_DEBUG, __VA_ARGS__)

struct log_limit {
	uint64_t since;
	unsigned int printed;
	unsigned int dropped;
};

bool log_limit_allows(struct log_limit *limit);

/* For whatever a stranger can cause: ten lines a minute from each call site. */
#define log_limited(level, ...)				\
	do {						\
		static struct log_limit limit_;		\
							\
		if (log_limit_allows(&limit_))		\
			log_print(level, __VA_ARGS__);	\
	} while (0)

/*
 * Makes len bytes safe for a terminal: each byte of a control character, a
 * direction override or broken UTF-8 becomes \xNN. Cuts what does not fit in
 * size bytes; 4 * len + 1 is always enough. Returns to.
 */
char *log_escape(char *to, size_t size, const char *from, size_t len);

#endif
