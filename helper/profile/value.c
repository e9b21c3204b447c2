// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "profile/value.h"

#define DIGITS		"0123456789"
/* Few enough that no sum or small multiple of two overflows. */
#define DIGITS_MAX	15

struct dns_text txt_value_of(const char *string)
{
	return (struct dns_text) { string, strlen(string) };
}

struct dns_text txt_value_trim(struct dns_text text)
{
	for (; text.len && *text.bytes == ' '; text.len--)
		text.bytes++;
	while (text.len && text.bytes[text.len - 1] == ' ')
		text.len--;
	return text;
}

bool txt_value_string(struct dns_text text, char out[TXT_VALUE_SIZE])
{
	if (!text.bytes || text.len >= TXT_VALUE_SIZE || memchr(text.bytes, 0, text.len))
		return false;
	memcpy(out, text.bytes, text.len);
	out[text.len] = '\0';
	return true;
}

bool txt_value_integer(struct dns_text text, int64_t *value)
{
	int64_t sum = 0;

	text = txt_value_trim(text);
	if (!text.len || text.len > DIGITS_MAX)
		return false;
	for (size_t i = 0; i < text.len; i++) {
		if (text.bytes[i] < '0' || text.bytes[i] > '9')
			return false;
		sum = 10 * sum + text.bytes[i] - '0';
	}
	*value = sum;
	return true;
}

bool txt_value_number(struct dns_text text, double *value)
{
	char string[TXT_VALUE_SIZE], *end;

	/* Keeps out what else strtod() takes: hexadecimal, "inf" and "nan". */
	if (!txt_value_string(txt_value_trim(text), string) ||
	    string[strspn(string, DIGITS "+-.eE")])
		return false;
	*value = strtod(string, &end);
	return end != string && !*end;
}

static bool next_part(struct dns_text *text, char separator, struct dns_text *part)
{
	const char *end;

	if (!text->bytes)
		return false;
	end = memchr(text->bytes, separator, text->len);
	*part = *text;
	*text = (struct dns_text) {};
	if (end) {
		*text = (struct dns_text) { end + 1, part->len - (end + 1 - part->bytes) };
		part->len = end - part->bytes;
	}
	*part = txt_value_trim(*part);
	return true;
}

bool txt_value_next_item(struct dns_text *list, struct dns_text *item)
{
	return next_part(list, ',', item);
}

bool txt_value_version(struct dns_text text, struct txt_version *version)
{
	struct dns_text part;
	int64_t value;

	*version = (struct txt_version) {};
	if (text.len && (*text.bytes == 'v' || *text.bytes == 'V'))
		text = (struct dns_text) { text.bytes + 1, text.len - 1 };
	while (next_part(&text, '.', &part)) {
		if (version->count == TXT_VERSION_PARTS ||
		    !txt_value_integer(part, &value) || value > UINT32_MAX)
			return false;
		version->parts[version->count++] = value;
	}
	return version->count;
}
