// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <nvme_autodisc.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/value.h"
#include "dns/name.h"
#include "profile/require.h"
#include "settings/ini.h"
#include "settings/settings.h"

static const char *check_domain(const char *text)
{
	uint8_t name[DNS_NAME_SIZE];

	if (dns_name_parse(name, text) || !*name)
		return "is not a domain name";
	if (dns_name_equal(name, DNS_NAME_LOCAL))
		return "belongs to mDNS, which needs no domain";
	return NULL;
}

static const char *check_subnet(const char *text)
{
	struct address address;
	uint8_t prefix;

	if (subnet_parse(&address, &prefix, text))
		return NULL;
	return "is not a subnet such as 192.0.2.0/24 or 2001:db8::/32";
}

static const char *check_hostid(const char *text)
{
	static const uint8_t zero[UUID_SIZE];
	uint8_t uuid[UUID_SIZE];

	if (!uuid_parse(uuid, text))
		return "is not a UUID";
	return memcmp(uuid, zero, UUID_SIZE) ? NULL : "is all zeros";
}

static const char *check_key_name(const char *text)
{
	/* Versions of nvme-cli derive different keys from the same text. */
	if (secret_hide(text) != text)
		return "is a key itself, not the serial number or description of one; store it with 'nvme check-tls-key --insert --keyfile=/etc/nvme/tls-keys --hostnqn=NQN --subsysnqn=NQN --keydata=KEY' and set tls = yes instead";
	return NULL;
}

static const char *check_dhchap(const char *text)
{
	uint8_t key[SECRET_MAX_SIZE];
	const char *problem;
	size_t len;

	if (!str_after(text, "DHHC-1:"))
		return "does not start with \"DHHC-1:\", as those of 'nvme gen-dhchap-key' do";
	problem = secret_decode(text, "DHHC-1", key, &len);
	explicit_bzero(key, sizeof(key));
	return problem;
}

#define CHOICE(words, first) \
	.type = SETTING_IS_CHOICE, .hint = words, .fallback = first
#define LIST(what, checker)	.type = SETTING_IS_LIST, .hint = what, .check = checker
#define TEXT(what, checker)	.type = SETTING_IS_TEXT, .hint = what, .check = checker
#define NUMBER(what, low, high)	.type = SETTING_IS_NUMBER, .hint = what, .min = low, .max = high
#define BOOL			.type = SETTING_IS_BOOL, .fallback = "no"
#define SECRET			.type = SETTING_IS_SECRET, .check = check_dhchap
#define CONNECT(id, key, ...) \
	[SETTING_##id] = { "connect", key, __VA_ARGS__, .param = NVME_AUTODISC_A_PARAMS_##id }

/* Choices that reach the module are in the order of its enums. */
const struct setting_key setting_keys[SETTING_COUNT] = {
	[SETTING_MODE] = { "discovery", "mode", CHOICE("both|auto|mdns|dns", "both") },
	[SETTING_DOMAIN] = { "discovery", "domain", LIST("DOMAIN", check_domain) },
	[SETTING_INTERFACE] = { "discovery", "interface", LIST("GLOB", ifname_check) },
	[SETTING_IP_FAMILY] = { "discovery", "ip-family", CHOICE("any|ipv4|ipv6", "any") },
	[SETTING_SELECT] = { "discovery", "select", CHOICE("all|best", "all") },
	[SETTING_REQUIRE] = { "discovery", "require", LIST("CONDITION", require_check) },
	[SETTING_DNSSEC] = { "discovery", "dnssec", CHOICE("off|required", "off") },

	[SETTING_SUBSYSTEM] = { "allow", "subsystem", LIST("GLOB", nqn_check_glob) },
	[SETTING_SUBNET] = { "allow", "subnet", LIST("ADDRESS/PREFIX", check_subnet) },

	[SETTING_HOSTNQN] = { "host", "hostnqn", TEXT("NQN", nqn_check) },
	[SETTING_HOSTID] = { "host", "hostid", TEXT("UUID", check_hostid) },

	CONNECT(DISCONNECT, "disconnect", CHOICE("never|unused", "never")),
	CONNECT(CTRL_LOSS_TMO, "ctrl-loss-tmo", NUMBER("SECONDS", -1, INT32_MAX),
		.fallback = "-1"),
	CONNECT(RECONNECT_DELAY, "reconnect-delay", NUMBER("SECONDS", 1, 32767)),
	CONNECT(KEEP_ALIVE_TMO, "keep-alive-tmo", NUMBER("SECONDS", 1, 32767)),
	CONNECT(FAST_IO_FAIL_TMO, "fast-io-fail-tmo", NUMBER("SECONDS", -1, INT32_MAX),
		.fallback = "-1"),
	CONNECT(NR_IO_QUEUES, "nr-io-queues", NUMBER("NUMBER", 1, 32767)),
	CONNECT(QUEUE_SIZE, "queue-size", NUMBER("NUMBER", 16, 1024)),
	CONNECT(HDR_DIGEST, "hdr-digest", BOOL),
	CONNECT(DATA_DIGEST, "data-digest", BOOL),
	CONNECT(TLS, "tls", BOOL),
	CONNECT(TLS_KEY, "tls-key", TEXT("KEY", check_key_name)),
	CONNECT(KEYRING, "keyring", TEXT("KEYRING", check_key_name)),
	CONNECT(DHCHAP_SECRET, "dhchap-secret", SECRET),
	CONNECT(DHCHAP_CTRL_SECRET, "dhchap-ctrl-secret", SECRET),
	CONNECT(ANCHOR, "anchor", .type = SETTING_IS_BOOL, .fallback = "yes"),
};

int settings_find(const char *name)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		if (!strcmp(name, setting_keys[key].name))
			return key;
	return -1;
}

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

/* Spaces part the items of a list, but "mem >= 8192" is one. */
static void settings_join_conditions(char *text)
{
	static const char operators[] = "!<=>~";
	char *to = text;

	for (const char *from = text; *from; from++) {
		char next = from[strspn(from, " \t")];

		if (next == *from || to == text ||
		    !(strchr(operators, to[-1]) || strchr(operators, next)))
			*to++ = *from;
	}
	*to = '\0';
}

static int settings_assign(struct settings_scope *scope, enum setting id,
			   char *text, enum setting_layer layer,
			   const struct text *origin)
{
	const struct setting_key *key = &setting_keys[id];
	struct setting_value *value = &scope->values[id];
	int err = 0;
	char *item;

	if (key->type != SETTING_IS_LIST || layer != value->layer || !*text)
		names_clear(&value->list);
	value->layer = layer;
	if (key->type != SETTING_IS_LIST)
		return *text ? settings_add_item(&value->list, key, text, origin) : 0;

	if (id == SETTING_REQUIRE)
		settings_join_conditions(text);
	while (!err && (item = text_word(&text, ", \t")))
		err = settings_add_item(&value->list, key, item, origin);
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
	const char *problem = nqn_check(entry->argument);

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
	return text_error(entry->text, "unknown section; there are [discovery], [allow], [host], [connect] and [subsystem NQN]");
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

	key = settings_find(entry->key);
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
	return settings_assign(scope, key, entry->value, SETTING_FROM_FILE,
			       entry->text);
}

int settings_read(struct text *text, void *settings)
{
	return ini_parse(text, settings_read_entry, settings);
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

int settings_finish(struct settings *settings)
{
	int err = settings_finish_scope(settings, &settings->global);

	for (size_t i = 0; i < settings->subsystem_count; i++)
		err = settings_finish_scope(settings, &settings->subsystems[i]) ?: err;

	if (settings_get_number(&settings->global, SETTING_DNSSEC) &&
	    !strcmp(settings_get(&settings->global, SETTING_MODE), "mdns")) {
		log_error("dnssec = required turns mDNS off, so mode = mdns would find nothing");
		err = -EINVAL;
	}
	return err;
}

static void settings_wipe_scope(struct settings_scope *scope)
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

static void settings_free_scope(struct settings_scope *scope)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		names_clear(&scope->values[key].list);
	free(scope->nqn);
}

void settings_free(struct settings *settings)
{
	settings_free_scope(&settings->global);
	for (size_t i = 0; i < settings->subsystem_count; i++)
		settings_free_scope(&settings->subsystems[i]);
	free(settings->subsystems);
	names_clear(&settings->secret_files);
	*settings = (struct settings){};
}
