/* SPDX-License-Identifier: GPL-2.0 */
/* The strings of a TXT record, and the keys and values in them (RFC 6763, 6). */
#ifndef DNS_TXT_H
#define DNS_TXT_H

#include "dns/cursor.h"

#define DNS_TXT_STRING_MAX	255

/* Any bytes, with no NUL after them. */
struct dns_text {
	const char *bytes;
	size_t len;
};

struct dns_pair {
	struct dns_text key;
	struct dns_text value;	/* its bytes are NULL if there is no "=" */
};

static inline struct dns_cursor dns_txt_cursor(const uint8_t *data, size_t len)
{
	return (struct dns_cursor) { .base = data, .end = len };
}

bool dns_txt_next_string(struct dns_cursor *txt, struct dns_text *string);

/* Passes over strings that have no key. Keys may repeat. */
bool dns_txt_next_pair(struct dns_cursor *txt, struct dns_pair *pair);
struct dns_pair dns_txt_split(struct dns_text string);

/* Finds the first pair with this key, in any letter case. */
bool dns_txt_find(struct dns_cursor txt, const char *key, struct dns_text *value);

/* Whether @text is @word, in any letter case. */
bool dns_txt_is(struct dns_text text, const char *word);

/* Appends a string to the @len bytes at @data. False if it does not fit. */
bool dns_txt_append(uint8_t *data, size_t size, size_t *len,
		    struct dns_text string);

#endif
