// SPDX-License-Identifier: GPL-2.0
/* One multicast record, into the cache. Sections are those of RFC 6762. */
#include "dnssd/state.h"

/* With less, a responder's rate limit would let the record lapse. */
#define TTL_MIN		2
#define TTL_MAX		(7 * 24 * 3600)

/* Multicast has spoken about this set. What a one-shot reply gave has a second to follow. */
static void drop_provisional(struct dnssd_engine *engine, struct dnssd_set *set)
{
	struct dnssd_record *record;

	list_for_each(record, &set->records, entry)
		if (record->health == DNSSD_PROVISIONAL)
			dnssd_schedule_withdraw(engine, record, engine->now);
}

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
		dnssd_cache_set_changed(engine, set);
}

void dnssd_heard_record(struct dnssd_engine *engine, struct dnssd_set *set,
			const struct dns_record *wire, enum dnssd_family family, uint64_t when)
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
	drop_provisional(engine, set);
	if (wire->flush)
		flush(engine, set, when);
}

void dnssd_heard_stray(struct dnssd_engine *engine, const struct dns_record *wire,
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
void dnssd_heard_claim_strays(struct dnssd_engine *engine, struct dnssd_set *set)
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
		dnssd_heard_record(engine, set, &wire, stray->family, stray->heard_at);
	}
}
