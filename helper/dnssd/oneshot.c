// SPDX-License-Identifier: GPL-2.0
/*
 * A head start for a link that has just come up (RFC 6762, 5.1 and 6.7). The
 * continuous query waits 20 to 120 ms, and its responders as long again, so that
 * multicasts do not collide. A query from another port than 5353 is answered at
 * once, by unicast.
 *
 * Such a reply may be cut short, and nobody else on the link sees it. So it only
 * fills gaps: it changes no record that was multicast, the continuous query still
 * asks for all that it brought, and what multicast does not confirm soon goes.
 */
#include "dns/writer.h"
#include "dnssd/state.h"

/* What every link and every responder can take. */
#define QUERY_SIZE	512
/* 6.7: the longest that a responder should give. */
#define TTL		10

void dnssd_one_shot_ask(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	dnssd_for_each_family(family) {
		struct dnssd_one_shot *shot = &scope->one_shots[family];
		struct dnssd_browse *browse;
		struct dns_writer writer;
		uint8_t bytes[QUERY_SIZE];

		if (!engine->ops->send_one_shot || !(scope->link.families & family) ||
		    engine->now < shot->until)
			continue;
		shot->until = engine->now + DNSSD_ONE_SHOT_MS;
		shot->id = dnssd_random_next(&engine->random);

		dns_writer_init(&writer, bytes, sizeof(bytes), shot->id, 0);
		list_for_each(browse, &scope->browses, entry)
			dns_writer_ask(&writer, browse->name, DNS_TYPE_PTR);
		engine->counters.sent++;
		engine->ops->send_one_shot(engine->data, scope->link.ifindex, family, bytes,
					   writer.len);
	}
}

static bool is_gap(const struct dnssd_engine *engine, const struct dnssd_set *set,
		   const struct dns_record *wire)
{
	struct dnssd_record *record;

	if (set->type != DNS_TYPE_PTR)
		list_for_each(record, &set->records, entry)
			if (record->health != DNSSD_PROVISIONAL)
				return false;
	return !dnssd_cache_match(engine, set, wire);
}

static void read_record(struct dnssd_engine *engine, struct dnssd_scope *scope,
			const struct dns_record *wire)
{
	struct dnssd_set *set = dnssd_cache_find(engine, scope, wire->name, wire->type) ?:
				dnssd_response_new_set(engine, scope, wire);
	struct dnssd_record *record;

	if (!set || !is_gap(engine, set, wire))
		return;
	record = dnssd_cache_store(engine, set, wire);
	if (!record)
		return;
	record->health = DNSSD_PROVISIONAL;
	dnssd_schedule_heard(engine, record, TTL, engine->now);
	dnssd_instances_follow(engine);
}

/* Takes the reader by value, so each pass reads from the start. */
static void read_pass(struct dnssd_engine *engine, struct dnssd_scope *scope,
		      struct dns_reader reader, bool addresses)
{
	struct dns_record wire;

	while (dns_reader_next(&reader, &wire))
		if (addresses == (wire.type == DNS_TYPE_A || wire.type == DNS_TYPE_AAAA) &&
		    wire.ttl && dnssd_response_is_useful(engine, &wire))
			read_record(engine, scope, &wire);
}

void dnssd_one_shot_read(struct dnssd_engine *engine, struct dnssd_scope *scope,
			 const struct dnssd_packet *packet)
{
	const struct dnssd_one_shot *shot = &scope->one_shots[dnssd_addr_family(&packet->source)];
	struct dns_reader reader;

	/* 11: unlike a multicast, this could have crossed a router. */
	if (!packet->on_link || packet->port != DNSSD_PORT || packet->oversize ||
	    engine->now >= shot->until || !dns_reader_init(&reader, packet->bytes, packet->len) ||
	    reader.id != shot->id ||
	    (reader.flags & (DNS_FLAG_RESPONSE | DNS_FLAG_OPCODE | DNS_FLAG_RCODE)) !=
	    DNS_FLAG_RESPONSE) {
		engine->counters.ignored++;
		return;
	}
	/* Addresses last, when the SRV records have said whose are wanted. */
	engine->serial++;
	read_pass(engine, scope, reader, false);
	read_pass(engine, scope, reader, true);
}
