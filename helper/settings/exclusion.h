/* SPDX-License-Identifier: GPL-2.0 */
/* The exclusion files of nvme-cli. */
#ifndef SETTINGS_EXCLUSION_H
#define SETTINGS_EXCLUSION_H

#include "base/text.h"
#include "client/module.h"

/* Some connections. What is zero or empty was not given, and matches any. */
struct match {
	uint32_t transport;
	struct address address, host_address;
	uint16_t port;
	char nqn[NQN_SIZE], hostnqn[NQN_SIZE];
	char ifname[IF_NAMESIZE];
	uint8_t hostid[UUID_SIZE];
	bool has_hostid;
};

/* Start with a zeroed one. */
struct exclusions {
	struct exclusion {
		struct match match;
		char *text, *origin;
	} *items;
	size_t count;
	struct names warnings;
};

/* By a key of an exclusion. False if no connection of ours has such a value. */
bool match_set(struct match *match, const char *key, const char *value);

/* Adds to a struct exclusions, less those that match nothing. */
int exclusions_read(struct text *text, void *exclusions);
/* Those of exclusions.conf and its drop-ins in this folder. Ends collecting warnings. */
void exclusions_load(struct exclusions *exclusions, const char *folder);
void exclusions_free(struct exclusions *exclusions);

#endif
