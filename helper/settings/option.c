// SPDX-License-Identifier: GPL-2.0
#include <nvme_autodisc.h>
#include <stdio.h>
#include <string.h>

#include "base/ini.h"
#include "settings/config.h"
#include "settings/option.h"

#define KEY_IDENTITY	"tls-key-identity"

static const struct {
	const char *theirs, *ours;
} aliases[] = {
	{ "kxchap-secret", "dhchap-secret" },
	{ "kxchap-ctrl-secret", "dhchap-ctrl-secret" },
	{ "dhchap-key", "dhchap-secret" },
	{ "dhchap-ctrl-key", "dhchap-ctrl-secret" },
};

/* These say where and as whom to connect, or what is always so here. */
static const char *const not_for_scopes[] = {
	"transport", "traddr", "trsvcid", "host-traddr", "host-iface", "nqn", "hostnqn",
	"hostid", "persistent", "discovery", KEY_IDENTITY,
};

static bool option_is_for_scopes(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(not_for_scopes); i++)
		if (!strcmp(name, not_for_scopes[i]))
			return false;
	return true;
}

/* nvme-cli writes, and reads, "none" for a text that is not set. */
static bool option_is_unset(const struct given_option *item)
{
	int id = settings_find(item->name);

	return !strcmp(item->value, "none") &&
	       (!option_is_for_scopes(item->name) ||
		(id >= 0 && (setting_keys[id].type == SETTING_IS_TEXT ||
			     setting_keys[id].type == SETTING_IS_SECRET)));
}

void options_add(struct options *options, const char *name, const char *value,
		 const struct text *origin)
{
	struct given_option *item = array_append(options->items, options->count);

	*item = (struct given_option){
		ini_normalize(xstrdup(name)), xstrdup(value), xstrdup(origin->path), origin->line
	};
	for (size_t i = 0; i < ARRAY_SIZE(aliases); i++) {
		if (!strcmp(item->name, aliases[i].theirs)) {
			free(item->name);
			item->name = xstrdup(aliases[i].ours);
		}
	}
	if (option_is_unset(item)) {
		free(item->name);
		free(item->value);
		free(item->path);
		options->count--;
	}
}

static struct text option_origin(const struct given_option *item)
{
	return (struct text){ .path = item->path, .line = item->line, .foreign = true };
}

void options_append(struct options *options, const struct options *more)
{
	for (size_t i = 0; i < more->count; i++) {
		struct text origin = option_origin(&more->items[i]);

		options_add(options, more->items[i].name, more->items[i].value, &origin);
	}
	options->unreadable |= more->unreadable;
}

static const struct given_option *options_find(const struct options *options,
					       const char *name)
{
	for (size_t i = options->count; i--;)
		if (!strcmp(options->items[i].name, name))
			return *options->items[i].value ? &options->items[i] : NULL;
	return NULL;
}

const char *options_get(const struct options *options, const char *name)
{
	const struct given_option *item = options_find(options, name);

	return item ? item->value : NULL;
}

void options_free(struct options *options)
{
	for (size_t i = 0; i < options->count; i++) {
		str_free_secret(options->items[i].name);
		str_free_secret(options->items[i].value);
		free(options->items[i].path);
	}
	free(options->items);
	*options = (struct options){};
}

bool option_is_protection(const char *name)
{
	static const char *const parts[] = {
		"tls", "tsl", "ssl", "chap", "dhhc-", "secret", "key", "conc", "psk"
	};

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		if (strcasestr(name, parts[i]))
			return true;
	return !strcasecmp(name + strspn(name, "-"), "tl");
}

bool options_ask_for_protection(const struct options *options)
{
	bool yes;

	for (size_t i = 0; i < options->count; i++) {
		const char *value = options->items[i].value;

		if (option_is_protection(options->items[i].name) && *value &&
		    (!str_to_bool(value, &yes) || yes))
			return true;
	}
	return options->unreadable;
}

/* Returns the value as autodisc.conf has it, or NULL if it leaves the default. */
static const char *option_respell(enum setting id, const char *value, char digits[24])
{
	const struct setting_key *key = &setting_keys[id];
	bool yes = true;
	long number;
	char *end;

	if (key->type == SETTING_IS_BOOL) {
		if (!value[1] && strchr("yYtTnNfF", *value))
			value = strchr("yYtT", *value) ? "yes" : "no";
		/* Another tool's file never turns off the protection of ours. */
		return str_to_bool(value, &yes) && !yes && option_is_protection(key->name) ?
		       NULL : value;
	}
	if (key->type == SETTING_IS_TEXT)
		return strcmp(value, "0") ? value : NULL;
	number = strtol(value, &end, 0);
	if (key->type != SETTING_IS_NUMBER || end == value || *end)
		return value;

	if (id == SETTING_TOS ? number < 0 : !number && id != SETTING_CTRL_LOSS_TMO)
		return NULL;
	if (number < 0 && key->min < 0)
		number = -1;
	if (number > key->max && id != SETTING_QUEUE_SIZE)
		number = key->max;
	snprintf(digits, 24, "%ld", number);
	return digits;
}

static bool option_set(struct settings_scope *scope, enum setting id, const char *value,
		       const struct given_option *item)
{
	struct text origin = option_origin(item);
	char digits[24], *copy;
	int err;

	value = option_respell(id, value, digits);
	if (!value)
		return true;
	copy = xstrdup(value);
	err = settings_assign(scope, id, copy, SETTING_FROM_FILE, &origin);
	str_free_secret(copy);
	if (err)
		settings_clear(scope, id);
	return !err;
}

/* Any word of a key, or of which key, asks for TLS. */
static bool options_set_tls_key(const struct options *options, struct settings_scope *scope,
				struct config *config)
{
	const struct given_option *identity = options_find(options, KEY_IDENTITY);
	const struct given_option *key = options_find(options, "tls-key");
	struct text origin;
	bool spelt_out;

	if (key && !strcmp(key->value, "0"))
		key = NULL;
	spelt_out = key && secret_hide(key->value) != key->value;
	if (!key && !identity)
		return true;
	origin = option_origin(key ?: identity);
	/* With concat, nvme-cli writes down the key that the last connect derived. */
	if (settings_get_number(scope, SETTING_CONCAT))
		return true;
	option_set(scope, SETTING_TLS, "yes", key ?: identity);

	if (spelt_out && !identity) {
		text_warn(&origin, "this key needs deriving, which versions of nvme-cli do differently, so the keyring's is used; store it there with 'nvme check-tls-key --insert --keyfile=/etc/nvme/tls-keys --hostnqn=NQN --subsysnqn=NQN --keydata=KEY'");
		return true;
	}
	if (spelt_out) {
		settings_clear(scope, SETTING_KEYRING);
		if (keyfile_add(config, identity->value, key->value, &origin))
			return false;
	}
	if (spelt_out || !key)
		key = identity;
	return option_set(scope, SETTING_TLS_KEY, key->value, key);
}

/* False if it is protection, and cannot be given. */
static bool option_to_scope(const struct given_option *item, struct settings_scope *scope,
			    struct config *config)
{
	struct text origin = option_origin(item);
	int id = settings_find(item->name);
	bool usable = false;

	if (secret_hide(item->value) != item->value)
		names_add(&config->settings.secret_files, item->path);
	if (!option_is_for_scopes(item->name) || id == SETTING_TLS_KEY)
		return true;
	if (id < 0 || !setting_keys[id].param ||
	    (setting_keys[id].since >= RELEASE_3 && id != SETTING_HOSTSYMNAME)) {
		text_warn(&origin, "skipped: \"%.32s\" is no option of nvme connect",
			  secret_hide(item->name));
	} else if (*item->value) {
		usable = option_set(scope, id, item->value, item);
	} else {
		settings_clear(scope, id);
		usable = true;
	}
	/* A space may be missing, as in "-Q 64--tls". */
	return usable || !(option_is_protection(item->name) ||
			   (id != SETTING_HOSTSYMNAME && option_is_protection(item->value)));
}

bool options_to_scope(const struct options *options, struct settings_scope *scope,
		      struct config *config)
{
	bool usable = !options->unreadable;

	for (size_t i = 0; i < options->count; i++) {
		int id = settings_find(options->items[i].name);

		/* A later "tls = false" takes back an earlier "true". */
		if (id >= 0)
			settings_clear(scope, id);
		usable &= option_to_scope(&options->items[i], scope, config);
	}
	return options_set_tls_key(options, scope, config) && usable;
}
