/* SPDX-License-Identifier: GPL-2.0 */
/* Endpoints given by address: discovery.conf, rd.nvmf.discover= and "add". */
#ifndef SETTINGS_FIXED_H
#define SETTINGS_FIXED_H

#include "client/module.h"
#include "settings/text.h"

struct config;

/* As typed; NULL for what was left out. */
struct fixed_words {
	const char *transport, *address, *port, *nqn, *interface, *host_address;
};

/* Fills in all but the source. Mistakes are logged as coming from origin. */
int fixed_parse(struct module_endpoint *endpoint, const struct fixed_words *words,
		const struct text *origin);

/* Add to config->fixed. They need the settings and the identity. */
int fixed_read(struct text *text, struct config *config);
int fixed_read_dracut(char *value, const struct text *origin, struct config *config);

#endif
