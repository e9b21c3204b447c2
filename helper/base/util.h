/* SPDX-License-Identifier: GPL-2.0 */
/* Small things that every program needs. */
#ifndef BASE_UTIL_H
#define BASE_UTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#define container_of(ptr, type, member) \
	((type *)((char *)(ptr) - offsetof(type, member)))

#define __printf(a, b)	__attribute__((__format__(__printf__, a, b)))
#define __noreturn	__attribute__((__noreturn__))

/* Exit codes, beside EXIT_SUCCESS and EXIT_FAILURE. */
#define EXIT_USAGE	2	/* also for bad settings */
#define EXIT_NOT_FOUND	3	/* also for a time-out */

/* These end the program when memory runs out. */
void *xcalloc(size_t count, size_t size);
char *xstrdup(const char *text);
char *xasprintf(const char *format, ...) __printf(1, 2);
void *xgrow(void *array, size_t count, size_t size);

/* Adds a zeroed element to a heap array, and gives a pointer to it. */
#define array_append(array, count)					\
	({								\
		(array) = xgrow(array, count, sizeof(*(array)));	\
		&(array)[(count)++];					\
	})

/* Copies what fits, with a NUL. False if that was not all. */
bool str_copy(char *to, const char *from, size_t size);
/* What follows the prefix, or NULL if the text does not start with it. */
const char *str_after(const char *text, const char *prefix);
/* Cuts white space off both ends, in place. */
char *str_trim(char *text);
/* A decimal number from min to max, and nothing else. */
bool str_to_long(const char *text, long min, long max, long *value);
/* yes, true, on or 1, and their opposites, in any letter case. */
bool str_to_bool(const char *text, bool *value);
/* A hash that is the same in every version. Each seed gives another function. */
uint64_t str_hash(const char *text, uint8_t seed);
/* Wipes and frees. */
void str_free_secret(char *text);

/* A short file that a program wrote, less its last newline. NULL on failure. */
char *file_read(const char *path, char *text, size_t size);

/* Decodes one character. Returns its length, or 0 unless it is valid UTF-8. */
size_t utf8_decode(const char *text, size_t len, uint32_t *code);

#endif
