/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The inside of the engine. It caches only what it has a use for:
 *
 *   scope -> browse -----> instance -------> host
 *            set of PTR    sets of SRV, TXT  sets of A, AAAA
 *
 * A set is the records of one name and type in one scope, with the schedule for
 * asking about them. A record for which no set exists is a neighbour's.
 */
#ifndef DNSSD_STATE_H
#define DNSSD_STATE_H

#include "dns/reader.h"
#include "dnssd/engine.h"
#include "dnssd/random.h"

#define SECOND		1000U
#define HOUR		(3600 * SECOND)

/* One interface, or with ifindex 0 all of unicast DNS. */
struct dnssd_scope {
	struct list entry;
	struct dnssd_engine_link link;
	struct list browses;
	struct list instances;
	struct list due;		/* sets to ask about in this run */
	struct dnssd_one_shot {
		uint64_t until;		/* replies are taken */
		uint16_t id;
	} one_shots[DNSSD_IPV6 + 1];
};

struct dnssd_set {
	struct dnssd_set *chain;	/* in its bucket */
	uint64_t hash;
	struct dnssd_scope *scope;
	const uint8_t *name;
	struct list records;		/* oldest first */
	uint32_t count;
	uint16_t type;
	bool wanted;			/* it is asked for and kept fresh */
	bool overdue;			/* an answer should have come by now */

	struct dnssd_timer timer;	/* for the next question */
	struct list due;
	uint32_t interval;		/* before that question */

	/* Multicast */
	uint8_t covered;		/* families in which a peer asked for us */
	uint64_t asked_at;
	uint64_t observed_at;		/* when a peer's question last counted */

	/* Unicast */
	const char *problem;		/* why the last lookup failed */
};

enum dnssd_health {
	DNSSD_FRESH,
	DNSSD_PROVISIONAL,		/* from a one-shot reply, until it is multicast */
	DNSSD_DOUBTED,			/* goes soon unless it is heard again */
	DNSSD_WITHDRAWN,		/* by a goodbye or a cache flush */
};

struct dnssd_record {
	struct list entry;
	struct dnssd_set *set;
	struct dnssd_instance *instance;	/* of a PTR record */
	struct dnssd_record *sibling;		/* another PTR to that instance */
	uint64_t serial;		/* of the message that last had it */
	uint64_t rests_until;		/* of an SRV record that was passed over */

	/* Multicast. Unicast records last until an answer leaves them out. */
	struct dnssd_timer timer;
	uint64_t heard_at, refresh_at, expires_at;
	uint32_t ttl;
	uint32_t refresh_step;
	uint8_t health;
	uint8_t families;		/* in which it has been heard */
	uint8_t missed;			/* peers' questions since then */
	bool known_to_peer;

	uint16_t len;
	uint8_t data[];
};

/* In place of a service: its PTR records name domains, and not instances. */
#define DNSSD_DOMAINS	DNSSD_SERVICES_MAX

struct dnssd_browse {
	struct list entry;
	struct dnssd_set ptr;
	unsigned int service;		/* or DNSSD_DOMAINS */
	bool stale;
	uint8_t name[];
};

struct dnssd_host {
	struct list instances;
	struct list dirty;
	struct dnssd_set a, aaaa;
	uint8_t name[];
};

/* Who makes room first. */
enum dnssd_tier {
	DNSSD_INCOMPLETE,
	DNSSD_COMPLETE,
	DNSSD_PINNED,
	DNSSD_TIERS,
};

struct dnssd_instance {
	struct dnssd_engine *engine;
	struct list entry, in_host, in_tier, dirty, changed;
	struct dnssd_record *pointers;	/* it is listed while there is one */
	struct dnssd_set srv, txt;
	struct dnssd_host *host;	/* only while it is listed */
	enum dnssd_tier tier;
	bool reported;
	uint64_t reconfirm_after;
	void *data;
	uint8_t name[];
};

/* An address that came before the SRV record that may give it a meaning. */
struct dnssd_stray {
	uint64_t hash;			/* of its set; 0 once it is claimed */
	uint64_t heard_at;
	uint32_t ttl;
	uint8_t family;
	bool flush;
	struct dnssd_addr addr;
};

#define DNSSD_STRAYS	64

struct dnssd_service {
	uint8_t name[DNS_NAME_SIZE];	/* with no domain */
	const uint8_t *type;		/* its last two labels */
};

struct dnssd_engine {
	const struct dnssd_engine_ops *ops;
	void *data;
	enum dnssd_mode mode;
	unsigned int families;
	bool dnssec;
	struct dnssd_service services[DNSSD_SERVICES_MAX];
	unsigned int n_services;

	uint64_t now;
	uint64_t started;		/* until the first run */
	uint64_t serial;		/* counts messages */
	uint64_t random, hash_seed;
	struct dnssd_timers timers;
	struct dnssd_counters counters;

	struct dnssd_set **buckets;
	size_t n_buckets, n_sets;
	size_t memory;
	struct list tiers[DNSSD_TIERS];
	size_t tier_sizes[DNSSD_TIERS];
	struct list changed_instances;	/* have yet to follow their records */
	struct list dirty_instances, dirty_hosts;	/* have yet to be reported */
	struct dnssd_timer recovery;	/* to find again what made room */
	uint32_t recovery_delay;
	uint64_t evicted_at;

	struct list links;
	bool multicast;			/* whether they are browsed now */
	struct dnssd_timer settling;
	uint32_t jitter;		/* of this message, in 1/1000 of a TTL */
	struct dnssd_stray strays[DNSSD_STRAYS];
	unsigned int next_stray;

	struct dnssd_scope unicast;
	uint8_t (*domains)[DNS_NAME_SIZE];	/* those that were given */
	size_t n_domains;
	bool enumerate, domains_changed;
	unsigned int lookups;
	const char *problem;		/* the last that was reported */
};

static inline bool dnssd_set_is_unicast(const struct dnssd_set *set)
{
	return !set->scope->link.ifindex;
}

static inline bool dnssd_set_lists_instances(const struct dnssd_set *set)
{
	return set->type == DNS_TYPE_PTR &&
	       container_of(set, struct dnssd_browse, ptr)->service != DNSSD_DOMAINS;
}

static inline struct dnssd_host *dnssd_set_host(struct dnssd_set *set)
{
	return set->type == DNS_TYPE_A ? container_of(set, struct dnssd_host, a) :
					 container_of(set, struct dnssd_host, aaaa);
}

/* AAAA for A, and the reverse. NULL for other types. */
static inline struct dnssd_set *dnssd_set_other_family(struct dnssd_set *set)
{
	if (set->type == DNS_TYPE_A)
		return &dnssd_set_host(set)->aaaa;
	return set->type == DNS_TYPE_AAAA ? &dnssd_set_host(set)->a : NULL;
}

/* Each file uses only those before it. cache.c: sets and records */
void *dnssd_cache_alloc(struct dnssd_engine *engine, size_t size);
void dnssd_cache_free(struct dnssd_engine *engine, void *object, size_t size);
bool dnssd_cache_is_over(const struct dnssd_engine *engine);
uint64_t dnssd_cache_hash(const struct dnssd_engine *engine,
			  const struct dnssd_scope *scope, const uint8_t *name,
			  uint16_t type);
struct dnssd_set *dnssd_cache_find_hashed(const struct dnssd_engine *engine,
					  const struct dnssd_scope *scope,
					  const uint8_t *name, uint16_t type,
					  uint64_t hash);
struct dnssd_set *dnssd_cache_find(const struct dnssd_engine *engine,
				   const struct dnssd_scope *scope,
				   const uint8_t *name, uint16_t type);
void dnssd_cache_add_set(struct dnssd_engine *engine, struct dnssd_set *set,
			 struct dnssd_scope *scope, const uint8_t *name,
			 uint16_t type);
void dnssd_cache_remove_set(struct dnssd_engine *engine, struct dnssd_set *set);
struct dnssd_record *dnssd_cache_match(const struct dnssd_engine *engine,
				       const struct dnssd_set *set,
				       const struct dns_record *wire);
struct dnssd_record *dnssd_cache_store(struct dnssd_engine *engine,
				       struct dnssd_set *set,
				       const struct dns_record *wire);
void dnssd_cache_forget(struct dnssd_engine *engine, struct dnssd_record *record);
void dnssd_cache_remove(struct dnssd_engine *engine, struct dnssd_record *record);
const struct dnssd_record *dnssd_cache_current(const struct dnssd_set *set);
bool dnssd_cache_is_instance(const struct dnssd_service *service, const uint8_t *name);
struct dnssd_instance *dnssd_cache_find_instance(const struct dnssd_engine *engine,
						 const struct dnssd_scope *scope,
						 const uint8_t *name);
struct dnssd_instance *dnssd_cache_add_instance(struct dnssd_engine *engine,
						struct dnssd_scope *scope, const uint8_t *name);
void dnssd_cache_instance_changed(struct dnssd_instance *instance);
void dnssd_cache_set_changed(struct dnssd_engine *engine, struct dnssd_set *set);

/* srv.c: the choice among targets */
const struct dnssd_record *dnssd_srv_current(const struct dnssd_instance *instance);
bool dnssd_srv_pass_over(struct dnssd_instance *instance);

/* schedule.c: when to ask */
void dnssd_schedule_start(struct dnssd_engine *engine, struct dnssd_set *set,
			  uint64_t when);
void dnssd_schedule_seek(struct dnssd_engine *engine, struct dnssd_set *set);
void dnssd_schedule_stop(struct dnssd_engine *engine, struct dnssd_set *set);
void dnssd_schedule_browses(struct dnssd_engine *engine, struct dnssd_scope *scope);
void dnssd_schedule_heard(struct dnssd_engine *engine, struct dnssd_record *record,
			  uint32_t ttl, uint64_t when);
void dnssd_schedule_withdraw(struct dnssd_engine *engine,
			     struct dnssd_record *record, uint64_t when);
void dnssd_schedule_doubt(struct dnssd_engine *engine, struct dnssd_record *record,
			  uint32_t delay);

/* heard.c */
void dnssd_heard_record(struct dnssd_engine *engine, struct dnssd_set *set,
			const struct dns_record *wire, enum dnssd_family family, uint64_t when);
void dnssd_heard_stray(struct dnssd_engine *engine, const struct dns_record *wire,
		       uint64_t hash, enum dnssd_family family);
void dnssd_heard_claim_strays(struct dnssd_engine *engine, struct dnssd_set *set);

/* instance.c: how sets hang together */
void dnssd_instance_free(struct dnssd_instance *instance);
void dnssd_instances_follow(struct dnssd_engine *engine);
void dnssd_instances_make_room(struct dnssd_engine *engine);
void dnssd_instance_report(struct dnssd_engine *engine);

#define DNSSD_INSTANCE_SETS	4
size_t dnssd_instance_sets(struct dnssd_instance *instance,
			   struct dnssd_set *sets[DNSSD_INSTANCE_SETS]);

/* query.c and response.c: multicast */
void dnssd_query_send(struct dnssd_engine *engine, struct dnssd_scope *scope);
void dnssd_query_observe(struct dnssd_engine *engine, struct dnssd_scope *scope,
			 struct dns_reader *reader, enum dnssd_family family);
void dnssd_response_read(struct dnssd_engine *engine, struct dnssd_scope *scope,
			 struct dns_reader *reader, enum dnssd_family family);
bool dnssd_response_is_useful(const struct dnssd_engine *engine,
			      const struct dns_record *wire);
struct dnssd_set *dnssd_response_new_set(struct dnssd_engine *engine,
					 struct dnssd_scope *scope,
					 const struct dns_record *wire);

/* oneshot.c */
void dnssd_one_shot_ask(struct dnssd_engine *engine, struct dnssd_scope *scope);
void dnssd_one_shot_read(struct dnssd_engine *engine, struct dnssd_scope *scope,
			 const struct dnssd_packet *packet);

/* domain.c: where to browse */
void dnssd_domain_browse_local(struct dnssd_engine *engine, struct dnssd_scope *scope);
void dnssd_domain_free_browse(struct dnssd_engine *engine, struct dnssd_browse *browse);
void dnssd_domain_set(struct dnssd_engine *engine, char *const *domains, size_t count);
void dnssd_domain_update(struct dnssd_engine *engine);

/* unicast.c */
void dnssd_unicast_ask(struct dnssd_engine *engine);

#endif
