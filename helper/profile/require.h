/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Conditions on TXT values: KEY, or KEY followed by = != < <= > >= or ~ and a
 * value. "~" looks for one item in a comma-separated list.
 */
#ifndef PROFILE_REQUIRE_H
#define PROFILE_REQUIRE_H

#include "dns/txt.h"

/* What is wrong with one condition, in words, or NULL. */
const char *require_check(const char *condition);

/* Whether a TXT record meets it. One that lacks the key never does. */
bool require_met(const char *condition, struct dns_cursor txt);

/* Whether the condition is about this key. */
bool require_names(const char *condition, const char *key);

#endif
