/* SPDX-License-Identifier: GPL-2.0 */
/* An instance, once a profile has read its records. */
#ifndef PROFILE_OFFER_H
#define PROFILE_OFFER_H

#include "dnssd/addr.h"
#include "dnssd/list.h"

#define OFFER_ADDRS_MAX	16
/* In a rank: not advertised. It sorts behind every value that is. */
#define OFFER_UNSET	INT64_MAX

enum offer_state {
	OFFER_RESOLVING,	/* records are missing, and have just been asked for */
	OFFER_REJECTED,
	OFFER_USABLE,
};

enum offer_transport {
	OFFER_TCP,
	OFFER_ROCE,
	OFFER_IWARP,
};

/* In order of importance. */
struct offer_rank {
	bool degraded;		/* avail=2 */
	uint32_t version;	/* NMOS: major << 16 | minor; higher wins */
	int64_t priority;	/* TXT pri or prio */
	uint16_t srv_priority;
	int64_t load;
	int64_t cost;
	double latency;		/* INFINITY if it is not advertised */
	uint16_t weight;
};

/* All text is printable ASCII but the NQN, which is valid UTF-8. */
struct offer {
	char *name;		/* in full, with escapes */
	unsigned int ifindex;	/* where mDNS heard it, or 0 for unicast DNS */
	enum offer_state state;
	char *reason;		/* unless it is usable */
	bool declined;		/* sound, but offline or not what is required */

	uint16_t port;
	struct dnssd_addr *addrs;	/* the good ones, best first */
	size_t n_addrs;
	struct offer_rank rank;

	/* Of a usable NVMe instance. */
	enum offer_transport transport;
	char *nqn;		/* the well-known one unless another is advertised */

	/* The rest belongs to profile/. */
	struct dnssd_instance *instance;
	struct list entry;
	uint32_t luck;		/* drawn once, so that an order holds */
	uint64_t invalid_until;
	unsigned int failures;
	uint64_t reported;	/* a hash of the reason, until it is usable again */
	bool chosen, working;
};

/* As TXT records spell it. */
const char *offer_transport_name(enum offer_transport transport);

#endif
