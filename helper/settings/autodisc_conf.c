// SPDX-License-Identifier: GPL-2.0
/* The sections of autodisc.conf. */
#include <string.h>

#include "base/value.h"
#include "settings/slips.h"

static struct settings_scope *settings_subsystem(struct settings *settings,
						 const char *nqn)
{
	struct settings_scope *scope;

	for (size_t i = settings->subsystem_count; i--;)
		if (!strcmp(settings->subsystems[i].nqn, nqn))
			return &settings->subsystems[i];
	scope = array_append(settings->subsystems, settings->subsystem_count);
	scope->nqn = xstrdup(nqn);
	return scope;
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
	slips_check(entry, key, &scope->values[key]);
	return settings_assign(scope, key, entry->value, SETTING_FROM_FILE,
			       entry->text);
}

int settings_read(struct text *text, void *settings)
{
	return ini_parse(text, settings_read_entry, settings);
}
