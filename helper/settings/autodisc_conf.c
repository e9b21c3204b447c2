// SPDX-License-Identifier: GPL-2.0
/* The sections of autodisc.conf. */
#include <string.h>

#include "base/ini.h"
#include "base/value.h"
#include "settings/settings.h"

static struct settings_scope *settings_subsystem(struct settings *settings,
						 const char *nqn)
{
	size_t position = names_add(&settings->subsystem_names, nqn);

	if (position == settings->subsystem_count)
		array_append(settings->subsystems, settings->subsystem_count)->nqn = xstrdup(nqn);
	return &settings->subsystems[position];
}

static int settings_read_header(struct settings *settings,
				const struct ini_entry *entry)
{
	const char *problem = nqn_check_safe(entry->argument);

	if (!strcmp(entry->section, "subsystem")) {
		if (!problem && strpbrk(entry->argument, "*?"))
			problem = "is a glob, which only [allow] takes";
		if (problem)
			return text_error(entry->text, "[subsystem NQN] needs one NQN, and \"%.300s\" %s",
					  secret_hide(entry->argument), problem);
		settings_subsystem(settings, entry->argument);
		return 0;
	}
	for (int key = 0; key < SETTING_COUNT; key++)
		if (!strcmp(entry->section, setting_keys[key].section) &&
		    !*entry->argument)
			return 0;
	return text_error(entry->text, "unknown section; there are [discovery], [allow], [deny], [host], [connect] and [subsystem NQN]");
}

static int settings_find_in(const char *section, const char *name)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		if (!strcmp(section, setting_keys[key].section) &&
		    !strcmp(name, setting_keys[key].name_in_section ?: setting_keys[key].name))
			return key;
	return settings_find(name);
}

static void settings_warn_of_typos(const struct ini_entry *entry, enum setting id,
				   const struct setting_value *before)
{
	size_t len = strlen(entry->value);

	if (!len && entry->text->comment && before->list.count)
		text_warn(entry->text, "the rest of this line is a comment, so it clears %s%s; to drop only this line, put the # at its start",
			  entry->key, id == SETTING_SUBSYSTEM || id == SETTING_SUBNET ||
			  id == SETTING_INTERFACE ? ", and all that is not added later is allowed" : "");
	/* A target may know the host by just that name, so it stays as it is. */
	else if (setting_keys[id].type == SETTING_IS_TEXT && len && entry->value[len - 1] == ';')
		text_warn(entry->text, "the ; at the end is read as part of %s", entry->key);
}

static int settings_read_entry(const struct ini_entry *entry, void *data)
{
	struct settings *settings = data;
	struct settings_scope *scope = &settings->global;
	const char *section = entry->section;
	int key;

	if (!entry->key)
		return settings_read_header(settings, entry);
	if (!strcmp(section, "subsystem")) {
		scope = settings_subsystem(settings, entry->argument);
		section = "connect";
	}

	key = settings_find_in(section, entry->key);
	/* The tail of a secret whose line was broken also looks like a key. */
	if (key < 0 && *entry->value && !entry->value[strspn(entry->value, "=:")])
		return text_error(entry->text, "a value must be on the same line as its key");
	if (key < 0)
		return text_error(entry->text, "unknown key \"%.64s\"; see autodisc.conf(5)",
				  entry->key);
	if (strcmp(section, setting_keys[key].section) != 0)
		return text_error(entry->text, "%s belongs in the section [%s]",
				  entry->key, setting_keys[key].section);

	if (setting_keys[key].type == SETTING_IS_SECRET && *entry->value)
		names_add(&settings->secret_files, entry->text->path);
	settings_warn_of_typos(entry, key, &scope->values[key]);
	return settings_assign(scope, key, entry->value, SETTING_FROM_FILE,
			       entry->text);
}

int settings_read(struct text *text, void *settings)
{
	return ini_parse(text, settings_read_entry, settings);
}
