// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/ini.h"
#include "cli/check_others.h"

static const struct {
	const char *key, *instead;
} advice[] = {
	{ "blacklist", "write an exclusion in exclusions.conf" },
	{ "controller", "write it in nvme-fabrics.conf" },
	{ "dc-giveup-timeout", "see the module parameter forget_after" },
	{ "debug-level", "start nvme-autodiscd with --verbose" },
	{ "disconnect-scope", "set disconnect under [connect]" },
	{ "exclude", "write an exclusion in exclusions.conf" },
	{ "fc-kickstart-interval-minutes", "Fibre Channel is left to nvme-cli" },
	{ "honor-fabric-zoning", "set disconnect under [connect]" },
	{ "id", "set hostid under [host]" },
	{ "key", "set dhchap-secret under [connect]" },
	{ "kxchap-secret", "set dhchap-secret under [connect]" },
	{ "kato", "set keep-alive-tmo under [connect]" },
	{ "nqn", "set hostnqn under [host]" },
	{ "persistent-connections", "set persistent under [connect]" },
	{ "symname", "set hostsymname under [host]" },
	{ "tron", "start nvme-autodiscd with --verbose" },
	{ "zeroconf", "mode = dns under [discovery] turns mDNS off" },
	{ "zeroconf-connections-persistence", "see the module parameter forget_after" },
};

struct reader {
	const struct config *config;
	struct names *lines;
	bool is_stas_conf;
};

static bool check_others_is_ours_too(const struct config *config, int id, const char *value)
{
	const char *ours = id < 0 ? NULL : settings_get(&config->settings.global, id);
	uint8_t uuid[UUID_SIZE];

	if (id == SETTING_HOSTNQN)
		return !strcmp(value, config->identity.nqn);
	if (id == SETTING_HOSTID)
		return uuid_parse(uuid, value) && !memcmp(uuid, config->identity.id, UUID_SIZE);
	return ours && !strcmp(ours, value);
}

/* Of nvme-stas.conf, only what it also gives to the controllers that it finds by mDNS. */
static bool check_others_is_read(const struct ini_entry *entry)
{
	if (strcmp(entry->section, "host") != 0 && !strcasestr(entry->argument, "Defaults"))
		return true;
	/* The file comes with this, which is our value too. */
	if (!strcmp(entry->section, "discovery") && !strcmp(entry->key, "keep-alive-tmo"))
		return !strcmp(entry->value, "30");
	return strcmp(entry->section, "discovery") != 0 && option_is_protection(entry->key);
}

static int check_others_read_entry(const struct ini_entry *entry, void *data)
{
	const struct reader *reader = data;
	char *instead = NULL, *line;
	int id;

	if (!entry->key || !entry->value || !*entry->value)
		return 0;
	id = settings_find(entry->key);
	if (check_others_is_ours_too(reader->config, id, entry->value) ||
	    (reader->is_stas_conf && check_others_is_read(entry)))
		return 0;
	if (id >= 0)
		instead = xasprintf("set it under [%s]", setting_keys[id].section);
	for (size_t i = 0; !instead && i < ARRAY_SIZE(advice); i++)
		if (!strcmp(entry->key, advice[i].key))
			instead = xstrdup(advice[i].instead);

	line = xasprintf("%s:%u: %.64s%s: %s", entry->text->path, entry->text->line, entry->key,
			 reader->is_stas_conf ? ", for what is found by mDNS" : "",
			 instead ?: "we have no such setting");
	names_add(reader->lines, line);
	free(line);
	free(instead);
	return 0;
}

static int check_others_read(struct text *text, void *reader)
{
	text->has_semicolons = true;
	return ini_parse(text, check_others_read_entry, reader);
}

void check_others(const struct config *config, struct names *lines)
{
	/* The last three are those of nvme-stas 2. */
	static const char *const files[] = {
		"nvme/nvme-stas.conf", "nvme/stafd.conf", "nvme/stacd.conf", "nvme/nvme-discoverd.conf",
		"stas/stafd.conf", "stas/stacd.conf", "stas/sys.conf",
	};
	bool in_etc = !strcmp(config->folder, "/etc/nvme");

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		struct reader reader = { config, lines, !i };
		const char *neighbour = str_after(files[i], "nvme/");
		char *path = xasprintf("%s/%s", neighbour ? config->folder : "/etc",
				       neighbour ?: files[i]);

		if (neighbour || in_etc)
			text_read_foreign(path, false, check_others_read, &reader);
		free(path);
	}
}
