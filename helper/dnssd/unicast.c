// SPDX-License-Identifier: GPL-2.0
/*
 * Unicast answers, into the cache. Only an answer changes a set, so a server
 * that is down or cannot be trusted leaves the last good one in force. Records
 * in the additional section are not used: nothing vouches for them.
 */
#include <string.h>

#include "dnssd/state.h"

#define LOOKUPS_MAX	32
#define ALIASES_MAX	8
#define RETRY_MAX	(30 * SECOND)

/* In seconds. */
#define TTL_MIN		2
#define TTL_MAX		3600
/* A target that registers late should not wait out a zone's negative TTL. */
#define NEGATIVE_TTL_MAX	300
#define NEGATIVE_TTL_DEFAULT	60

static uint32_t lesser(uint32_t a, uint32_t b)
{
	return a < b ? a : b;
}

static void ask(struct dnssd_lookup *lookup)
{
	struct dnssd_engine *engine = lookup->engine;

	engine->counters.asked++;
	engine->ops->ask(engine->data, lookup);
}

void dnssd_unicast_ask(struct dnssd_engine *engine)
{
	while (engine->lookups < LOOKUPS_MAX && !list_empty(&engine->unicast.due)) {
		struct dnssd_lookup *lookup = xcalloc(1, sizeof(*lookup));
		struct dnssd_set *set;

		set = list_first(&engine->unicast.due, struct dnssd_set, due);
		list_del(&set->due);
		memcpy(lookup->name, set->name, dns_name_size(set->name));
		memcpy(lookup->owner, set->name, dns_name_size(set->name));
		lookup->type = set->type;
		lookup->ttl = TTL_MAX;
		lookup->engine = engine;
		engine->lookups++;
		ask(lookup);
	}
}

/* By name, since the set may have gone while the lookup was out. */
static struct dnssd_set *set_of(const struct dnssd_lookup *lookup)
{
	struct dnssd_engine *engine = lookup->engine;
	struct dnssd_set *set;

	set = dnssd_cache_find(engine, &engine->unicast, lookup->owner, lookup->type);
	return set && set->wanted ? set : NULL;
}

static void conclude(struct dnssd_engine *engine, struct dnssd_set *set,
		     const char *problem, uint32_t delay)
{
	if (!set->overdue || set->problem != problem)
		dnssd_cache_set_changed(engine, set);
	set->overdue = true;
	set->problem = problem;
	dnssd_timer_set(&engine->timers, &set->timer, engine->now + delay);
}

static void finish(struct dnssd_lookup *lookup)
{
	lookup->engine->lookups--;
	free(lookup);
}

void dnssd_engine_no_answer(struct dnssd_lookup *lookup, const char *cause,
			    uint64_t now)
{
	struct dnssd_engine *engine = lookup->engine;
	struct dnssd_set *set = set_of(lookup);

	engine->now = now;
	engine->counters.unanswered++;
	finish(lookup);
	if (!set)
		return;

	if (set->type == DNS_TYPE_PTR && cause != set->problem &&
	    cause != engine->problem) {
		engine->problem = cause;
		engine->ops->problem(engine->data, set->name, cause);
	}
	set->interval = set->interval ? lesser(2 * set->interval, RETRY_MAX) : SECOND;
	conclude(engine, set, cause, set->interval);
}

static const char *check(const struct dnssd_lookup *lookup, struct dns_reader *reader)
{
	const char *fault = dns_record_rcode_fault(reader->flags);
	struct dns_record wire;
	enum dns_read result;

	if (fault)
		return fault;
	if (lookup->engine->dnssec && !(reader->flags & DNS_FLAG_AUTHENTIC))
		return "the answer was not validated by DNSSEC";

	/* A part of an answer would pass for the removal of the rest. */
	do {
		result = dns_reader_step(reader, &wire);
		lookup->engine->counters.malformed += result == DNS_READ_SKIPPED;
	} while (result == DNS_READ_OK || result == DNS_READ_SKIPPED);
	if (result == DNS_READ_BROKEN || !(reader->flags & DNS_FLAG_RESPONSE) ||
	    (reader->flags & DNS_FLAG_TRUNCATED))
		return "the answer of the DNS server is incomplete";
	return NULL;
}

static bool next_answer(struct dns_reader *reader, const uint8_t *name,
			uint16_t type, struct dns_record *wire)
{
	while (dns_reader_next(reader, wire) && wire->section <= DNS_ANSWER)
		if (wire->section == DNS_ANSWER && wire->type == type &&
		    wire->class == DNS_CLASS_IN && dns_name_equal(wire->name, name))
			return true;
	return false;
}

/* These take the reader by value, so each reads from the start. */
static bool has_answer(const struct dnssd_lookup *lookup, struct dns_reader reader)
{
	struct dns_record wire;

	return next_answer(&reader, lookup->name, lookup->type, &wire);
}

static bool follow_alias(struct dnssd_lookup *lookup, struct dns_reader reader)
{
	struct dns_record wire;

	if (!next_answer(&reader, lookup->name, DNS_TYPE_CNAME, &wire))
		return false;
	memcpy(lookup->name, wire.data, wire.len);
	lookup->ttl = lesser(lookup->ttl, wire.ttl);
	lookup->aliases++;
	return true;
}

/* RFC 2308, 5 */
static uint32_t negative_ttl(struct dns_reader reader)
{
	struct dns_record wire;

	while (dns_reader_next(&reader, &wire))
		if (wire.section == DNS_AUTHORITY && wire.type == DNS_TYPE_SOA)
			return lesser(lesser(wire.ttl, dns_record_soa_minimum(&wire)),
				      NEGATIVE_TTL_MAX);
	return NEGATIVE_TTL_DEFAULT;
}

static void replace(struct dnssd_set *set, const struct dnssd_lookup *lookup,
		    struct dns_reader reader)
{
	struct dnssd_engine *engine = lookup->engine;
	uint32_t ttl = lookup->ttl;
	struct dnssd_record *record;
	struct dns_record wire;

	if (!has_answer(lookup, reader))
		ttl = lesser(ttl, negative_ttl(reader));

	engine->serial++;
	while (next_answer(&reader, lookup->name, lookup->type, &wire)) {
		dnssd_cache_store(engine, set, &wire);
		ttl = lesser(ttl, wire.ttl);
	}
	list_for_each(record, &set->records, entry)
		if (record->serial != engine->serial)
			dnssd_cache_remove(engine, record);

	if (set->problem)
		engine->problem = NULL;
	set->interval = 0;
	conclude(engine, set, NULL, (ttl > TTL_MIN ? ttl : TTL_MIN) * SECOND);
}

void dnssd_engine_answer(struct dnssd_lookup *lookup, const uint8_t *bytes,
			 size_t len, uint64_t now)
{
	struct dnssd_engine *engine = lookup->engine;
	struct dnssd_set *set = set_of(lookup);
	unsigned int aliases = lookup->aliases;
	struct dns_reader start, reader;
	const char *cause;

	engine->now = now;
	dns_reader_init(&start, bytes, len);
	reader = start;
	cause = check(lookup, &reader);
	while (!cause && follow_alias(lookup, start))
		if (lookup->aliases > ALIASES_MAX)
			cause = "its aliases (CNAME) form a loop or too long a chain";
	if (cause) {
		dnssd_engine_no_answer(lookup, cause, now);
		return;
	}

	/* A server that does not recurse stops at the edge of its zone. */
	if (set && aliases != lookup->aliases && !has_answer(lookup, start)) {
		ask(lookup);
		return;
	}
	if (set)
		replace(set, lookup, start);
	finish(lookup);
	dnssd_instances_make_room(engine);
}
