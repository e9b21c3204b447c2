/* SPDX-License-Identifier: GPL-2.0 */
/* The host's NQN and ID, derived in the order of libnvme. */
#ifndef SETTINGS_IDENTITY_H
#define SETTINGS_IDENTITY_H

#include "client/module.h"
#include "settings/settings.h"

struct identity {
	char nqn[NQN_SIZE];
	uint8_t id[UUID_SIZE];
	/* Where each came from, in words. */
	const char *nqn_source, *id_source;
	/* Nothing on this machine gave one. The caller makes it up. */
	bool lacks_nqn, lacks_id;
	bool id_is_given;	/* by the settings or the file hostid */
};

/* From the settings, the files hostnqn and hostid in the folder, and the firmware. */
void identity_derive(struct identity *identity, const struct settings *settings,
		     const char *folder);
/*
 * Takes this identity for lack of an NQN. With the same NQN it takes the ID, unless
 * one was given, since the kernel allows just one ID for an NQN.
 */
void identity_offer(struct identity *identity, const char *nqn, const uint8_t id[UUID_SIZE],
		    const char *source);
/* For a further host NQN: the UUID inside it, or else the hash. */
void identity_id_for(const char *nqn, uint8_t id[UUID_SIZE]);
void identity_hash_id(const char *nqn, uint8_t id[UUID_SIZE]);
/* Gives it this ID if it lacks one, and an NQN to match if it lacks that. */
void identity_complete(struct identity *identity, const uint8_t id[UUID_SIZE],
		       const char *source);

#endif
