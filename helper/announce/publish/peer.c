// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "announce/publish/peer.h"
#include "base/log.h"
#include "base/value.h"

const struct peer_rule peer_rules[PEER_KINDS] = {
	[PEER_CDC_FOR_PUSH]	= { SERVICE_PUSH, SERVICE_SUBTYPE_CDC, "cdc", "CDC" },
	[PEER_CDC_FOR_PULL]	= { SERVICE_PULL, SERVICE_SUBTYPE_CDC, "cdc", "CDC" },
	[PEER_SECOND_CDC]	= { SERVICE_CDC, SERVICE_SUBTYPE_CDC, "second-cdc",
				    "second CDC" },
	[PEER_PULL_REQUEST]	= { SERVICE_CDC, SERVICE_SUBTYPE_PULL, "pull",
				    "pull request from" },
};

bool peer_same(const struct peer *a, const struct peer *b)
{
	return a->kind == b->kind && dns_name_label_equal(a->label, b->label) &&
	       !strcmp(a->ifname, b->ifname) &&
	       (a->transport == OFFER_ROCE) == (b->transport == OFFER_ROCE);
}

char *peer_name(char out[PEER_NAME_SIZE], const struct peer *peer)
{
	return log_escape(out, PEER_NAME_SIZE, (const char *)peer->label + 1, peer->label[0]);
}

bool peer_is_sound(const struct peer *peer)
{
	return peer->kind < PEER_KINDS &&
	       peer->transport < SERVICE_TRANSPORTS &&
	       peer->label[0] <= DNS_LABEL_MAX &&
	       (peer->addr.len == 4 || peer->addr.len == 16) &&
	       memchr(peer->ifname, 0, sizeof(peer->ifname)) &&
	       (!*peer->ifname || !ifname_check(peer->ifname)) &&
	       memchr(peer->nqn, 0, sizeof(peer->nqn)) &&
	       !nqn_check(peer->nqn);
}
