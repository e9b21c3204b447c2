/* SPDX-License-Identifier: GPL-2.0 */
/* Reading TXT values, which may be any bytes. */
#ifndef PROFILE_VALUE_H
#define PROFILE_VALUE_H

#include "dns/txt.h"

#define TXT_VALUE_SIZE	(DNS_TXT_STRING_MAX + 1)
#define TXT_VERSION_PARTS	4

struct txt_version {
	uint32_t parts[TXT_VERSION_PARTS];
	size_t count;
};

struct dns_text txt_value_of(const char *string);
struct dns_text txt_value_trim(struct dns_text text);

/* False if there is no value, or it has a NUL or is too long. */
bool txt_value_string(struct dns_text text, char out[TXT_VALUE_SIZE]);
/* Digits only. */
bool txt_value_integer(struct dns_text text, int64_t *value);
/* Digits, perhaps with a sign and a fraction. */
bool txt_value_number(struct dns_text text, double *value);
/* Like "1.2" or "v1.2.3". */
bool txt_value_version(struct dns_text text, struct txt_version *version);

/* Takes the next item off a comma-separated list. */
bool txt_value_next_item(struct dns_text *list, struct dns_text *item);

#endif
