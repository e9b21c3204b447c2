// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "cli/json.h"

struct json_object *json_add(struct json_object *parent, const char *key, struct json_object *value)
{
	if (key ? json_object_object_add(parent, key, value) :
		  json_object_array_add(parent, value))
		log_die(EXIT_FAILURE, "out of memory");
	return value;
}

struct json_object *json_add_object(struct json_object *parent, const char *key)
{
	return json_add(parent, key, json_object_new_object());
}

struct json_object *json_add_array(struct json_object *parent, const char *key)
{
	return json_add(parent, key, json_object_new_array());
}

void json_add_int(struct json_object *parent, const char *key, int64_t value)
{
	json_add(parent, key, json_object_new_int64(value));
}

void json_add_bool(struct json_object *parent, const char *key, bool value)
{
	json_add(parent, key, json_object_new_boolean(value));
}

void json_add_bytes(struct json_object *parent, const char *key, const void *bytes,
		    size_t len)
{
	char *safe = xcalloc(len + 1, 4);

	log_escape(safe, 4 * len + 1, bytes, len);
	json_add(parent, key, json_object_new_string(safe));
	free(safe);
}

void json_add_string(struct json_object *parent, const char *key, const char *text)
{
	if (text)
		json_add_bytes(parent, key, text, strlen(text));
	else
		json_add(parent, key, NULL);
}

#define JSON_PRETTY	(JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED)

static void json_write(struct json_object *value, int flags)
{
	puts(json_object_to_json_string_ext(value,
					    flags | JSON_C_TO_STRING_NOSLASHESCAPE));
	fflush(stdout);
	json_object_put(value);
}

void json_print(struct json_object *value)
{
	json_write(value, JSON_PRETTY);
}

void json_print_item(struct json_object *value, bool first)
{
	struct json_object *array = json_object_new_array();
	const char *text;

	json_add(array, NULL, value);
	text = json_object_to_json_string_ext(array, JSON_PRETTY | JSON_C_TO_STRING_NOSLASHESCAPE);
	/* Less the "[" and "\n]" around it. */
	printf("%c%.*s", first ? '[' : ',', (int)strlen(text) - 3, text + 1);
	json_object_put(array);
}

void json_print_end(bool empty)
{
	puts(empty ? "[]" : "\n]");
}

void json_print_line(struct json_object *value)
{
	json_write(value, JSON_C_TO_STRING_PLAIN);
}
