/* SPDX-License-Identifier: GPL-2.0 */
/* The TLS key file of nvme-cli: lines of "IDENTITY NVMeTLSkey-1:...". */
#ifndef SETTINGS_KEYFILE_H
#define SETTINGS_KEYFILE_H

#include "base/text.h"
#include "base/value.h"

struct config;

struct keyfile_key {
	const char *identity;
	/* On the heap by itself, so that a growing array leaves no copy. */
	uint8_t *bytes;
	size_t len;
};

/* These add to config->keys. */
int keyfile_add(struct config *config, const char *identity, const char *secret,
		const struct text *origin);
int keyfile_read(struct text *text, void *config);
/* Wipes and frees config->keys. */
void keyfile_free(struct config *config);

#endif
