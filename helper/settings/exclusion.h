/* SPDX-License-Identifier: GPL-2.0 */
/* The exclusion files of nvme-cli. */
#ifndef SETTINGS_EXCLUSION_H
#define SETTINGS_EXCLUSION_H

#include "client/module.h"
#include "settings/text.h"

/* What is zero or empty was not given. */
struct exclusion {
	char *text;
	uint32_t transport;
	struct address address, host_address;
	uint16_t port;
	char nqn[NQN_SIZE], hostnqn[NQN_SIZE];
	char ifname[IF_NAMESIZE];
	uint8_t hostid[UUID_SIZE];
	bool has_hostid;
};

/* Adds to the exclusions of a struct config, less those that match nothing. */
int exclusion_read(struct text *text, void *config);

#endif
