/* SPDX-License-Identifier: GPL-2.0 */
/* All that the files, the kernel command line and the flags say, together. */
#ifndef SETTINGS_CONFIG_H
#define SETTINGS_CONFIG_H

#include "settings/fixed.h"
#include "settings/identity.h"
#include "settings/keyfile.h"
#include "settings/nbft.h"
#include "settings/settings.h"

#define CONFIG_PATH	"/etc/nvme/autodisc.conf"

/* The flags, which a reload applies again. Start with a zeroed one. */
struct config_flags {
	const char *path;
	bool initramfs;
	struct config_flag {
		enum setting key;
		const char *value;
	} *keys;
	size_t key_count;
};

struct config {
	struct settings settings;
	struct identity identity;
	char *folder;			/* of the files that are shared with nvme-cli */
	struct fixed *fixed;
	size_t fixed_count;
	size_t first_line, line_count;	/* those of them that discovery.conf has */
	struct rule *rules;
	size_t rule_count;
	struct nbft_table *tables;
	size_t table_count;
	struct names boot_subsystems;	/* those of the tables that can be connected */
	struct exclusions exclusions;
	struct names warnings;		/* but for those of the exclusions */
	struct names files;		/* that were read */
	struct names key_identities;
	struct keyfile_key *keys;	/* in the same order */
	size_t key_count;
	bool initramfs;
	/* Why nothing may connect, or NULL. Only ever set in an initramfs. */
	const char *disabled;
};

/* The caller's options, then ours. Free the result. */
struct flag *config_options(const struct flag *own);
/* Takes what flags_next() returned. False unless it is one of ours. */
bool config_take_option(struct config_flags *flags, int option, const char *value);
void config_print_options(void);

/* Logs every mistake. After a failure there is nothing to free. */
int config_load(struct config *config, const struct config_flags *flags);
/* One step of that: the words of a kernel command line. */
int config_read_cmdline(struct config *config, char *cmdline);

/* Adds those of [allow] or, if it names none, those with a section or in a boot table. */
void config_list_subsystems(const struct config *config, struct names *names);

/* Whether any connection is to have TLS, so that it takes tlshd. */
bool config_wants_tls(const struct config *config);

/* Overwrites the secrets. settings.secret_files tells if there were any. */
void config_wipe(struct config *config);
void config_free(struct config *config);

#endif
