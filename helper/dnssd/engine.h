/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Browsing, with no I/O and no clock of its own. Tell the engine what happened
 * and when, in milliseconds, and then let it run.
 */
#ifndef DNSSD_ENGINE_H
#define DNSSD_ENGINE_H

#include "dnssd/config.h"
#include "dnssd/instance.h"
#include "dnssd/list.h"
#include "dnssd/packet.h"
#include "dnssd/timer.h"

#define DNSSD_RECORDS_MAX	16384
/* For records, instances and hosts together. */
#define DNSSD_MEMORY_MAX	(6 << 20)
/* For how long replies to a one-shot query are taken. */
#define DNSSD_ONE_SHOT_MS	1000

/* A unicast question that is waiting for its answer. */
struct dnssd_lookup {
	uint8_t name[DNS_NAME_SIZE];	/* to ask for */
	uint16_t type;

	uint8_t owner[DNS_NAME_SIZE];	/* the name before any alias */
	uint32_t ttl;			/* the shortest of the aliases */
	unsigned int aliases;
	struct dnssd_engine *engine;
};

struct dnssd_engine_ops {
	void (*send)(void *data, unsigned int ifindex, enum dnssd_family family,
		     const uint8_t *bytes, size_t len);
	/* Each must end in dnssd_engine_answer() or dnssd_engine_no_answer(). */
	void (*ask)(void *data, struct dnssd_lookup *lookup);
	/* A service cannot be browsed in a domain. Not repeated for a retry. */
	void (*problem)(void *data, const uint8_t *name, const char *cause);
	/* As for a browser. */
	void (*changed)(void *data, struct dnssd_instance *instance);
	void (*gone)(void *data, struct dnssd_instance *instance);
	/* Optional: as send(), from another port than 5353. */
	void (*send_one_shot)(void *data, unsigned int ifindex, enum dnssd_family family,
			      const uint8_t *bytes, size_t len);
};

struct dnssd_engine_link {
	unsigned int ifindex;
	unsigned int families;	/* none while it is down */
	unsigned int mtu;
	unsigned int arrivals;	/* a change starts the queries over */
};

/* Uses only what is no list in @config. NULL for a bad name. */
struct dnssd_engine *dnssd_engine_new(const struct dnssd_config *config,
				      const char *const *services,
				      const struct dnssd_engine_ops *ops,
				      void *data, uint64_t seed);
/* Every lookup must have ended. */
void dnssd_engine_free(struct dnssd_engine *engine);

void dnssd_engine_set_link(struct dnssd_engine *engine,
			   const struct dnssd_engine_link *link, uint64_t now);
void dnssd_engine_remove_link(struct dnssd_engine *engine, unsigned int ifindex,
			      uint64_t now);
/* Replaces the domains for unicast DNS, and asks again in those that stay. */
void dnssd_engine_set_domains(struct dnssd_engine *engine, char *const *domains,
			      size_t count, uint64_t now);
/* The network has changed: unicast questions that failed are asked at once. */
void dnssd_engine_retry(struct dnssd_engine *engine, uint64_t now);

/* Pass none of this host's own queries. */
void dnssd_engine_receive(struct dnssd_engine *engine,
			  const struct dnssd_packet *packet, uint64_t now);
/* For what comes to the port of a one-shot query. */
void dnssd_engine_receive_one_shot(struct dnssd_engine *engine,
				   const struct dnssd_packet *packet, uint64_t now);
/* These free the lookup. @cause is a static string. */
void dnssd_engine_answer(struct dnssd_lookup *lookup, const uint8_t *bytes,
			 size_t len, uint64_t now);
void dnssd_engine_no_answer(struct dnssd_lookup *lookup, const char *cause,
			    uint64_t now);

struct dnssd_instance *dnssd_engine_find(struct dnssd_engine *engine,
					 const uint8_t *name, unsigned int ifindex);
void dnssd_engine_reconfirm(struct dnssd_engine *engine,
			    struct dnssd_instance *instance, uint64_t now);

/* Does what is due, reports changes, and returns when to run next. */
uint64_t dnssd_engine_run(struct dnssd_engine *engine, uint64_t now);

bool dnssd_engine_settled(const struct dnssd_engine *engine);
size_t dnssd_engine_places(const struct dnssd_engine *engine);
const struct dnssd_counters *dnssd_engine_counters(const struct dnssd_engine *engine);

#endif
