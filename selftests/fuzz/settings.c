// SPDX-License-Identifier: GPL-2.0
/* Gives each input to the reader of every file, and of the kernel command line. */
#include <assert.h>
#include <string.h>

#include "settings/config.h"
#include "settings/fixed.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int read_settings(struct text *text, struct config *config)
{
	return settings_read(text, &config->settings) ?: settings_finish(&config->settings);
}

static int read_exclusions(struct text *text, struct config *config)
{
	return exclusion_read(text, config);
}

static int read_cmdline(struct text *text, struct config *config)
{
	return config_read_cmdline(config, text->data);
}

/* What was let in must be fit for the module and for the listener's arguments. */
static void check_scope(const struct settings_scope *scope)
{
	assert(!scope->nqn || !nqn_check(scope->nqn));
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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static int (*const readers[])(struct text *, struct config *) = {
		read_settings, read_cmdline, read_exclusions, fixed_read, keyfile_read,
	};
	struct config config = { .initramfs = true };
	struct text text;

	for (size_t i = 0; i < ARRAY_SIZE(readers); i++) {
		if (text_from_memory(&text, "input", data, size))
			break;
		readers[i](&text, &config);
		text_close(&text);
	}

	check_scope(&config.settings.global);
	for (size_t i = 0; i < config.settings.subsystem_count; i++)
		check_scope(&config.settings.subsystems[i]);
	for (size_t i = 0; i < config.fixed_count; i++)
		assert(config.fixed[i].port && config.fixed[i].addresses->len);
	config_free(&config);
	return 0;
}
