// SPDX-License-Identifier: GPL-2.0
/* Gives each input to the reader of every file, and of the kernel command line. */
#include <assert.h>
#include <string.h>

#include "settings/nvme_cli.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int read_settings(struct text *text, void *data)
{
	struct config *config = data;

	return settings_read(text, &config->settings) ?: settings_finish(&config->settings);
}

static int read_exclusions(struct text *text, void *data)
{
	struct config *config = data;

	return exclusions_read(text, &config->exclusions);
}

static int read_cmdline(struct text *text, void *config)
{
	return config_read_cmdline(config, text->data);
}

static int read_fabrics_conf(struct text *text, void *config)
{
	struct fabrics_conf conf = { .config = config, .main_path = text->path };

	fabrics_conf_read(text, &conf);
	fabrics_conf_free(&conf);
	return 0;
}

/* What was let in must be fit for the module and for the listener's arguments. */
static void check_scope(const struct settings_scope *scope)
{
	assert(!scope->nqn || !nqn_check_safe(scope->nqn));
	for (int id = 0; id < SETTING_COUNT; id++) {
		const struct names *list = &scope->values[id].list;
		const struct setting_key *key = &setting_keys[id];

		assert(key->type == SETTING_IS_LIST || list->count <= 1);
		for (size_t i = 0; i < list->count; i++)
			assert(*list->items[i] && (!key->check || !key->check(list->items[i])));
		if (key->type == SETTING_IS_CHOICE)
			assert(settings_get_number(scope, id) >= 0);
	}
}

static void check_fixed(const struct fixed *fixed)
{
	const struct module_endpoint *endpoint = &fixed->endpoint;

	assert(endpoint->port && !endpoint->address_count == !!fixed->host_name);
	assert(*endpoint->nqn ? !nqn_check_safe(endpoint->nqn) : !endpoint->direct);
	assert(!*endpoint->hostnqn || !nqn_check_safe(endpoint->hostnqn));
	assert(endpoint->rule || settings_is_empty(&fixed->io));
	check_scope(&fixed->discovery);
	check_scope(&fixed->io);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static int (*const readers[])(struct text *, void *) = {
		read_settings, read_cmdline, read_exclusions, discovery_conf_read,
		read_fabrics_conf, config_json_read, keyfile_read,
	};
	struct config config = { .initramfs = true, .identity.nqn = "nqn.host" };
	struct text text;

	for (size_t i = 0; i < ARRAY_SIZE(readers); i++) {
		if (text_from_memory(&text, "input", data, size))
			break;
		text.foreign = i > 1;
		readers[i](&text, &config);
		text_close(&text);
	}

	check_scope(&config.settings.global);
	for (size_t i = 0; i < config.settings.subsystem_count; i++)
		check_scope(&config.settings.subsystems[i]);
	for (size_t i = 0; i < config.fixed_count; i++)
		check_fixed(&config.fixed[i]);
	for (size_t i = 0; i < config.rule_count; i++)
		check_scope(&config.rules[i].io);
	config_free(&config);
	return 0;
}
