/* SPDX-License-Identifier: GPL-2.0 */
/* Another discovery controller that matters to one of ours. */
#ifndef ANNOUNCE_PEER_H
#define ANNOUNCE_PEER_H

#include "announce/publish/service.h"
#include "client/module.h"

#define PEER_NAME_SIZE	(4 * SERVICE_LABEL_SIZE)

enum peer_kind {
	PEER_CDC_FOR_PUSH,
	PEER_CDC_FOR_PULL,
	PEER_SECOND_CDC,
	PEER_PULL_REQUEST,
	PEER_KINDS,
};

struct peer_rule {
	enum service_role role;		/* of the controller that looks */
	const char *subtype;		/* for this */
	const char *event;		/* as the hook is told */
	const char *words;		/* as the log says */
};

extern const struct peer_rule peer_rules[PEER_KINDS];

/* From a worker to the supervisor, which trusts none of it. */
struct peer {
	uint8_t kind;
	uint8_t gone;
	uint8_t unsought;			/* with @gone: only that we no longer look */
	uint8_t registered;			/* from a CDC client: it has our entries */
	uint8_t transport;
	uint8_t label[SERVICE_LABEL_SIZE];	/* behind its length */
	char nqn[NQN_SIZE];
	struct dnssd_addr addr;
	uint16_t port;
	char ifname[IF_NAMESIZE];		/* empty for unicast DNS */
};

/* Whether both are one instance, found in one place for one purpose. */
bool peer_same(const struct peer *a, const struct peer *b);
/* Its name, safe to print. */
char *peer_name(char out[PEER_NAME_SIZE], const struct peer *peer);
/* Whether every field is in range, and every string is ended and harmless. */
bool peer_is_sound(const struct peer *peer);

#endif
