/* SPDX-License-Identifier: GPL-2.0 */
/* Endpoints that somebody has named, in any file or with "add", and their options. */
#ifndef SETTINGS_FIXED_H
#define SETTINGS_FIXED_H

#include "settings/exclusion.h"
#include "settings/option.h"

/* The module's limit. */
#define FIXED_MAX	1024

/* As typed; NULL for what was left out. */
struct fixed_words {
	const char *transport, *address, *port, *nqn, *interface, *host_address;
	const char *hostnqn, *hostid;
	bool direct;
};

struct fixed {
	struct module_endpoint endpoint;	/* with a host name, it has no address */
	char *origin;
	char *host_name;
	/* It is added only if that endpoint, the same for another host, finds nothing. */
	char *standby_for;
	bool needs_rules;			/* of the module, to be protected */
	struct settings_scope discovery, io;
};

/* Options for the connections that match, whichever endpoint leads to them. */
struct rule {
	struct match match;
	char *origin;
	bool withheld;		/* its protection cannot be given, so they are not made */
	struct settings_scope discovery, io;
};

/* Those of the options that say where to connect, and as whom. */
struct fixed_words fixed_words_of(const struct options *options);
bool fixed_is_host_name(const char *address);
/* Fills in all but the source. Mistakes are logged as coming from origin. */
int fixed_parse(struct module_endpoint *endpoint, const struct fixed_words *words,
		const struct text *origin);

/*
 * Adds to config->fixed, which needs the identity. Either set of options may be
 * NULL. Returns NULL for what is skipped, with a warning unless it is merely for
 * another transport. The pointer is good until the next call.
 */
struct fixed *fixed_add(struct config *config, const struct fixed_words *words,
			const struct options *discovery, const struct options *io,
			const struct text *origin);
/* Adds to config->rules, for whatever fits the words that are given. */
struct rule *fixed_add_rule(struct config *config, const struct fixed_words *words,
			    const struct options *options, const struct text *origin);
/* Keeps a subsystem unconnected whose protection is asked for in text that cannot be read. */
void fixed_withhold(struct config *config, const char *nqn, const struct text *origin);
/* Drops all but the first @count endpoints. */
void fixed_truncate(struct config *config, size_t count);
/* Gives the first @count endpoints, less those of a named host, a standby as this one. */
void fixed_add_standbys(struct config *config, size_t first, size_t count,
			const struct fixed_words *host, const struct text *origin);

/* The value of rd.nvmf.discover=. */
void fixed_read_dracut(char *value, const struct text *origin, struct config *config);
void fixed_wipe(struct config *config);
void fixed_free(struct config *config);

#endif
