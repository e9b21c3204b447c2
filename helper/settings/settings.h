/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The keys of autodisc.conf, which are also flags and kernel parameters. Values
 * are checked as they are read, and kept as text in one spelling.
 */
#ifndef SETTINGS_SETTINGS_H
#define SETTINGS_SETTINGS_H

#include "base/flags.h"
#include "base/names.h"
#include "base/text.h"
#include "profile/discovery.h"

enum setting {
	SETTING_MODE,
	SETTING_DOMAIN,
	SETTING_ENUMERATE_DOMAINS,
	SETTING_INTERFACE,
	SETTING_IP_FAMILY,
	SETTING_SELECT,
	SETTING_REQUIRE,
	SETTING_DNSSEC,
	SETTING_NBFT,

	SETTING_SUBSYSTEM,
	SETTING_SUBNET,
	SETTING_LOCAL,
	SETTING_DENY,

	SETTING_HOSTNQN,
	SETTING_HOSTID,
	SETTING_HOSTSYMNAME,

	SETTING_DISCONNECT,
	SETTING_CTRL_LOSS_TMO,
	SETTING_RECONNECT_DELAY,
	SETTING_KEEP_ALIVE_TMO,
	SETTING_FAST_IO_FAIL_TMO,
	SETTING_NR_IO_QUEUES,
	SETTING_QUEUE_SIZE,
	SETTING_HDR_DIGEST,
	SETTING_DATA_DIGEST,
	SETTING_TLS,
	SETTING_TLS_KEY,
	SETTING_KEYRING,
	SETTING_DHCHAP_SECRET,
	SETTING_DHCHAP_CTRL_SECRET,
	SETTING_ANCHOR,
	SETTING_NR_WRITE_QUEUES,
	SETTING_NR_POLL_QUEUES,
	SETTING_TOS,
	SETTING_DISABLE_SQFLOW,
	SETTING_DUPLICATE_CONNECT,
	SETTING_CONCAT,
	SETTING_IOPOLICY,
	SETTING_PERSISTENT,
	SETTING_SHUTDOWN_TMO,

	SETTING_COUNT,
	SETTING_LAST_DISCOVERY = SETTING_DNSSEC,
};

enum setting_type {
	SETTING_IS_TEXT,
	SETTING_IS_LIST,
	SETTING_IS_CHOICE,
	SETTING_IS_NUMBER,
	SETTING_IS_BOOL,
	SETTING_IS_SECRET,
};

struct setting_key {
	const char *section, *name;
	enum setting_type type;
	const char *hint;			/* for a choice: "first|second" */
	const char *(*check)(const char *text);	/* as nqn_check() */
	long min, max;
	const char *fallback;
	const char *name_in_section;		/* if that is another */
	unsigned int param;			/* NVME_AUTODISC_A_PARAMS_*, if a connection has it */
	enum release since;
};

extern const struct setting_key setting_keys[SETTING_COUNT];

/* Read them in this order. Each replaces the lists of those before it. */
enum setting_layer {
	SETTING_UNSET,
	SETTING_FROM_FILE,
	SETTING_FROM_CMDLINE,
	SETTING_FROM_FLAG,
};

struct setting_value {
	enum setting_layer layer;
	struct names list;	/* empty after "key =" */
	char *origin;		/* where it was last set */
};

struct settings_scope {
	char *nqn;		/* of a [subsystem NQN] section */
	struct setting_value values[SETTING_COUNT];
};

/* Start with a zeroed one. */
struct settings {
	struct settings_scope global;
	struct settings_scope *subsystems;
	size_t subsystem_count;
	struct names subsystem_names;	/* in the same order */
	struct names secret_files;
};

/* The key with this name, or -1. */
int settings_find(const char *name);

/* These log every mistake, and return the first as -errno. */
int settings_read(struct text *text, void *settings);
/* Without a value, a yes-or-no key is yes. Origin is for messages. */
int settings_set(struct settings *settings, enum setting key, const char *value,
		 enum setting_layer layer, const struct text *origin);
/* In any scope. Changes the text. */
int settings_assign(struct settings_scope *scope, enum setting key, char *text,
		    enum setting_layer layer, const struct text *origin);
/* Checks the keys against each other, after the last of them is set. */
int settings_finish(struct settings *settings);

/* The value in this scope, or the default, or NULL. */
const char *settings_get(const struct settings_scope *scope, enum setting key);
/* That as a number; for a choice, its position. */
long settings_get_number(const struct settings_scope *scope, enum setting key);

/* What the keys of [discovery] say. Points into @settings. */
struct discovery_config settings_to_discovery(const struct settings_scope *settings);

/* As if the key had never been given. */
void settings_clear(struct settings_scope *scope, enum setting key);
/* Copies to @scope the keys that only @from gives. */
void settings_fill(struct settings_scope *scope, const struct settings_scope *from);
bool settings_is_empty(const struct settings_scope *scope);
/* Whether it asks for TLS or authentication. */
bool settings_protects(const struct settings_scope *scope);

/* These overwrite the secrets, which then read as empty text. */
void settings_wipe_scope(struct settings_scope *scope);
void settings_wipe(struct settings *settings);
void settings_free_scope(struct settings_scope *scope);
void settings_free(struct settings *settings);

#endif
