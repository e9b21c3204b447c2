/* SPDX-License-Identifier: GPL-2.0 */
/* As whom, and with which secrets, to register with a CDC. */
#ifndef ANNOUNCE_CREDENTIALS_H
#define ANNOUNCE_CREDENTIALS_H

#include "client/module.h"

#define CREDENTIALS_PSKS_MAX	16

struct secret {
	uint8_t bytes[SECRET_MAX_SIZE];
	size_t len;		/* 0 if there is none */
	uint8_t hash;		/* as NVMe numbers them: 1 is SHA-256. 0 for none */
};

struct psk {
	char identity[2 * NQN_SIZE + 80];
	char nqn[NQN_SIZE];	/* of the CDC */
	struct secret key;
};

/* It holds no pointer, and unused bytes are zero. */
struct credentials {
	char hostnqn[NQN_SIZE];	/* or empty */
	struct secret own, cdc;	/* for DH-HMAC-CHAP */
	struct psk psks[CREDENTIALS_PSKS_MAX];
	size_t n_psks;		/* with any, every connection has TLS */
};

/* Returns what is wrong with a DH-HMAC-CHAP secret, as words that follow "it", or NULL. */
const char *credentials_parse_secret(struct secret *secret, const char *text);
/* Takes the keys for hostnqn from a key file of nvme-cli. Logs why, if there is none. */
int credentials_read_psks(struct credentials *credentials, const char *path);
/* The key for this CDC, else for any discovery controller, or NULL. */
const struct psk *credentials_find_psk(const struct credentials *credentials, const char *nqn);

#endif
