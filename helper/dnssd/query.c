// SPDX-License-Identifier: GPL-2.0
/* Multicast queries: ours, and our peers'. Sections are those of RFC 6762. */
#include "dns/writer.h"
#include "dnssd/state.h"

#define ETHERNET_MTU	1500
#define MINIMUM_MTU	576
#define IPV6_UDP_HEADERS	48
/* Of one query. Beyond, the list would cost more than the answers it saves. */
#define CONTINUATIONS_MAX	32
/* Of a peer's query, the questions that we look into. */
#define OBSERVED_MAX	16
/* 10.5 has us wait in silence. One question at half time guards against loss. */
#define MISSED_MAX	2
#define MISSED_DELAY	(5 * SECOND)

struct query {
	struct dnssd_engine *engine;
	struct dnssd_scope *scope;
	enum dnssd_family family;
	unsigned int continuations;
	struct dns_writer writer;
	uint8_t bytes[ETHERNET_MTU - IPV6_UDP_HEADERS];
};

static void begin_packet(struct query *query)
{
	size_t mtu = query->scope->link.mtu;

	if (mtu > ETHERNET_MTU)
		mtu = ETHERNET_MTU;
	if (mtu < MINIMUM_MTU)
		mtu = MINIMUM_MTU;
	dns_writer_init(&query->writer, query->bytes, mtu - IPV6_UDP_HEADERS, 0, 0);
}

static void send_packet(struct query *query)
{
	struct dnssd_engine *engine = query->engine;

	if (query->writer.len == DNS_HEADER_SIZE)
		return;
	engine->counters.sent++;
	engine->ops->send(engine->data, query->scope->link.ifindex, query->family,
			  query->bytes, query->writer.len);
}

/* 7.1: a record with less than half its life left should be answered again. */
static bool is_known_answer(const struct dnssd_record *record, uint64_t now)
{
	return record->health == DNSSD_FRESH &&
	       now + (uint64_t)record->ttl * SECOND / 2 < record->expires_at;
}

static void add_known_answer(struct query *query, const struct dnssd_record *record)
{
	const struct dns_record wire = {
		.name = record->set->name,
		.type = record->set->type,
		.class = DNS_CLASS_IN,
		.ttl = (record->expires_at - query->engine->now) / SECOND,
		.data = record->data,
		.len = record->len,
	};

	if (dns_writer_add(&query->writer, DNS_ANSWER, &wire))
		return;
	/* Promise a continuation only if the record is sure to fit in it. */
	if (query->continuations == CONTINUATIONS_MAX ||
	    2 * DNS_HEADER_SIZE + dns_name_size(wire.name) + wire.len > query->writer.size)
		return;

	/* 7.2 */
	dns_writer_add_flags(&query->writer, DNS_FLAG_TRUNCATED);
	send_packet(query);
	query->continuations++;
	begin_packet(query);
	dns_writer_add(&query->writer, DNS_ANSWER, &wire);
}

static struct dnssd_set *due_set(struct list *entry)
{
	return container_of(entry, struct dnssd_set, due);
}

/* Asks for as many due sets as fit, from @first on. Returns the next. */
static struct list *send_query(struct query *query, struct list *first)
{
	struct dnssd_record *record;
	struct list *end, *at;

	begin_packet(query);
	query->continuations = 0;
	for (end = first; end != &query->scope->due; end = end->next)
		if (!(due_set(end)->covered & query->family) &&
		    !dns_writer_ask(&query->writer, due_set(end)->name, due_set(end)->type))
			break;

	for (at = first; at != end; at = at->next) {
		if (due_set(at)->covered & query->family)
			continue;
		list_for_each(record, &due_set(at)->records, entry)
			if (is_known_answer(record, query->engine->now))
				add_known_answer(query, record);
	}
	send_packet(query);
	return end;
}

void dnssd_query_send(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	struct dnssd_set *set;
	struct query query;

	query.engine = engine;
	query.scope = scope;
	dnssd_for_each_family(family) {
		struct list *next = scope->due.next;

		query.family = family;
		while ((scope->link.families & family) && next != &scope->due)
			next = send_query(&query, next);
	}

	list_for_each(set, &scope->due, due) {
		list_del(&set->due);
		set->asked_at = engine->now;
		set->covered = 0;
	}
}

struct observed {
	struct dnssd_set *set;
	bool knows_more;	/* the peer suppresses an answer that we need */
	bool counts;		/* toward giving up the records that stay unanswered */
};

static void observe_answer(struct dnssd_engine *engine, struct observed *question,
			   const struct dns_record *wire)
{
	struct dnssd_record *record = dnssd_cache_match(engine, question->set, wire);

	if (!record || !is_known_answer(record, engine->now))
		question->knows_more = true;
	if (record && question->counts)
		record->known_to_peer = true;
}

/* 7.3: a peer's question stands in for ours, if ours is soon due. */
static void suppress(struct dnssd_engine *engine, struct dnssd_set *set,
		     enum dnssd_family family)
{
	if (dnssd_timer_when(&engine->timers, &set->timer) <=
	    engine->now + set->interval / 2)
		set->covered |= family;
}

/* 10.5 */
static void count_missed(struct dnssd_engine *engine, struct dnssd_set *set,
			 enum dnssd_family family)
{
	struct dnssd_record *record;

	list_for_each(record, &set->records, entry) {
		/* No responder repeats a record within a second. */
		if (!record->known_to_peer && (record->families & family) &&
		    record->heard_at + SECOND < engine->now &&
		    ++record->missed >= MISSED_MAX)
			dnssd_schedule_doubt(engine, record, MISSED_DELAY);
		record->known_to_peer = false;
	}
}

static bool observe_question(struct dnssd_engine *engine, struct dnssd_scope *scope,
			     const struct dns_record *wire, struct observed *question)
{
	struct dnssd_set *set;

	/* We would not hear an answer by unicast. */
	if (wire->unicast)
		return false;
	set = dnssd_cache_find(engine, scope, wire->name, wire->type);
	if (!set)
		return false;

	/* Once a second: a query comes in both families, and may be a flood. */
	*question = (struct observed) {
		.set = set,
		.counts = engine->now >= set->observed_at + SECOND,
	};
	if (question->counts)
		set->observed_at = engine->now;
	return true;
}

void dnssd_query_observe(struct dnssd_engine *engine, struct dnssd_scope *scope,
			 struct dns_reader *reader, enum dnssd_family family)
{
	struct observed questions[OBSERVED_MAX];
	struct dns_record wire;
	size_t count = 0;

	/* With known answers still to come, we cannot tell what will be answered. */
	if (reader->flags & DNS_FLAG_TRUNCATED)
		return;

	while (dns_reader_next(reader, &wire)) {
		if (wire.section != DNS_QUESTION && !count)
			return;
		if (wire.class != DNS_CLASS_IN)
			continue;
		if (wire.section == DNS_QUESTION && count < OBSERVED_MAX)
			count += observe_question(engine, scope, &wire, &questions[count]);
		for (size_t i = 0; wire.section == DNS_ANSWER && i < count; i++)
			if (questions[i].set->type == wire.type &&
			    dns_name_equal(questions[i].set->name, wire.name))
				observe_answer(engine, &questions[i], &wire);
	}

	for (size_t i = 0; i < count; i++) {
		if (!questions[i].knows_more)
			suppress(engine, questions[i].set, family);
		if (questions[i].counts)
			count_missed(engine, questions[i].set, family);
	}
}
