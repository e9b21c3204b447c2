// SPDX-License-Identifier: GPL-2.0
/* Which records answer a query, when, and to whom (RFC 6762, 5 to 7). */
#include <string.h>
#include <sys/param.h>

#include "announce/mdns/responder.h"

/* The least delays. Up to DELAY_SPREAD_MS are added at random. */
#define SHARED_DELAY_MS		20
#define TRUNCATED_DELAY_MS	400
#define DELAY_SPREAD_MS		100
#define DEFENCE_QUIET_MS	250
/* However many more known answers are promised. */
#define TRUNCATED_MAX_MS	2000
/* Replies that one link can draw, so that we make a poor amplifier. */
#define UNICASTS_PER_SECOND	100
/* The last slot never waits. It serves the queries that find no other. */
#define SPARE			(RESPONDER_QUERIES - 1)

/* A query while its packet is read. */
struct reading {
	uint32_t bit;		/* of its slot */
	bool legacy;		/* from a plain resolver: section 6.7 */
	bool direct;		/* sent to our address: section 5.5 */
	bool probe;
	bool may_unicast;
	bool shared;		/* other hosts may answer it too */
	enum dnssd_family family;
	uint64_t now;
};

static bool query_may_unicast(struct responder *responder, uint64_t now)
{
	if (responder->unicast_second != now / 1000) {
		responder->unicast_second = now / 1000;
		responder->unicast_count = 0;
	}
	return responder->unicast_count < UNICASTS_PER_SECOND;
}

static void query_want(struct reading *reading, struct entry *entry, bool unicast)
{
	/* Section 5.4: multicast now and then keeps everybody's cache fresh. */
	bool fresh = reading->now - entry->sent[reading->family] <
		     entry->record.ttl * 1000ULL / 4;

	unicast &= reading->may_unicast;
	if (reading->legacy || reading->direct ||
	    (unicast && (fresh || reading->probe)))
		entry->asked_unicast |= reading->bit;
	else
		entry->asked |= reading->bit;

	/* Unicast may reach another stack on the rival's host: section 15.1. */
	if (reading->probe && !reading->direct)
		entry->asked |= reading->bit;
	reading->shared |= !entry->record.flush;
}

static void query_ask(struct reading *reading, struct advert *advert,
		      const struct dns_record *question, uint64_t hash)
{
	struct entry *denial = NULL;
	bool found = false;

	entry_for_each(entry, advert) {
		if (!entry_has_name(entry, question->name, hash))
			continue;
		if (entry->record.type == DNS_TYPE_NSEC) {
			denial = entry;
		} else if (question->type == entry->record.type ||
			   question->type == DNS_TYPE_ANY) {
			query_want(reading, entry, question->unicast);
			found = true;
		}
	}
	if (denial && !found)
		query_want(reading, denial, question->unicast);
}

/* Section 7.1: the querier has it, with at least half of its life left. */
static void query_known(struct reading *reading, struct advert *advert,
			const struct dns_record *known, uint64_t hash)
{
	entry_for_each(entry, advert) {
		if (known->ttl >= entry->record.ttl / 2 &&
		    entry_is(entry, known, hash)) {
			entry->asked &= ~reading->bit;
			entry->asked_unicast &= ~reading->bit;
		}
	}
}

static void query_read(struct responder *responder, struct reading *reading,
		       struct dns_reader *reader)
{
	struct dns_record record;

	while (dns_reader_next(reader, &record) && record.section <= DNS_ANSWER) {
		uint64_t hash = entry_hash(record.name);

		if (record.class != DNS_CLASS_IN && record.class != DNS_CLASS_ANY)
			continue;
		advert_for_each(advert, responder->adverts) {
			if (advert->state != ADVERT_HELD)
				continue;
			if (record.section == DNS_QUESTION)
				query_ask(reading, advert, &record, hash);
			else
				query_known(reading, advert, &record, hash);
		}
	}
}

/* Hands its multicast answers to the timers. True if unicast ones remain. */
static bool query_multicast(struct responder *responder, unsigned int slot,
			    unsigned int quiet)
{
	const struct responder_query *query = &responder->queries[slot];
	enum dnssd_family family = dnssd_addr_family(&query->peer.addr);
	uint32_t bit = 1U << slot;
	bool more = false;

	advert_for_each(advert, responder->adverts) {
		entry_for_each(entry, advert) {
			if (entry->asked & bit)
				responder_schedule(entry, family, query->due, quiet);
			entry->asked &= ~bit;
			more |= entry->asked_unicast & bit;
		}
	}
	return more;
}

/* Marks its unicast answers for sending. False if there is none to send. */
static bool query_mark(struct responder *responder, unsigned int slot, uint64_t now)
{
	bool allowed = query_may_unicast(responder, now), any = false;
	uint32_t bit = 1U << slot;

	advert_for_each(advert, responder->adverts) {
		entry_for_each(entry, advert) {
			if (allowed && entry->asked_unicast & bit) {
				entry->mark = DNS_ANSWER;
				any = true;
			}
			entry->asked_unicast &= ~bit;
		}
	}
	responder->unicast_count += any;
	return any;
}

static void query_finish(struct responder *responder, unsigned int slot,
			 uint64_t now)
{
	struct responder_query *query = &responder->queries[slot];

	query->waiting = false;
	query_multicast(responder, slot, RESPONDER_QUIET_MS);
	if (query_mark(responder, slot, now))
		emit_answers(responder, &query->peer, query->id, now);
}

/* Section 7.2: more known answers come in packets with no question. */
static void query_continue(struct responder *responder, struct dns_reader *reader,
			   const struct dnssd_addr *source, uint64_t now)
{
	uint64_t later = now + responder_delay(responder, TRUNCATED_DELAY_MS, DELAY_SPREAD_MS);
	struct reading reading = {};

	for (unsigned int slot = 0; slot < SPARE; slot++) {
		struct responder_query *query = &responder->queries[slot];

		if (!query->waiting || !query->truncated ||
		    memcmp(&query->peer.addr, source, sizeof(*source)) != 0)
			continue;
		reading.bit |= 1U << slot;
		if (reader->flags & DNS_FLAG_TRUNCATED)
			query->due = MIN(later, query->deadline);
	}
	query_read(responder, &reading, reader);
}

static uint64_t query_delay(struct responder *responder,
			    const struct reading *reading,
			    const struct dns_reader *reader)
{
	if (reading->probe || reading->direct)
		return 0;
	if (reader->flags & DNS_FLAG_TRUNCATED)
		return responder_delay(responder, TRUNCATED_DELAY_MS, DELAY_SPREAD_MS);
	/* Section 6.3: others may be answering the rest of the questions. */
	if (reading->shared || reader->count[DNS_QUESTION] > 1)
		return responder_delay(responder, SHARED_DELAY_MS, DELAY_SPREAD_MS);
	return 0;
}

void query_receive(struct responder *responder,
		   const struct dnssd_packet *packet, uint64_t now)
{
	struct reading reading = {
		.legacy = packet->port != DNSSD_PORT,
		.direct = !packet->multicast,
		.family = dnssd_addr_family(&packet->source),
		.now = now,
	};
	bool on_link = dnssd_link_reaches(responder->link, &packet->source);
	struct responder_query *query;
	struct dns_reader reader;
	unsigned int slot = 0;

	dns_reader_init(&reader, packet->bytes, packet->len);
	if (reading.legacy && !on_link)
		return;
	if (!reader.count[DNS_QUESTION]) {
		query_continue(responder, &reader, &packet->source, now);
		return;
	}

	while (slot < SPARE && responder->queries[slot].waiting)
		slot++;
	reading.bit = 1U << slot;
	reading.probe = reader.count[DNS_AUTHORITY] && !reading.legacy;
	reading.may_unicast = on_link && slot != SPARE &&
			      query_may_unicast(responder, now);
	query_read(responder, &reading, &reader);

	if (reading.legacy) {
		if (query_mark(responder, slot, now))
			emit_legacy(responder, packet);
		return;
	}

	query = &responder->queries[slot];
	*query = (struct responder_query){
		.peer = { packet->source, packet->port, packet->destination },
		.id = reader.id,
		.due = now + query_delay(responder, &reading, &reader),
		.deadline = now + TRUNCATED_MAX_MS,
		.truncated = reader.flags & DNS_FLAG_TRUNCATED && slot != SPARE,
	};
	if (query->truncated && query->due > now)
		query->waiting = true;
	else
		query->waiting = query_multicast(responder, slot, reading.probe ?
						 DEFENCE_QUIET_MS : RESPONDER_QUIET_MS);
	if (query->waiting && query->due == now)
		query_finish(responder, slot, now);
}

uint64_t query_run(struct responder *responder, uint64_t now)
{
	uint64_t next = LOOP_NEVER;

	for (unsigned int slot = 0; slot < SPARE; slot++) {
		const struct responder_query *query = &responder->queries[slot];

		if (query->waiting && query->due <= now)
			query_finish(responder, slot, now);
		else if (query->waiting)
			next = MIN(next, query->due);
	}
	return next;
}
