// SPDX-License-Identifier: GPL-2.0
/*
 * nvme-fabrics.conf of nvme-cli 3, and nvme-stas.conf. A key comes from a "controller ="
 * line, else its section, else the file's [Host], else the defaults for its kind.
 */
#include <string.h>

#include "base/ini.h"
#include "settings/nvme_cli.h"

struct section {
	bool subsystem, unknown;
	unsigned int line;
	struct options options;
	struct options *controllers;
	size_t controller_count;
};

struct file {
	struct options host, discovery_defaults, io_defaults;
	struct section *sections;
	size_t section_count;
	struct options *current;
	bool has_host;
};

static bool fabrics_conf_is(const struct ini_entry *entry, const char *first, const char *rest)
{
	return !strcmp(entry->section, first) && !strcasecmp(entry->argument, rest);
}

static struct section *fabrics_conf_open(const struct ini_entry *entry, struct file *file)
{
	struct section *section = array_append(file->sections, file->section_count);

	section->line = entry->text->line;
	file->current = &section->options;
	return section;
}

static int fabrics_conf_read_header(const struct ini_entry *entry, struct file *file)
{
	bool subsystem = fabrics_conf_is(entry, "subsystem", "");

	if (subsystem || fabrics_conf_is(entry, "discovery", "Controller")) {
		fabrics_conf_open(entry, file)->subsystem = subsystem;
	} else if (fabrics_conf_is(entry, "discovery", "Controller Defaults")) {
		file->current = &file->discovery_defaults;
	} else if (fabrics_conf_is(entry, "i/o", "Controller Defaults")) {
		file->current = &file->io_defaults;
	} else if (fabrics_conf_is(entry, "host", "")) {
		file->current = &file->host;
		file->host.unreadable |= file->has_host;
		if (file->has_host)
			return text_error(entry->text, "the whole file, which has a second [Host]");
		file->has_host = true;
	} else {
		fabrics_conf_open(entry, file)->unknown = true;
		return text_error(entry->text, "a section that nvme-fabrics.conf(5) does not have");
	}
	return 0;
}

static void fabrics_conf_read_controller(const struct ini_entry *entry, struct section *section)
{
	struct options *options = array_append(section->controllers, section->controller_count);
	char *pairs = entry->value, *pair;

	/* Gives even an empty line its place. */
	options_add(options, "transport", "", entry->text);
	while ((pair = text_word(&pairs, ";"))) {
		const char *key = str_trim(strsep(&pair, "="));

		if (options_get(options, key))
			text_warn(entry->text, "%.32s is given twice, and the last counts", secret_hide(key));
		if (*key || pair)
			options_add(options, key, pair ? str_trim(pair) : "yes", entry->text);
	}
}

static int fabrics_conf_read_entry(const struct ini_entry *entry, void *data)
{
	struct file *file = data;
	struct section *last;

	if (!entry->key)
		return fabrics_conf_read_header(entry, file);
	if (!file->current) {
		fabrics_conf_open(entry, file)->unknown = true;
		text_error(entry->text, "the lines before the first section");
	}
	last = file->section_count ? &file->sections[file->section_count - 1] : NULL;

	if (!entry->value)
		file->current->unreadable |= option_is_protection(entry->key);
	else if (last && file->current == &last->options && !strcmp(entry->key, "controller"))
		fabrics_conf_read_controller(entry, last);
	else
		options_add(file->current, entry->key, entry->value, entry->text);
	return 0;
}

static void fabrics_conf_add(struct config *config, const struct file *file,
			     const struct section *section, const struct options *controller)
{
	struct text origin = {
		.path = controller->items->path, .line = controller->items->line, .foreign = true
	};
	struct options own = {}, found = {};
	struct fixed_words words;
	struct fixed *fixed;

	options_append(&own, section->subsystem ? &file->io_defaults : &file->discovery_defaults);
	options_append(&own, &file->host);
	options_append(&own, &section->options);
	options_append(&own, controller);
	words = fixed_words_of(&own);
	words.direct = section->subsystem;

	if (section->subsystem) {
		fixed = fixed_add(config, &words, NULL, &own, &origin);
		/* A log may list that path too, and must not get there first with less. */
		if (words.nqn && (!fixed || settings_protects(&fixed->io)))
			fixed_add_rule(config, &words, &own, &origin);
	} else {
		options_append(&found, &file->io_defaults);
		options_append(&found, &file->host);
		options_append(&found, &section->options);
		options_append(&found, controller);
		fixed = fixed_add(config, &words, &own, &found, &origin);
	}
	if (fixed)
		fixed->needs_rules = true;
	options_free(&own);
	options_free(&found);
}

/* A section that gives no endpoint must not leave its own, or all, with less protection. */
static void fabrics_conf_check_lost(struct config *config, struct file *file,
				    const struct section *section, struct text *text)
{
	const char *nqn = options_get(&section->options, "nqn");
	bool protects = options_ask_for_protection(&section->options);

	text->line = section->line;
	if (!section->unknown && section->controller_count)
		return;
	if (!section->unknown)
		text_error(text, "a section without a \"controller =\" line");
	for (size_t i = 0; i < section->controller_count; i++)
		protects |= options_ask_for_protection(&section->controllers[i]);
	if (protects && nqn) {
		fixed_withhold(config, nqn, text);
	} else if (protects && section->unknown && !section->controller_count) {
		file->discovery_defaults.unreadable = true;
		file->io_defaults.unreadable = true;
	}
}

/* nvme-stas gives its defaults to what it finds by mDNS too. Of those, protection is kept. */
static void fabrics_conf_protect_all(struct config *config, const struct file *file,
				     struct text *text)
{
	struct fixed_words words = { .hostnqn = options_get(&file->host, "hostnqn") };
	struct options io = {}, discovery = {};
	struct rule *rule;

	options_append(&io, &file->io_defaults);
	options_append(&io, &file->host);
	options_append(&discovery, &file->discovery_defaults);
	options_append(&discovery, &file->host);
	text->line = 0;
	rule = options_ask_for_protection(&io) ? fixed_add_rule(config, &words, &io, text) : NULL;
	if (rule && !options_to_scope(&discovery, &rule->discovery, config))
		rule->withheld = true;
	options_free(&io);
	options_free(&discovery);
}

static void fabrics_conf_finish_section(struct config *config, const struct file *file,
					struct section *section)
{
	for (size_t i = 0; i < section->controller_count; i++) {
		if (!section->unknown)
			fabrics_conf_add(config, file, section, &section->controllers[i]);
		options_free(&section->controllers[i]);
	}
	options_free(&section->options);
	free(section->controllers);
}

int fabrics_conf_read(struct text *text, void *data)
{
	struct fabrics_conf *conf = data;
	struct file file = {};

	if (secret_hide(text->data) != text->data)
		names_add(&conf->config->settings.secret_files, text->path);
	options_append(&file.discovery_defaults, &conf->discovery_defaults);
	options_append(&file.io_defaults, &conf->io_defaults);
	text->has_semicolons = true;
	ini_parse(text, fabrics_conf_read_entry, &file);

	for (size_t i = 0; i < file.section_count; i++)
		fabrics_conf_check_lost(conf->config, &file, &file.sections[i], text);
	for (size_t i = 0; i < file.section_count; i++)
		fabrics_conf_finish_section(conf->config, &file, &file.sections[i]);
	if (!strcmp(text->path, conf->main_path)) {
		if (conf->is_stas)
			fabrics_conf_protect_all(conf->config, &file, text);
		options_append(&conf->discovery_defaults, &file.discovery_defaults);
		options_append(&conf->io_defaults, &file.io_defaults);
	}
	options_free(&file.host);
	options_free(&file.discovery_defaults);
	options_free(&file.io_defaults);
	free(file.sections);
	return 0;
}

void fabrics_conf_free(struct fabrics_conf *conf)
{
	options_free(&conf->discovery_defaults);
	options_free(&conf->io_defaults);
}
