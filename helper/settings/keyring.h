/* SPDX-License-Identifier: GPL-2.0 */
/* TLS keys in the kernel's keyrings. */
#ifndef SETTINGS_KEYRING_H
#define SETTINGS_KEYRING_H

#include "settings/config.h"

/* The serial numbers for a scope. 0 is for what it does not name. */
struct keyring_serials {
	int32_t keyring, key;
};

/* What has been read of the keyrings, so that each is read once. Start with a zeroed one. */
struct keyring_index {
	struct names names;
	int32_t *serials;
	size_t count;
};

void keyring_index_free(struct keyring_index *index);

/* Finds them, and logs an error for what is missing; if @foreign, a warning. */
int keyring_resolve(struct keyring_index *index, const struct config *config,
		    const struct settings_scope *scope, bool foreign,
		    struct keyring_serials *serials);
/* The same for every scope, as it will be once the keys of the files are imported. */
int keyring_check(const struct config *config);

/* Puts the keys of the key file into ".nvme". Warns of those it cannot. */
void keyring_import(const struct config *config);

#endif
