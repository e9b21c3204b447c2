// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <string.h>

#include <openssl/dh.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

#include "announce/cdc/dhchap.h"

#define TYPE_COMMON	0
#define TYPE_DHCHAP	1
#define HASH_SIZE_MAX	64
#define DH_SIZE_MAX	1024

enum { NEGOTIATE, CHALLENGE, REPLY, SUCCESS1, SUCCESS2, FAILURE2 = 0xf0, FAILURE1 };

/* By their numbers in NVMe. Group 0 is none. */
static const char *const hashes[] = { NULL, "SHA256", "SHA384", "SHA512" };
static const char *const groups[] = {
	NULL, "ffdhe2048", "ffdhe3072", "ffdhe4096", "ffdhe6144", "ffdhe8192",
};

struct message {
	uint8_t type, id;
	uint16_t reserved;
	uint16_t transaction;
	union {
		struct {
			uint8_t concat, n_protocols;
			uint8_t protocol, unused, n_hashes, n_groups;
			uint8_t hashes[30], groups[30];
		} negotiate;
		struct {
			uint8_t code, explanation;
		} failure;
		/* A challenge, a reply or the first success. */
		struct __attribute__((__packed__)) {
			uint8_t hash_len, unused;
			union {
				uint8_t hash;	/* of a challenge */
				uint8_t mutual;	/* of the others */
			};
			uint8_t group;
			uint16_t dh_len;
			uint32_t sequence;
			uint8_t values[ADMIN_AUTH_SIZE - 16];
		};
	};
};

_Static_assert(offsetof(struct message, values) == 16, "the header of a challenge");
_Static_assert(sizeof(struct message) == ADMIN_AUTH_SIZE, "room for any answer");

struct exchange {
	uint16_t transaction;
	const EVP_MD *hash;
	size_t hash_len;
	bool has_session;
	uint8_t session[HASH_SIZE_MAX];	/* the hash of the Diffie-Hellman secret */
};

/* Takes the CDC's public value, and puts ours, of the same length, in @ours. */
static bool dhchap_agree(struct exchange *exchange, const char *group, const uint8_t *theirs,
			 uint8_t *ours, size_t len)
{
	EVP_PKEY_CTX *making = EVP_PKEY_CTX_new_from_name(NULL, "DH", NULL), *deriving = NULL;
	EVP_PKEY *key = NULL, *peer = EVP_PKEY_new();
	uint8_t shared[DH_SIZE_MAX], *public = NULL;
	size_t shared_len = sizeof(shared);

	if (making && peer && EVP_PKEY_keygen_init(making) > 0 &&
	    EVP_PKEY_CTX_set_group_name(making, group) > 0 && EVP_PKEY_keygen(making, &key) > 0 &&
	    EVP_PKEY_get1_encoded_public_key(key, &public) == len &&
	    EVP_PKEY_copy_parameters(peer, key) > 0 &&
	    EVP_PKEY_set1_encoded_public_key(peer, theirs, len) > 0) {
		memcpy(ours, public, len);
		deriving = EVP_PKEY_CTX_new_from_pkey(NULL, key, NULL);
	}
	/* Setting the peer's value has checked its range, which is enough for a safe prime. */
	exchange->has_session = deriving && EVP_PKEY_derive_init(deriving) > 0 &&
		EVP_PKEY_CTX_set_dh_pad(deriving, 1) > 0 &&
		EVP_PKEY_derive_set_peer_ex(deriving, peer, 0) > 0 &&
		EVP_PKEY_derive(deriving, shared, &shared_len) > 0 &&
		EVP_Digest(shared, shared_len, exchange->session, NULL, exchange->hash, NULL);

	explicit_bzero(shared, sizeof(shared));
	OPENSSL_free(public);
	EVP_PKEY_CTX_free(making);
	EVP_PKEY_CTX_free(deriving);
	EVP_PKEY_free(key);
	EVP_PKEY_free(peer);
	return exchange->has_session;
}

/* What @prover, in this role, answers to the challenge of @other. */
static bool dhchap_respond(const struct exchange *exchange, const struct secret *secret,
			   const uint8_t *challenge, uint32_t sequence, const char *role,
			   const char *prover, const char *other, uint8_t *response)
{
	uint8_t text[HASH_SIZE_MAX + 32 + 2 * NQN_SIZE], key[HASH_SIZE_MAX], *end;
	unsigned int key_len = secret->len;
	bool done = true;

	memcpy(key, secret->bytes, secret->len);
	end = (uint8_t *)stpcpy(stpcpy((char *)text, prover), "NVMe-over-Fabrics");
	if (secret->hash)
		done = HMAC(EVP_get_digestbyname(hashes[secret->hash]), secret->bytes,
			    (int)secret->len, text, end - text, key, &key_len);

	end = mempcpy(text, challenge, exchange->hash_len);
	if (exchange->has_session)
		done &= !!HMAC(exchange->hash, exchange->session, (int)exchange->hash_len, challenge,
			       exchange->hash_len, text, NULL);
	end = mempcpy(end, &sequence, sizeof(sequence));
	end = mempcpy(end, &exchange->transaction, sizeof(exchange->transaction));
	*end++ = 0;	/* no secure concatenation */
	end = (uint8_t *)stpcpy(stpcpy(stpcpy((char *)end, role), prover) + 1, other);
	done &= !!HMAC(exchange->hash, key, (int)key_len, text, end - text, response, NULL);
	explicit_bzero(key, sizeof(key));
	return done;
}

static bool dhchap_send(struct tcp *tcp, const struct exchange *exchange, struct message *message,
			uint8_t id, size_t len)
{
	message->type = id == NEGOTIATE || id == FAILURE2 ? TYPE_COMMON : TYPE_DHCHAP;
	message->id = id;
	message->transaction = exchange->transaction;
	return admin_auth_send(tcp, message, len);
}

static bool dhchap_receive(struct tcp *tcp, const struct exchange *exchange,
			   struct message *message, uint8_t id)
{
	if (!admin_auth_receive(tcp, message))
		return false;
	if (message->type == TYPE_COMMON && message->id == FAILURE1)
		return tcp_fail(tcp, "it refuses our dhchap-secret, with the explanation %#x",
				message->failure.explanation);
	if (message->type != TYPE_DHCHAP || message->id != id ||
	    message->transaction != exchange->transaction)
		return tcp_fail(tcp, "it breaks the order of DH-HMAC-CHAP");
	return true;
}

/* Offers every hash and group. Fills in the reply's lengths and public value. */
static bool dhchap_negotiate(struct tcp *tcp, struct exchange *exchange, struct message *challenge,
			     struct message *reply)
{
	struct message offer = { .negotiate = {
		.n_protocols = 1, .protocol = TYPE_DHCHAP,
		.n_hashes = 3, .hashes = { 1, 2, 3 },
		.n_groups = 6, .groups = { 0, 1, 2, 3, 4, 5 },
	} };
	size_t dh_len;

	if (!dhchap_send(tcp, exchange, &offer, NEGOTIATE, 6 + sizeof(offer.negotiate)) ||
	    !dhchap_receive(tcp, exchange, challenge, CHALLENGE))
		return false;
	dh_len = le16toh(challenge->dh_len);
	if (challenge->hash && challenge->hash < ARRAY_SIZE(hashes))
		exchange->hash = EVP_get_digestbyname(hashes[challenge->hash]);
	if (!exchange->hash || challenge->hash_len != EVP_MD_get_size(exchange->hash) ||
	    challenge->group >= ARRAY_SIZE(groups) || dh_len > DH_SIZE_MAX ||
	    !dh_len != !challenge->group)
		return tcp_fail(tcp, "it chose a hash or group that we did not offer");

	exchange->hash_len = challenge->hash_len;
	reply->hash_len = challenge->hash_len;
	reply->dh_len = challenge->dh_len;
	if (dh_len && !dhchap_agree(exchange, groups[challenge->group],
				    challenge->values + exchange->hash_len,
				    reply->values + 2 * exchange->hash_len, dh_len))
		return tcp_fail(tcp, "its Diffie-Hellman value cannot be used");
	return true;
}

static bool dhchap_exchange(struct tcp *tcp, struct exchange *exchange,
			    const struct credentials *credentials, const char *nqn)
{
	struct message theirs, reply = {}, last = {};
	uint8_t due[HASH_SIZE_MAX], *challenge;
	uint32_t sequence = 0;

	if (!dhchap_negotiate(tcp, exchange, &theirs, &reply))
		return false;
	challenge = reply.values + exchange->hash_len;
	reply.mutual = !!credentials->cdc.len;
	if (reply.mutual) {
		if (RAND_bytes(challenge, (int)exchange->hash_len) <= 0 ||
		    RAND_bytes((uint8_t *)&sequence, sizeof(sequence)) <= 0)
			return tcp_fail(tcp, "OpenSSL has no random numbers");
		/* 0 would say that there is no challenge. */
		reply.sequence = sequence ?: 1;
	}
	if (!dhchap_respond(exchange, &credentials->own, theirs.values, theirs.sequence, "HostHost",
			    credentials->hostnqn, nqn, reply.values) ||
	    !dhchap_respond(exchange, &credentials->cdc, challenge, reply.sequence, "Controller",
			    nqn, credentials->hostnqn, due))
		return tcp_fail(tcp, "OpenSSL cannot work out the response");

	if (!dhchap_send(tcp, exchange, &reply, REPLY,
			 16 + 2 * exchange->hash_len + le16toh(reply.dh_len)) ||
	    !dhchap_receive(tcp, exchange, &theirs, SUCCESS1))
		return false;
	if (!reply.mutual)
		return true;
	if (theirs.mutual && !CRYPTO_memcmp(theirs.values, due, exchange->hash_len))
		return dhchap_send(tcp, exchange, &last, SUCCESS2, 16);

	last.failure.code = 1;
	last.failure.explanation = 1;
	dhchap_send(tcp, exchange, &last, FAILURE2, 8);
	return tcp_fail(tcp, "it does not prove to know dhchap-ctrl-secret");
}

bool dhchap_run(struct tcp *tcp, const struct credentials *credentials, const char *nqn)
{
	static uint16_t transaction;
	struct exchange exchange = { .transaction = htole16(++transaction) };
	bool passed;

	if (!credentials->own.len)
		return tcp_fail(tcp, "it wants authentication; set dhchap-secret under [registration]");
	passed = dhchap_exchange(tcp, &exchange, credentials, nqn);
	explicit_bzero(&exchange, sizeof(exchange));
	return passed;
}
