// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/check_fixed.h"
#include "cli/check_others.h"
#include "cli/cli.h"
#include "cli/describe.h"
#include "cli/table.h"
#include "settings/config.h"
#include "settings/keyring.h"

static const char usage[] =
	"Usage: nvme-autodisc check-config [OPTION]... [FILE]\n"
	"Checks the settings, and prints them as the daemon would use them.\n\n"
	"  -g, --get KEY      print only the values of KEY; exit with 3 if it has none\n"
	"  -j, --json         print JSON\n"
	"      --config FILE  read FILE and its neighbours, not " CONFIG_PATH "\n"
	"      --initramfs    read them as an initramfs would\n"
	"      --KEY=VALUE    as for nvme-autodiscd\n";

/* What a key comes to, with defaults and the derived identity, less secrets. */
static void check_values(const struct config *config, const struct settings_scope *scope,
			 enum setting key, struct names *values)
{
	const struct identity *identity = &config->identity;
	const struct names *list = &scope->values[key].list;
	char id[UUID_TEXT_SIZE];

	if (key == SETTING_HOSTNQN && !identity->lacks_nqn) {
		names_add(values, identity->nqn);
	} else if (key == SETTING_HOSTID && !identity->lacks_id) {
		names_add(values, uuid_format(identity->id, id));
	} else if (setting_keys[key].type == SETTING_IS_SECRET && list->count) {
		names_add(values, "(hidden)");
	} else if (list->count) {
		for (size_t i = 0; i < list->count; i++)
			names_add(values, list->items[i]);
	} else if (!scope->nqn && setting_keys[key].fallback) {
		names_add(values, setting_keys[key].fallback);
	}
}

static bool check_shows(const struct settings_scope *scope, enum setting key)
{
	return !scope->nqn || scope->values[key].layer;
}

static void check_print_scope(struct table *table, const struct config *config,
			      const struct settings_scope *scope)
{
	const char *section = "";

	if (scope->nqn)
		table_note(table, "[subsystem %s]", scope->nqn);
	for (int id = 0; id < SETTING_COUNT; id++) {
		const struct setting_key *key = &setting_keys[id];
		const char *name = key->name_in_section ?: key->name;
		struct names values = {};

		if (!check_shows(scope, id))
			continue;
		if (!scope->nqn && strcmp(section, key->section) != 0)
			table_note(table, "[%s]", key->section);
		section = key->section;

		check_values(config, scope, id, &values);
		if (scope->values[id].origin)
			table_note(table, "# from %s:", scope->values[id].origin);
		for (size_t i = 0; i < values.count; i++)
			table_note(table, "%s = %s", name, values.items[i]);
		if (!values.count)
			table_note(table, "%s =", name);
		names_clear(&values);
	}
}

static void check_print(const struct config *config)
{
	const struct identity *identity = &config->identity;
	struct names left = {};
	struct table table = {};

	check_print_scope(&table, config, &config->settings.global);
	for (size_t i = 0; i < config->settings.subsystem_count; i++)
		check_print_scope(&table, config, &config->settings.subsystems[i]);

	if (identity->lacks_id)
		table_note(&table, "# host ID: the DMI product UUID, which only root can read, or else random");
	else
		table_note(&table, "# host NQN from %s, host ID from %s",
			   identity->nqn_source, identity->id_source);
	check_fixed_print(&table, config);
	for (size_t i = 0; i < config->key_count; i++)
		table_note(&table, "# TLS key: %s", config->keys[i].identity);
	check_others(config, &left);
	for (size_t i = 0; i < left.count; i++)
		table_note(&table, "# not carried over: %s", left.items[i]);
	names_clear(&left);
	if (config->disabled)
		table_note(&table, "# nothing connects: %s", config->disabled);
	table_print(&table);
}

static void check_describe_key(struct json_object *object, const struct config *config,
			       const struct settings_scope *scope, enum setting id)
{
	const struct setting_key *key = &setting_keys[id];
	struct names values = {};

	check_values(config, scope, id, &values);
	if (key->type == SETTING_IS_LIST)
		describe_names(object, key->name, &values);
	else if (values.count && key->type == SETTING_IS_NUMBER)
		json_add_int(object, key->name, settings_get_number(scope, id));
	else if (values.count && key->type == SETTING_IS_BOOL)
		json_add_bool(object, key->name, settings_get_number(scope, id));
	else
		json_add_string(object, key->name, values.count ? values.items[0] : NULL);
	names_clear(&values);
}

static void check_describe_scope(struct json_object *object, const struct config *config,
				 const struct settings_scope *scope)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		if (check_shows(scope, key))
			check_describe_key(object, config, scope, key);
}

static void check_describe_scope_origins(struct json_object *object,
					 const struct settings_scope *scope)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		if (scope->values[key].origin)
			json_add_string(object, setting_keys[key].name, scope->values[key].origin);
}

static void check_describe_origins(struct json_object *object, const struct config *config)
{
	const struct settings *settings = &config->settings;
	struct json_object *part = json_add_object(object, "settings");

	json_add_string(part, "hostnqn", config->identity.nqn_source);
	json_add_string(part, "hostid", config->identity.id_source);
	check_describe_scope_origins(part, &settings->global);
	part = json_add_object(object, "subsystems");
	for (size_t i = 0; i < settings->subsystem_count; i++)
		check_describe_scope_origins(json_add_object(part, settings->subsystems[i].nqn),
					     &settings->subsystems[i]);
}

static void check_print_json(const struct config *config)
{
	const struct settings *settings = &config->settings;
	struct json_object *top = json_object_new_object(), *part;
	struct names warnings = {}, left = {};

	check_describe_scope(json_add_object(top, "settings"), config, &settings->global);
	part = json_add_object(top, "subsystems");
	for (size_t i = 0; i < settings->subsystem_count; i++)
		check_describe_scope(json_add_object(part, settings->subsystems[i].nqn),
				     config, &settings->subsystems[i]);

	check_describe_origins(json_add_object(top, "origins"), config);
	check_fixed_describe(top, config);
	part = json_add_array(top, "tls_keys");
	for (size_t i = 0; i < config->key_count; i++)
		json_add_string(part, NULL, config->keys[i].identity);
	names_add_all(&warnings, &config->warnings);
	names_add_all(&warnings, &config->exclusions.warnings);
	describe_names(top, "warnings", &warnings);
	names_clear(&warnings);
	check_others(config, &left);
	describe_names(top, "not_carried_over", &left);
	names_clear(&left);
	json_add_string(top, "disabled", config->disabled);
	json_print(top);
}

/* As the daemon will when it starts. Only root sees the keyrings. */
static int check_keys(struct config *config)
{
	int err;

	if (geteuid())
		return 0;
	text_collect_warnings(&config->warnings);
	err = keyring_check(config);
	text_collect_warnings(NULL);
	return err;
}

/* Four of the keys answer what a builder of initramfs images has to know. */
static int check_get(const struct config *config, const char *name, bool json)
{
	const struct settings *settings = &config->settings;
	int key = settings_find(name), status;
	struct names values = {};

	if (!strcmp(name, "secrets")) {
		names_add_all(&values, &settings->secret_files);
	} else if (!strcmp(name, "files")) {
		names_add_all(&values, &config->files);
	} else if (key == SETTING_SUBSYSTEM) {
		if (!config->disabled)
			config_list_subsystems(config, &values);
	} else if (key == SETTING_TLS) {
		if (config_wants_tls(config))
			names_add(&values, "yes");
	} else if (key >= 0) {
		check_values(config, &settings->global, key, &values);
	} else {
		cli_usage_error("there is no key \"%s\"", name);
	}

	if (json) {
		struct json_object *top = json_object_new_object();

		describe_names(top, name, &values);
		json_print(top);
	}
	for (size_t i = 0; !json && i < values.count; i++)
		puts(values.items[i]);
	status = values.count ? EXIT_SUCCESS : EXIT_NOT_FOUND;
	names_clear(&values);
	return status;
}

int cmd_check_config(int argc, char **argv)
{
	static const struct flag own[] = {
		{ "get", required_argument, 'g', RELEASE_1 },
		{ "json", no_argument, 'j', RELEASE_1 },
		{}
	};
	struct flag *options = config_options(own);
	int option, status = EXIT_SUCCESS;
	struct config_flags flags = {};
	const char *get = NULL;
	struct config config;
	bool json = false;

	while ((option = cli_option(argc, argv, options, usage)) != -1) {
		config_take_option(&flags, option, optarg);
		if (option == 'g')
			get = optarg;
		json |= option == 'j';
	}
	free(options);
	if (optind < argc && !flags.path)
		flags.path = argv[optind++];
	cli_expect_arguments(argc, argv, NULL);

	if (config_load(&config, &flags) || (!get && check_keys(&config)))
		status = EXIT_USAGE;
	else if (get)
		status = check_get(&config, get, json);
	else if (json)
		check_print_json(&config);
	else
		check_print(&config);
	config_free(&config);
	free(flags.keys);
	return status;
}
