/* SPDX-License-Identifier: GPL-2.0 */
/* TLS 1.3 with a pre-shared key, as the NVMe/TCP Transport Specification has it. */
#ifndef ANNOUNCE_TLS_H
#define ANNOUNCE_TLS_H

#include <openssl/ssl.h>

#include "announce/publish/credentials.h"

/* A client that is ready for SSL_connect(), or NULL. The key must outlast the handshake. */
struct ssl_st *tls_new(int fd, const struct psk *psk);

#endif
