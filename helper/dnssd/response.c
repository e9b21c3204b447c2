// SPDX-License-Identifier: GPL-2.0
/* Multicast responses, into the cache. Sections are those of RFC 6762. */
#include "dnssd/state.h"

/* 5.2: up to 2% of the TTL, in thousandths. */
#define JITTER_MAX	20
/* With less, a responder's rate limit would let the record lapse. */
#define TTL_MIN		2
#define TTL_MAX		(7 * 24 * 3600)

/* 10.2: what was heard in the last second is part of the same announcement. */
static void flush(struct dnssd_engine *engine, struct dnssd_set *set, uint64_t when)
{
	struct dnssd_record *record;

	list_for_each(record, &set->records, entry) {
		if (record->heard_at + SECOND < when) {
			record->families = 0;
			dnssd_schedule_withdraw(engine, record, when);
		}
	}
}

static void goodbye(struct dnssd_engine *engine, struct dnssd_set *set,
		    const struct dns_record *wire, enum dnssd_family family,
		    uint64_t when)
{
	struct dnssd_record *record = dnssd_cache_match(engine, set, wire);

	if (!record)
		return;
	record->families &= ~family;
	record->serial = 0;
	dnssd_schedule_withdraw(engine, record, when);
	if (set->count > 1)
		dnssd_instance_set_changed(engine, set);
}

static void accept_record(struct dnssd_engine *engine, struct dnssd_set *set,
			  const struct dns_record *wire, enum dnssd_family family,
			  uint64_t when)
{
	uint32_t ttl = wire->ttl < TTL_MAX ? wire->ttl : TTL_MAX;
	struct dnssd_record *record;

	if (!ttl) {
		goodbye(engine, set, wire, family, when);
		return;
	}
	record = dnssd_cache_store(engine, set, wire);
	if (!record)
		return;
	record->families |= family;
	dnssd_schedule_heard(engine, record, ttl > TTL_MIN ? ttl : TTL_MIN, when);

	/* PTR records are shared, whatever a responder claims. */
	if (set->count == 1 || set->type == DNS_TYPE_PTR)
		return;
	dnssd_one_shot_give_way(engine, set);
	if (wire->flush)
		flush(engine, set, when);
}

static void keep_stray(struct dnssd_engine *engine, const struct dns_record *wire,
		       uint64_t hash, enum dnssd_family family)
{
	engine->strays[engine->next_stray++ % DNSSD_STRAYS] = (struct dnssd_stray) {
		.hash = hash,
		.heard_at = engine->now,
		.ttl = wire->ttl,
		.family = family,
		.flush = wire->flush,
		.addr = dnssd_addr_make(wire->data, wire->len),
	};
}

/* Replays for a new set of addresses what was heard of it, oldest first. */
void dnssd_response_claim_strays(struct dnssd_engine *engine, struct dnssd_set *set)
{
	for (unsigned int i = 0; i < DNSSD_STRAYS; i++) {
		struct dnssd_stray *stray;
		struct dns_record wire;

		stray = &engine->strays[(engine->next_stray + i) % DNSSD_STRAYS];
		if (stray->hash != set->hash)
			continue;
		stray->hash = 0;
		wire = (struct dns_record) {
			.type = set->type,
			.flush = stray->flush,
			.ttl = stray->ttl,
			.data = stray->addr.bytes,
			.len = stray->addr.len,
		};
		accept_record(engine, set, &wire, stray->family, stray->heard_at);
	}
}

static bool is_our_instance(const struct dnssd_engine *engine, const uint8_t *name)
{
	for (unsigned int i = 0; i < engine->n_services; i++)
		if (dnssd_engine_is_instance(&engine->services[i], name))
			return true;
	return false;
}

bool dnssd_response_is_useful(const struct dnssd_engine *engine,
			      const struct dns_record *wire)
{
	if (wire->class != DNS_CLASS_IN || wire->section == DNS_QUESTION)
		return false;

	switch (wire->type) {
	case DNS_TYPE_A:
		return engine->families & DNSSD_IPV4;
	case DNS_TYPE_AAAA:
		return engine->families & DNSSD_IPV6;
	case DNS_TYPE_PTR:
		return engine->enumerate || is_our_instance(engine, wire->data);
	case DNS_TYPE_SRV:
	case DNS_TYPE_TXT:
		return is_our_instance(engine, wire->name);
	default:
		return false;
	}
}

/* For an SRV or TXT record whose PTR record may be yet to come. NULL for any other. */
struct dnssd_set *dnssd_response_new_set(struct dnssd_engine *engine,
					 struct dnssd_scope *scope,
					 const struct dns_record *wire)
{
	struct dnssd_instance *instance;

	if (!wire->ttl || (wire->type != DNS_TYPE_SRV && wire->type != DNS_TYPE_TXT))
		return NULL;
	instance = dnssd_instance_new(engine, scope, wire->name);
	return wire->type == DNS_TYPE_SRV ? &instance->srv : &instance->txt;
}

static void read_record(struct dnssd_engine *engine, struct dnssd_scope *scope,
			const struct dns_record *wire, enum dnssd_family family)
{
	uint64_t hash = dnssd_cache_hash(engine, scope, wire->name, wire->type);
	struct dnssd_set *set;

	set = dnssd_cache_find_hashed(engine, scope, wire->name, wire->type, hash) ?:
	      dnssd_response_new_set(engine, scope, wire);
	if (set)
		accept_record(engine, set, wire, family, engine->now);
	else if (wire->type == DNS_TYPE_A || wire->type == DNS_TYPE_AAAA)
		keep_stray(engine, wire, hash, family);
}

void dnssd_response_read(struct dnssd_engine *engine, struct dnssd_scope *scope,
			 struct dns_reader *reader, enum dnssd_family family)
{
	struct dns_record wire;
	enum dns_read result;

	/* Records that came together are then refreshed by one query. */
	engine->jitter = dnssd_random_between(&engine->random, 0, JITTER_MAX);
	engine->serial++;

	do {
		result = dns_reader_step(reader, &wire);
		if (result == DNS_READ_OK && dnssd_response_is_useful(engine, &wire))
			read_record(engine, scope, &wire, family);
		else if (result == DNS_READ_SKIPPED || result == DNS_READ_BROKEN)
			engine->counters.malformed++;
	} while (result == DNS_READ_OK || result == DNS_READ_SKIPPED);
}
