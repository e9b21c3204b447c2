/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Shorthands for json-c. Each adds a member to an object or, with a NULL key,
 * an element to an array.
 */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include <json-c/json.h>

#include "common/util.h"

/* Takes over the value, which is NULL for null, and returns it. */
json_object *json_add(json_object *parent, const char *key, json_object *value);
json_object *json_add_object(json_object *parent, const char *key);
json_object *json_add_array(json_object *parent, const char *key);
void json_add_int(json_object *parent, const char *key, int64_t value);
void json_add_bool(json_object *parent, const char *key, bool value);
/* NULL gives null. Bytes that are not UTF-8 text become \xNN. */
void json_add_string(json_object *parent, const char *key, const char *text);
void json_add_bytes(json_object *parent, const char *key, const void *bytes,
		    size_t len);

/* Prints the value, indented or on one line, flushes, and frees it. */
void json_print(json_object *value);
void json_print_line(json_object *value);

#endif
