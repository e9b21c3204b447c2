/* SPDX-License-Identifier: GPL-2.0 */
/* The host's side of DH-HMAC-CHAP (NVMe Base Specification 2.1, 8.3.4.5). */
#ifndef ANNOUNCE_DHCHAP_H
#define ANNOUNCE_DHCHAP_H

#include "announce/cdc/admin.h"

/* After the Connect to @nqn. The CDC must prove itself too if we have its secret. */
bool dhchap_run(struct tcp *tcp, const struct credentials *credentials, const char *nqn);

#endif
