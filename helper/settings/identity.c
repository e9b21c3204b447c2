// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "settings/identity.h"

#define UUID_NQN_PREFIX	"nqn.2014-08.org.nvmexpress:uuid:"
#define DMI_UUID_PATH	"/sys/class/dmi/id/product_uuid"
#define POWER_UUID_PATH	"/proc/device-tree/ibm,partition-uuid"

static void identity_parse_file(struct text *text, enum setting key, char *to)
{
	char *line = text_line(text);
	const char *value, *problem;

	if (!line)
		return;
	value = text_unquote(line) ?: line;
	problem = setting_keys[key].check(value);
	if (problem)
		text_error(text, "\"%.300s\" %s", secret_hide(value), problem);
	else
		str_copy(to, value, NQN_SIZE);
	if (text_line(text))
		text_error(text, "only the first value in this file counts");
}

/* Leaves the text empty if neither the setting nor its file has a value. */
static void identity_find(const struct settings *settings, enum setting key,
			  const char *folder, char to[NQN_SIZE], const char **source)
{
	const char *value = settings_get(&settings->global, key);
	struct text text;
	char *path;

	str_copy(to, value ?: "", NQN_SIZE);
	*source = value ? "the settings" :
		  key == SETTING_HOSTNQN ? "the file hostnqn" : "the file hostid";
	if (value)
		return;

	path = xasprintf("%s/%s", folder, setting_keys[key].name);
	if (!text_open_foreign(&text, path))
		identity_parse_file(&text, key, to);
	text_close(&text);
	free(path);
}

/* Firmware says "not set" with all zeros or all ones. */
static bool identity_parse_id(uint8_t id[UUID_SIZE], const char *text)
{
	return text[strspn(text, "0-")] && text[strspn(text, "fF-")] &&
	       uuid_parse(id, text);
}

void identity_complete(struct identity *identity, const uint8_t id[UUID_SIZE],
		       const char *source)
{
	char text[UUID_TEXT_SIZE];

	if (identity->lacks_id) {
		memcpy(identity->id, id, UUID_SIZE);
		identity->id_source = source;
	}
	if (identity->lacks_nqn) {
		snprintf(identity->nqn, sizeof(identity->nqn), UUID_NQN_PREFIX "%s",
			 uuid_format(identity->id, text));
		identity->nqn_source = identity->id_source;
	}
	identity->lacks_id = false;
	identity->lacks_nqn = false;
}

static bool identity_id_inside(const char *nqn, uint8_t id[UUID_SIZE])
{
	const char *inside = strstr(nqn, "uuid:");

	return inside && identity_parse_id(id, inside + strlen("uuid:"));
}

static bool identity_read_id(const char *path, uint8_t id[UUID_SIZE])
{
	char text[64];

	return file_read(path, text, sizeof(text)) && identity_parse_id(id, text);
}

void identity_derive(struct identity *identity, const struct settings *settings,
		     const char *folder)
{
	uint8_t id[UUID_SIZE];
	char text[NQN_SIZE];
	const char *source;

	*identity = (struct identity){ .lacks_id = true };
	identity_find(settings, SETTING_HOSTNQN, folder, identity->nqn, &identity->nqn_source);
	identity_find(settings, SETTING_HOSTID, folder, text, &source);
	identity->lacks_nqn = !*identity->nqn;

	identity->id_is_given = uuid_parse(id, text);
	if (identity->id_is_given)
		identity_complete(identity, id, source);
	else if (identity_id_inside(identity->nqn, id))
		identity_complete(identity, id, "the host NQN");
	else if (identity_read_id(DMI_UUID_PATH, id))
		identity_complete(identity, id, "the DMI product UUID");
	else if (identity_read_id(POWER_UUID_PATH, id))
		identity_complete(identity, id, "the partition's UUID in the device tree");
}

void identity_offer(struct identity *identity, const char *nqn, const uint8_t id[UUID_SIZE],
		    const char *source)
{
	if (identity->lacks_nqn) {
		str_copy(identity->nqn, nqn, sizeof(identity->nqn));
		identity->nqn_source = source;
		identity->lacks_nqn = false;
	}
	if (!identity->id_is_given && !strcmp(identity->nqn, nqn)) {
		identity->lacks_id = true;
		identity_complete(identity, id, source);
	}
}

void identity_hash_id(const char *nqn, uint8_t id[UUID_SIZE])
{
	for (int i = 0; i < UUID_SIZE; i++)
		id[i] = (uint8_t)(str_hash(nqn, i / 8) >> i % 8 * 8);
	id[6] = (id[6] & 0x0f) | 0x80;	/* version 8: of the application's own making */
	id[8] = (id[8] & 0x3f) | 0x80;
}

void identity_id_for(const char *nqn, uint8_t id[UUID_SIZE])
{
	if (!identity_id_inside(nqn, id))
		identity_hash_id(nqn, id);
}
