// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fnmatch.h>
#include <string.h>

#include "base/log.h"
#include "settings/credentials.h"

#define CREDENTIALS_OF_UNIT	"/run/credentials/nvme-autodisc.service"
#define CREDENTIALS_PREFIX	"nvme-autodisc."

static int credentials_read_secret(struct settings *settings, enum setting key, struct text *text)
{
	char *secret = text_line(text);
	int err;

	if (!secret)
		return text_error(text, "it is empty");
	names_add(&settings->secret_files, text->path);
	err = settings_assign(&settings->global, key, secret, SETTING_FROM_FILE, text);
	if (!err && text_line(text))
		return text_error(text, "a secret is one line, and this has more");
	return err;
}

static int credentials_read(struct config *config, const char *name, struct text *text)
{
	int key = settings_find(name);

	if (key >= 0 && setting_keys[key].type == SETTING_IS_SECRET)
		return credentials_read_secret(&config->settings, key, text);
	if (!strcmp(name, "tls-keys"))
		return keyfile_read(text, config);
	if (!strcmp(name, "conf") || !fnmatch("*.conf", name, 0))
		return settings_read(text, &config->settings);
	return text_error(text, "unknown credential; after \"" CREDENTIALS_PREFIX
			  "\" comes dhchap-secret, dhchap-ctrl-secret, tls-keys, conf or NAME.conf");
}

static int credentials_is_ours(const struct dirent *entry)
{
	return !!str_after(entry->d_name, CREDENTIALS_PREFIX);
}

int credentials_load(struct config *config, bool of_unit)
{
	const char *folder = getenv("CREDENTIALS_DIRECTORY") ?: of_unit ? CREDENTIALS_OF_UNIT : "";
	struct dirent **entries = NULL;
	int count = scandir(folder, &entries, credentials_is_ours, alphasort), first = 0;

	for (int i = 0; i < count; i++) {
		char *path = xasprintf("%s/%s", folder, entries[i]->d_name);
		struct text text;
		int err = text_open(&text, path);

		if (!err) {
			err = credentials_read(config, entries[i]->d_name + strlen(CREDENTIALS_PREFIX),
					       &text);
			text_close(&text);
		}
		first = first ?: err;
		free(path);
		free(entries[i]);
	}
	free(entries);
	return first;
}
