/* SPDX-License-Identifier: GPL-2.0 */
/* Asks a CDC for a pull registration (NVMe Base Specification 2.1, 8.3.2.2.2.1). */
#ifndef ANNOUNCE_PULL_H
#define ANNOUNCE_PULL_H

#include "announce/cdc/entry.h"
#include "announce/cdc/tcp.h"

/*
 * Over a kickstart connection: the CDC is to read the logs of @controllers, and
 * will find @n_entries there. Fills @nqn with the host NQN that it will use.
 */
bool pull_request(struct tcp *tcp, const struct cdc_entries *controllers, size_t n_entries,
		  char nqn[NQN_SIZE]);

#endif
