/* SPDX-License-Identifier: GPL-2.0 */
/* The options of "nvme connect", as the files of nvme-cli spell them. */
#ifndef SETTINGS_OPTION_H
#define SETTINGS_OPTION_H

#include "settings/settings.h"

struct config;

/* As they were read. Of several with one name, the last counts. Start zeroed. */
struct options {
	struct given_option {
		char *name, *value, *path;
		unsigned int line;
	} *items;
	size_t count;
	bool unreadable;	/* a line among them is, and may have asked for protection */
};

/* An empty value takes back an earlier one. */
void options_add(struct options *options, const char *name, const char *value,
		 const struct text *origin);
void options_append(struct options *options, const struct options *more);
/* NULL if it was not given, or was taken back. */
const char *options_get(const struct options *options, const char *name);
void options_free(struct options *options);

/* Whether an option with this name, known or not, sounds like protection. */
bool option_is_protection(const char *name);
/* Whether any such is on, or a line that may have been one is unreadable. */
bool options_ask_for_protection(const struct options *options);

/*
 * Turns those that are keys of [connect] into @scope, and warns of what cannot be
 * used. False if that is protection, so that no connection may be made. A TLS key
 * that is spelt out goes to config->keys.
 */
bool options_to_scope(const struct options *options, struct settings_scope *scope,
		      struct config *config);

#endif
