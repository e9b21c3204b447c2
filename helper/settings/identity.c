// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "settings/identity.h"

#define UUID_NQN_PREFIX	"nqn.2014-08.org.nvmexpress:uuid:"
#define DMI_UUID_PATH	"/sys/class/dmi/id/product_uuid"

static int identity_parse_file(struct text *text, enum setting key, char *to)
{
	char *line = text_line(text);
	const char *value, *problem;

	if (!line)
		return 0;
	value = text_unquote(line) ?: line;
	problem = setting_keys[key].check(value);
	if (problem)
		return text_error(text, "\"%.300s\" %s", secret_hide(value), problem);
	str_copy(to, value, NQN_SIZE);
	if (text_line(text))
		return text_error(text, "there must be only one value in this file");
	return 0;
}

/* Leaves the text empty if neither the setting nor its file has a value. */
static int identity_find(const struct settings *settings, enum setting key,
			 const char *folder, char to[NQN_SIZE], const char **source)
{
	const char *value = settings_get(&settings->global, key);
	struct text text;
	char *path;
	int err;

	str_copy(to, value ?: "", NQN_SIZE);
	*source = value ? "the settings" :
		  key == SETTING_HOSTNQN ? "the file hostnqn" : "the file hostid";
	if (value)
		return 0;

	path = xasprintf("%s/%s", folder, setting_keys[key].name);
	err = text_open(&text, path) ?: identity_parse_file(&text, key, to);
	text_close(&text);
	free(path);
	return err == -ENOENT ? 0 : err;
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

int identity_derive(struct identity *identity, const struct settings *settings,
		    const char *folder)
{
	const char *inside, *source;
	uint8_t id[UUID_SIZE];
	char text[NQN_SIZE];
	int err;

	*identity = (struct identity){ .lacks_id = true };
	err = identity_find(settings, SETTING_HOSTNQN, folder, identity->nqn,
			    &identity->nqn_source);
	err = identity_find(settings, SETTING_HOSTID, folder, text, &source) ?: err;
	if (err)
		return err;
	identity->lacks_nqn = !*identity->nqn;
	inside = strstr(identity->nqn, "uuid:");

	if (uuid_parse(id, text))
		identity_complete(identity, id, source);
	else if (inside && identity_parse_id(id, inside + strlen("uuid:")))
		identity_complete(identity, id, "the host NQN");
	else if (file_read(DMI_UUID_PATH, text, sizeof(text)) && identity_parse_id(id, text))
		identity_complete(identity, id, "the DMI product UUID");
	return 0;
}
