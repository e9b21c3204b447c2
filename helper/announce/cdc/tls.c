// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "announce/cdc/tls.h"

static int tls_offer_key(SSL *tls, const EVP_MD *hash, const unsigned char **identity,
			 size_t *len, SSL_SESSION **session)
{
	const struct psk *psk = SSL_get_app_data(tls);
	const unsigned char suite[] = { 0x13, psk->key.hash };

	*identity = (const unsigned char *)psk->identity;
	*len = strlen(psk->identity);
	*session = SSL_SESSION_new();
	if (*session && SSL_SESSION_set1_master_key(*session, psk->key.bytes, psk->key.len) &&
	    SSL_SESSION_set_cipher(*session, SSL_CIPHER_find(tls, suite)) &&
	    SSL_SESSION_set_protocol_version(*session, TLS1_3_VERSION))
		return 1;
	SSL_SESSION_free(*session);
	*session = NULL;
	return 0;
}

struct ssl_st *tls_new(int fd, const struct psk *psk)
{
	SSL_CTX *context = SSL_CTX_new(TLS_client_method());
	SSL *tls = context ? SSL_new(context) : NULL;

	SSL_CTX_free(context);
	if (!tls || !SSL_set_fd(tls, fd) || !SSL_set_min_proto_version(tls, TLS1_3_VERSION) ||
	    !SSL_set_app_data(tls, (void *)psk) ||
	    !SSL_set_ciphersuites(tls, psk->key.hash == 1 ? "TLS_AES_128_GCM_SHA256" :
							    "TLS_AES_256_GCM_SHA384")) {
		SSL_free(tls);
		return NULL;
	}
	/* No authority is trusted, so no certificate can stand in for the key. */
	SSL_set_verify(tls, SSL_VERIFY_PEER, NULL);
	SSL_set_psk_use_session_callback(tls, tls_offer_key);
	return tls;
}
