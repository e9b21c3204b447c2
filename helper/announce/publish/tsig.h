/* SPDX-License-Identifier: GPL-2.0 */
/* A TSIG key, from a file as tsig-keygen writes it and nsupdate -k reads it. */
#ifndef ANNOUNCE_TSIG_H
#define ANNOUNCE_TSIG_H

#include "dns/name.h"

struct tsig_key {
	char name[DNS_NAME_SIZE];
	char algorithm[16];	/* a name with its final dot, as ldns wants */
	char secret[256];	/* base64 */
};

/* Logs why, if it fails with -errno. */
int tsig_read(struct tsig_key *key, const char *path);

#endif
