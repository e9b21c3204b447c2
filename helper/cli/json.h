/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Shorthands for json-c. Each adds a member to an object or, with a NULL key,
 * an element to an array.
 */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include <json-c/json.h>

#include "base/util.h"

/* Takes over the value, which is NULL for null, and returns it. */
struct json_object *json_add(struct json_object *parent, const char *key, struct json_object *value);
struct json_object *json_add_object(struct json_object *parent, const char *key);
struct json_object *json_add_array(struct json_object *parent, const char *key);
void json_add_int(struct json_object *parent, const char *key, int64_t value);
void json_add_bool(struct json_object *parent, const char *key, bool value);
/* NULL gives null. Bytes that are not UTF-8 text become \xNN. */
void json_add_string(struct json_object *parent, const char *key, const char *text);
void json_add_bytes(struct json_object *parent, const char *key, const void *bytes,
		    size_t len);

/* Prints the value, indented or on one line, flushes, and frees it. */
void json_print(struct json_object *value);
void json_print_line(struct json_object *value);
/* An array too long to keep: each of its items in turn, and then its end. */
void json_print_item(struct json_object *value, bool first);
void json_print_end(bool empty);

#endif
