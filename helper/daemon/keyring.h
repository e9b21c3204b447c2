/* SPDX-License-Identifier: GPL-2.0 */
/* TLS keys in the kernel's keyrings. */
#ifndef DAEMON_KEYRING_H
#define DAEMON_KEYRING_H

#include "settings/config.h"

/* Each takes a serial number or a description, and returns 0 for no match. */
int32_t keyring_find(const char *name);
int32_t keyring_find_key(int32_t keyring, const char *name);

/* Puts the keys of the key file into ".nvme". Warns of those it cannot. */
void keyring_import(const struct config *config);

#endif
