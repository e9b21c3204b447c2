// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <strings.h>

#include "dns/txt.h"

bool dns_txt_next_string(struct dns_cursor *txt, struct dns_text *string)
{
	if (!dns_cursor_left(txt))
		return false;
	string->len = dns_cursor_u8(txt);
	string->bytes = (const char *)dns_cursor_take(txt, string->len);
	return string->bytes;
}

struct dns_pair dns_txt_split(struct dns_text string)
{
	const char *equals = memchr(string.bytes, '=', string.len);
	struct dns_pair pair = { .key = string };

	if (equals) {
		pair.key.len = equals - string.bytes;
		pair.value.bytes = equals + 1;
		pair.value.len = string.len - pair.key.len - 1;
	}
	return pair;
}

bool dns_txt_next_pair(struct dns_cursor *txt, struct dns_pair *pair)
{
	struct dns_text string;

	while (dns_txt_next_string(txt, &string)) {
		*pair = dns_txt_split(string);
		if (pair->key.len)
			return true;
	}
	return false;
}

bool dns_txt_is(struct dns_text text, const char *word)
{
	return text.len == strlen(word) &&
	       (!text.len || !strncasecmp(text.bytes, word, text.len));
}

bool dns_txt_find(struct dns_cursor txt, const char *key, struct dns_text *value)
{
	struct dns_pair pair;

	while (dns_txt_next_pair(&txt, &pair)) {
		if (dns_txt_is(pair.key, key)) {
			*value = pair.value;
			return true;
		}
	}
	return false;
}

bool dns_txt_append(uint8_t *data, size_t size, size_t *len,
		    struct dns_text string)
{
	if (string.len > DNS_TXT_STRING_MAX || string.len >= size - *len)
		return false;
	data[*len] = string.len;
	memcpy(data + *len + 1, string.bytes, string.len);
	*len += 1 + string.len;
	return true;
}
