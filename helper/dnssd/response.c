// SPDX-License-Identifier: GPL-2.0
/* Multicast responses: which of their records we have a use for. Sections are those of RFC 6762. */
#include "dnssd/state.h"

/* 5.2: up to 2% of the TTL, in thousandths. */
#define JITTER_MAX	20

static bool is_our_instance(const struct dnssd_engine *engine, const uint8_t *name)
{
	for (unsigned int i = 0; i < engine->n_services; i++)
		if (dnssd_cache_is_instance(&engine->services[i], name))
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
	instance = dnssd_cache_add_instance(engine, scope, wire->name);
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
		dnssd_heard_record(engine, set, wire, family, engine->now);
	else if (wire->type == DNS_TYPE_A || wire->type == DNS_TYPE_AAAA)
		dnssd_heard_stray(engine, wire, hash, family);
	dnssd_instances_follow(engine);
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
