// SPDX-License-Identifier: GPL-2.0
/* The values of the keys, in one scope or in all. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/ini.h"
#include "base/log.h"
#include "base/value.h"
#include "settings/list.h"

static long settings_choice(const char *choices, const char *word)
{
	for (long index = 0; *choices; index++) {
		size_t len = strcspn(choices, "|");

		if (strlen(word) == len && !strncasecmp(choices, word, len))
			return index;
		choices += len + !!choices[len];
	}
	return -1;
}

static int settings_add_item(struct names *list,
			     const struct setting_key *key, char *item,
			     const struct text *origin)
{
	const char *shown = key->type == SETTING_IS_SECRET ? "(hidden)" :
							     secret_hide(item);
	const char *problem;
	char digits[24];
	long number;
	bool yes;

	switch (key->type) {
	case SETTING_IS_CHOICE:
		if (settings_choice(key->hint, item) < 0)
			return text_error(origin, "%s must be one of %s, not \"%s\"",
					  key->name, key->hint, shown);
		names_add(list, ini_normalize(item));
		return 0;
	case SETTING_IS_NUMBER:
		if (key->min < 0 && !strcasecmp(item, "off"))
			number = -1;
		else if (!str_to_long(item, key->min, key->max, &number))
			return text_error(origin, "%s must be a whole number from %ld to %ld, not \"%s\"",
					  key->name, key->min, key->max, shown);
		snprintf(digits, sizeof(digits), "%ld", number);
		names_add(list, digits);
		return 0;
	case SETTING_IS_BOOL:
		if (!str_to_bool(item, &yes))
			return text_error(origin, "%s must be yes or no, not \"%s\"",
					  key->name, shown);
		names_add(list, yes ? "yes" : "no");
		return 0;
	default:
		problem = key->check(item);
		if (problem)
			return text_error(origin, "%s \"%.300s\" %s", key->name,
					  shown, problem);
		names_add(list, item);
		return 0;
	}
}

int settings_assign(struct settings_scope *scope, enum setting id, char *text,
		    enum setting_layer layer, const struct text *origin)
{
	const struct setting_key *key = &setting_keys[id];
	struct setting_value *value = &scope->values[id];
	struct names items = {};
	int err = 0;

	if (key->type != SETTING_IS_LIST || layer != value->layer || !*text)
		names_clear(&value->list);
	value->layer = layer;
	free(value->origin);
	value->origin = text_origin(origin);
	if (key->type != SETTING_IS_LIST)
		return *text ? settings_add_item(&value->list, key, text, origin) : 0;

	list_read(&items, id, text, origin);
	for (size_t i = 0; !err && i < items.count; i++)
		err = settings_add_item(&value->list, key, items.items[i], origin);
	names_clear(&items);
	return err;
}

int settings_set(struct settings *settings, enum setting key, const char *value,
		 enum setting_layer layer, const struct text *origin)
{
	const char *name = setting_keys[key].name;
	char *copy;
	int err;

	if (setting_keys[key].type == SETTING_IS_SECRET)
		return text_error(origin, "every user can read this, so %s belongs in a settings file",
				  name);
	if (!value && setting_keys[key].type != SETTING_IS_BOOL)
		return text_error(origin, "%s needs a value", name);

	copy = xstrdup(value ?: "yes");
	err = settings_assign(&settings->global, key, str_trim(copy), layer, origin);
	free(copy);
	return err;
}

const char *settings_get(const struct settings_scope *scope, enum setting key)
{
	const struct setting_value *value = &scope->values[key];

	return value->list.count ? value->list.items[0] : setting_keys[key].fallback;
}

long settings_get_number(const struct settings_scope *scope, enum setting key)
{
	const char *text = settings_get(scope, key) ?: "0";

	switch (setting_keys[key].type) {
	case SETTING_IS_CHOICE:
		return settings_choice(setting_keys[key].hint, text);
	case SETTING_IS_BOOL:
		return !strcmp(text, "yes");
	default:
		return strtol(text, NULL, 10);
	}
}

static bool settings_has(const struct settings *settings,
			 const struct settings_scope *scope, enum setting key)
{
	return (scope->values[key].layer ? scope : &settings->global)->values[key].list.count;
}

static int settings_finish_scope(const struct settings *settings,
				 struct settings_scope *scope)
{
	struct setting_value *tls = &scope->values[SETTING_TLS];

	/* Whoever names a key does not mean plain text. */
	if (scope->values[SETTING_TLS_KEY].list.count && !tls->list.count) {
		tls->layer = scope->values[SETTING_TLS_KEY].layer;
		names_add(&tls->list, "yes");
		free(tls->origin);
		tls->origin = xstrdup(scope->values[SETTING_TLS_KEY].origin);
	}
	/* Nor does a subsystem that undoes the host's secret want the other. */
	if (!settings_has(settings, scope, SETTING_DHCHAP_SECRET) &&
	    !scope->values[SETTING_DHCHAP_CTRL_SECRET].list.count)
		scope->values[SETTING_DHCHAP_CTRL_SECRET].layer =
			scope->values[SETTING_DHCHAP_SECRET].layer;

	if (scope->values[SETTING_DHCHAP_CTRL_SECRET].list.count &&
	    !settings_has(settings, scope, SETTING_DHCHAP_SECRET)) {
		log_error("[%s%s]: dhchap-ctrl-secret needs dhchap-secret",
			  scope->nqn ? "subsystem " : "connect", scope->nqn ?: "");
		return -EINVAL;
	}
	return 0;
}

static void settings_check_subnets(const struct settings_scope *global)
{
	const struct setting_value *subnets = &global->values[SETTING_SUBNET];
	const char *family = settings_get(global, SETTING_IP_FAMILY);
	struct address address;
	uint8_t prefix;

	for (size_t i = 0; i < subnets->list.count; i++)
		if (subnet_parse(&address, &prefix, subnets->list.items[i]) &&
		    !strcmp(family, address.len == 4 ? "ipv6" : "ipv4"))
			text_warn(&(struct text){ .path = subnets->origin },
				  "subnet \"%s\" cannot match, since ip-family is %s",
				  subnets->list.items[i], family);
}

int settings_finish(struct settings *settings)
{
	int err = settings_finish_scope(settings, &settings->global);

	for (size_t i = 0; i < settings->subsystem_count; i++)
		err = settings_finish_scope(settings, &settings->subsystems[i]) ?: err;

	settings_check_subnets(&settings->global);
	if (settings_get_number(&settings->global, SETTING_DNSSEC) &&
	    !strcmp(settings_get(&settings->global, SETTING_MODE), "mdns")) {
		log_error("dnssec = required turns mDNS off, so mode = mdns would find nothing");
		err = -EINVAL;
	}
	return err;
}

void settings_clear(struct settings_scope *scope, enum setting key)
{
	names_clear(&scope->values[key].list);
	free(scope->values[key].origin);
	scope->values[key] = (struct setting_value){};
}

void settings_fill(struct settings_scope *scope, const struct settings_scope *from)
{
	for (int key = 0; key < SETTING_COUNT; key++) {
		const struct setting_value *given = &from->values[key];
		struct setting_value *value = &scope->values[key];

		if (value->layer || !given->list.count)
			continue;
		value->layer = given->layer;
		value->origin = xstrdup(given->origin);
		names_add(&value->list, given->list.items[0]);
	}
}

bool settings_is_empty(const struct settings_scope *scope)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		if (scope->values[key].layer)
			return false;
	return true;
}

bool settings_protects(const struct settings_scope *scope)
{
	return settings_get_number(scope, SETTING_TLS) ||
	       settings_get_number(scope, SETTING_CONCAT) ||
	       settings_get(scope, SETTING_DHCHAP_SECRET) ||
	       settings_get(scope, SETTING_DHCHAP_CTRL_SECRET);
}

void settings_wipe_scope(struct settings_scope *scope)
{
	for (int key = 0; key < SETTING_COUNT; key++) {
		struct setting_value *value = &scope->values[key];

		if (setting_keys[key].type == SETTING_IS_SECRET && value->list.count)
			explicit_bzero(value->list.items[0], strlen(value->list.items[0]));
	}
}

void settings_wipe(struct settings *settings)
{
	settings_wipe_scope(&settings->global);
	for (size_t i = 0; i < settings->subsystem_count; i++)
		settings_wipe_scope(&settings->subsystems[i]);
}

void settings_free_scope(struct settings_scope *scope)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		settings_clear(scope, key);
	free(scope->nqn);
}

void settings_free(struct settings *settings)
{
	settings_free_scope(&settings->global);
	for (size_t i = 0; i < settings->subsystem_count; i++)
		settings_free_scope(&settings->subsystems[i]);
	free(settings->subsystems);
	names_clear(&settings->subsystem_names);
	names_clear(&settings->secret_files);
	*settings = (struct settings){};
}

struct discovery_config settings_to_discovery(const struct settings_scope *settings)
{
	const struct setting_value *values = settings->values;

	return (struct discovery_config) {
		.dnssd = {
			.mode = settings_get_number(settings, SETTING_MODE),
			.domains = values[SETTING_DOMAIN].list.items,
			.n_domains = values[SETTING_DOMAIN].list.count,
			.enumerate = settings_get_number(settings, SETTING_ENUMERATE_DOMAINS),
			.interfaces = values[SETTING_INTERFACE].list.items,
			.n_interfaces = values[SETTING_INTERFACE].list.count,
			.family = settings_get_number(settings, SETTING_IP_FAMILY),
			.dnssec = settings_get_number(settings, SETTING_DNSSEC),
		},
		.require = values[SETTING_REQUIRE].list.items,
		.n_require = values[SETTING_REQUIRE].list.count,
		.select_best = settings_get_number(settings, SETTING_SELECT),
	};
}
