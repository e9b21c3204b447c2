// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "announce/publish/credentials.h"
#include "settings/config.h"

const char *credentials_parse_secret(struct secret *secret, const char *text)
{
	const char *problem = secret_decode(text, "DHHC-1", secret->bytes, &secret->len);

	if (!problem)
		secret->hash = text[strlen("DHHC-1:0")] - '0';
	return problem;
}

/* An identity is "NVMe1R01 HOSTNQN NQN DIGEST". Its last digit is the hash. */
static bool credentials_take_psk(struct psk *psk, const char *hostnqn,
				 const struct keyfile_key *key)
{
	char host[NQN_SIZE], hash[2];

	if (sscanf(key->identity, "NVMe%*1[01]R0%1[12] %223s %223s", hash, host, psk->nqn) != 3 ||
	    strcmp(host, hostnqn) != 0 ||
	    !str_copy(psk->identity, key->identity, sizeof(psk->identity))) {
		*psk = (struct psk){};
		return false;
	}
	memcpy(psk->key.bytes, key->bytes, key->len);
	psk->key.len = key->len;
	psk->key.hash = *hash - '0';
	return true;
}

int credentials_read_psks(struct credentials *credentials, const char *path)
{
	struct config config = {};
	struct text text;
	int err = text_open(&text, path);

	if (err)
		return err == -ENOENT ? text_error(&text, "there is no such file") : err;
	text.foreign = true;
	keyfile_read(&text, &config);
	text_close(&text);

	/* From the end, since nvme-cli appends. */
	for (size_t i = config.key_count; i-- && credentials->n_psks < CREDENTIALS_PSKS_MAX;)
		credentials->n_psks += credentials_take_psk(&credentials->psks[credentials->n_psks],
							    credentials->hostnqn, &config.keys[i]);
	keyfile_free(&config);
	names_clear(&config.settings.secret_files);
	if (credentials->n_psks)
		return 0;
	return text_error(&(struct text){ .path = path },
			  "it has no TLS key for the host %s; see 'nvme gen-tls-key --insert --keyfile'",
			  credentials->hostnqn);
}

const struct psk *credentials_find_psk(const struct credentials *credentials, const char *nqn)
{
	const struct psk *any = NULL;

	for (const struct psk *psk = credentials->psks;
	     psk < credentials->psks + credentials->n_psks; psk++) {
		if (!strcmp(psk->nqn, nqn))
			return psk;
		if (!any && !strcmp(psk->nqn, NQN_DISCOVERY))
			any = psk;
	}
	return any;
}
