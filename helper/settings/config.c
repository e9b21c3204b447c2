// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/ini.h"
#include "base/log.h"
#include "settings/credentials.h"
#include "settings/nvme_cli.h"

enum {
	OPTION_CONFIG = 0x1000,
	OPTION_INITRAMFS,
	OPTION_FIRST_KEY,
};

struct flag *config_options(const struct flag *own)
{
	struct flag *options = NULL;
	size_t count = 0;

	for (; own->name; own++)
		*array_append(options, count) = *own;
	*array_append(options, count) = (struct flag){
		"config", required_argument, OPTION_CONFIG, RELEASE_1
	};
	*array_append(options, count) = (struct flag){
		"initramfs", no_argument, OPTION_INITRAMFS, RELEASE_1
	};
	for (int key = 0; key < SETTING_COUNT; key++) {
		bool is_bool = setting_keys[key].type == SETTING_IS_BOOL;

		*array_append(options, count) = (struct flag){
			setting_keys[key].name,
			is_bool ? optional_argument : required_argument,
			OPTION_FIRST_KEY + key, setting_keys[key].since
		};
	}
	array_append(options, count);
	return options;
}

bool config_take_option(struct config_flags *flags, int option, const char *value)
{
	if (option == OPTION_CONFIG)
		flags->path = value;
	else if (option == OPTION_INITRAMFS)
		flags->initramfs = true;
	else if (option >= OPTION_FIRST_KEY)
		*array_append(flags->keys, flags->key_count) = (struct config_flag){
			option - OPTION_FIRST_KEY, value
		};
	return option >= OPTION_CONFIG;
}

void config_print_options(void)
{
	puts("      --config FILE  read FILE and its neighbours, not " CONFIG_PATH "\n"
	     "      --initramfs    connect only the subsystems that are named\n"
	     "\nSettings, which autodisc.conf(5) explains:");
	for (const struct setting_key *key = setting_keys;
	     key < setting_keys + SETTING_COUNT; key++) {
		if (key->type == SETTING_IS_BOOL)
			printf("      --%s[=yes|no]\n", key->name);
		else if (key->type != SETTING_IS_SECRET)
			printf("      --%s=%s%s\n", key->name, key->hint,
			       key->type == SETTING_IS_LIST ? ",..." : "");
	}
}

static int config_read_parameter(struct config *config, char *name, char *value)
{
	static const struct text origin = { .path = "kernel command line" };
	const char *key_name = str_after(name, "autodisc.");
	bool yes;
	int key;

	if (!strcmp(name, "rd.nonvmf") && config->initramfs)
		config->disabled = !value || !str_to_bool(value, &yes) || yes ?
				   "rd.nonvmf is on the kernel command line" : NULL;
	if (!strcmp(name, "rd.nvmf.nonbft") && (!value || !str_to_bool(value, &yes) || yes))
		return settings_set(&config->settings, SETTING_NBFT, "no", SETTING_FROM_CMDLINE,
				    &origin);
	if (!strcmp(name, "rd.nvmf.discover") && value)
		fixed_read_dracut(value, &(struct text){
			.path = "kernel command line: rd.nvmf.discover", .foreign = true
		}, config);
	if (!strcmp(name, "rd.nvmf.hostnqn") || !strcmp(name, "rd.nvmf.hostid"))
		key_name = str_after(name, "rd.nvmf.");
	if (!key_name)
		return 0;

	key = settings_find(key_name);
	if (key < 0)
		return text_error(&origin, "unknown key \"%.64s\"; see autodisc.conf(5)",
				  name);
	return settings_set(&config->settings, key, value, SETTING_FROM_CMDLINE,
			    &origin);
}

int config_read_cmdline(struct config *config, char *cmdline)
{
	int err = 0;
	char *word;

	/* What follows "--" is for init. */
	while ((word = text_word(&cmdline, " \t\n")) && strcmp(word, "--") != 0) {
		char *name = ini_normalize(strsep(&word, "="));

		err = config_read_parameter(config, name, word) ?: err;
	}
	return err;
}

static int config_load_cmdline(struct config *config)
{
	const char *instead = getenv("NVME_AUTODISC_CMDLINE");
	size_t size = instead ? strlen(instead) + 1 : 65536;
	char *cmdline = malloc(size);
	int err = 0;

	if (!cmdline)
		return -ENOMEM;
	if (instead ? str_copy(cmdline, instead, size) :
		      !!file_read("/proc/cmdline", cmdline, size))
		err = config_read_cmdline(config, cmdline);
	else
		log_warn("cannot read /proc/cmdline: %m");
	free(cmdline);
	return err;
}

static int config_load_flags(struct config *config, const struct config_flags *flags)
{
	static const struct text origin = { .path = "command line" };
	int err = 0;

	for (size_t i = 0; i < flags->key_count; i++)
		err = settings_set(&config->settings, flags->keys[i].key,
				   flags->keys[i].value, SETTING_FROM_FLAG,
				   &origin) ?: err;
	return err;
}

static void config_load_file(struct config *config, const char *name,
			     int (*read)(struct text *text, void *config))
{
	char *path = xasprintf("%s/%s", config->folder, name);

	text_read_foreign(path, false, read, config);
	free(path);
}

/*
 * nvme-cli 3 converts its older files to @successor, and leaves them beside a mark.
 * One that has not been edited since would only bring back what was taken out there.
 */
static void config_load_older_file(struct config *config, const char *name, const char *successor,
				   int (*read)(struct text *text, void *config))
{
	char *path = xasprintf("%s/%s", config->folder, name);
	char *mark = xasprintf("%s.converted", path);
	struct stat file, marked;

	if (access(successor, F_OK) || lstat(mark, &marked) || stat(path, &file) ||
	    file.st_mtime > marked.st_mtime)
		config_load_file(config, name, read);
	free(mark);
	free(path);
}

static void config_load_fabrics_conf(struct config *config, const char *name, bool is_stas)
{
	char *path = xasprintf("%s/%s", config->folder, name);
	struct fabrics_conf conf = { .config = config, .main_path = path, .is_stas = is_stas };

	text_read_foreign(path, true, fabrics_conf_read, &conf);
	fabrics_conf_free(&conf);
	free(path);
}

/* The boot tables, and the files that are shared with nvme-cli. Nothing in them is an error. */
static void config_load_neighbours(struct config *config)
{
	char *path = xasprintf("%s/nvme-fabrics.conf", config->folder);

	identity_derive(&config->identity, &config->settings, config->folder);
	nbft_load(config);
	for (size_t i = 0; i < config->table_count; i++)
		nbft_apply(config, &config->tables[i]);
	config_load_older_file(config, "discovery.conf", path, discovery_conf_read);
	config_load_fabrics_conf(config, "nvme-fabrics.conf", false);
	config_load_fabrics_conf(config, "nvme-stas.conf", true);
	config_load_older_file(config, "config.json", path, config_json_read);
	config_load_file(config, "tls-keys", keyfile_read);
	free(path);
}

static bool config_scope_wants_tls(const struct settings_scope *scope)
{
	return settings_get_number(scope, SETTING_TLS) ||
	       settings_get_number(scope, SETTING_CONCAT);
}

bool config_wants_tls(const struct config *config)
{
	bool wanted = config_scope_wants_tls(&config->settings.global);

	for (size_t i = 0; i < config->settings.subsystem_count; i++)
		wanted |= config_scope_wants_tls(&config->settings.subsystems[i]);
	for (size_t i = 0; i < config->fixed_count; i++)
		wanted |= config_scope_wants_tls(&config->fixed[i].discovery) ||
			  config_scope_wants_tls(&config->fixed[i].io);
	for (size_t i = 0; i < config->rule_count; i++)
		wanted |= config_scope_wants_tls(&config->rules[i].io);
	return wanted;
}

void config_list_subsystems(const struct config *config, struct names *names)
{
	const struct settings *settings = &config->settings;
	const struct names *allowed = &settings->global.values[SETTING_SUBSYSTEM].list;
	bool sections = !allowed->count;

	for (size_t i = 0; i < allowed->count; i++)
		names_add(names, allowed->items[i]);
	for (size_t i = 0; sections && i < settings->subsystem_count; i++)
		if (strcmp(settings->subsystems[i].nqn, NQN_DISCOVERY) != 0)
			names_add(names, settings->subsystems[i].nqn);
	if (sections)
		names_add_all(names, &config->boot_subsystems);
}

/* Anything on the network could offer a root file system. Demand names. */
static void config_restrict_initramfs(struct config *config)
{
	struct names *allowed = &config->settings.global.values[SETTING_SUBSYSTEM].list;

	config_list_subsystems(config, allowed);
	if (!allowed->count && !config->disabled)
		config->disabled = "an initramfs connects only the subsystems that are named, as with autodisc.subsystem=NQN, and none is";
}

static void config_check_secret_files(const struct names *files)
{
	struct stat st;

	for (size_t i = 0; i < files->count; i++)
		if (!stat(files->items[i], &st) && (st.st_mode & 0004))
			log_warn("%s has secrets, but every user may read it; run chmod 600 on it",
				 files->items[i]);
}

int config_load(struct config *config, const struct config_flags *flags)
{
	const char *path = flags->path ?: CONFIG_PATH;
	const char *slash = strrchr(path, '/');
	int err;

	*config = (struct config){
		.initramfs = flags->initramfs || !access("/etc/initrd-release", F_OK),
	};
	if (flags->path && access(path, F_OK)) {
		log_error("%s: cannot read it: %m", path);
		return -ENOENT;
	}

	config->folder = slash ? xasprintf("%.*s", (int)(slash - path), path) : xstrdup(".");
	text_collect_warnings(&config->warnings);
	text_collect_paths(&config->files);
	err = text_read_all(path, settings_read, &config->settings);
	err = credentials_load(config, !flags->path) ?: err;
	err = config_load_cmdline(config) ?: err;
	err = config_load_flags(config, flags) ?: err;
	err = err ?: settings_finish(&config->settings);
	config_load_neighbours(config);
	exclusions_load(&config->exclusions, config->folder);
	text_collect_paths(NULL);
	if (err) {
		config_free(config);
		return err;
	}

	config_check_secret_files(&config->settings.secret_files);
	if (config->initramfs)
		config_restrict_initramfs(config);
	return 0;
}

void config_wipe(struct config *config)
{
	settings_wipe(&config->settings);
	fixed_wipe(config);
	keyfile_free(config);
}

void config_free(struct config *config)
{
	keyfile_free(config);
	settings_free(&config->settings);
	fixed_free(config);
	nbft_free(config);
	exclusions_free(&config->exclusions);
	names_clear(&config->warnings);
	names_clear(&config->files);
	free(config->folder);
	*config = (struct config){};
}
