// SPDX-License-Identifier: GPL-2.0
/* Marked records become packets. An advert's records always share one packet. */
#include <sys/param.h>

#include "announce/mdns/responder.h"
#include "dns/writer.h"

#define RESPONSE	(DNS_FLAG_RESPONSE | DNS_FLAG_AUTHORITATIVE)
/* IPv6 and UDP. */
#define HEADERS_SIZE	48
/* Neighbours may have no jumbo frames. */
#define ETHERNET_MTU	1500
#define LEAST_MTU	576
#define LEGACY_SIZE	512
#define LEGACY_TTL	10

struct responder_peer emit_group(enum dnssd_family family)
{
	return (struct responder_peer){ .addr.len = family == DNSSD_IPV4 ? 4 : 16 };
}

static size_t emit_payload(const struct responder *responder)
{
	return MAX(MIN(responder->link->mtu, ETHERNET_MTU), LEAST_MTU) - HEADERS_SIZE;
}

static void emit_probe_questions(struct dns_writer *writer,
				 const struct advert *advert)
{
	/*
	 * Section 8.1 asks for a unicast reply, which another stack on this
	 * host may get in our place. So only the first probe does.
	 */
	struct dns_record question = {
		.name = advert->names.instance,
		.type = DNS_TYPE_ANY,
		.class = DNS_CLASS_IN,
		.unicast = advert->steps == 1,
	};

	dns_writer_add(writer, DNS_QUESTION, &question);
	question.name = advert->names.host;
	dns_writer_add(writer, DNS_QUESTION, &question);
}

/* Writes the adverts from @first up to @end. False if a record did not fit. */
static bool emit_section(struct dns_writer *writer, enum dns_section section,
			 const struct advert *first, const struct advert *end)
{
	for (; first != end; first = first->next) {
		if (section == DNS_QUESTION) {
			if (first->marked)
				emit_probe_questions(writer, first);
			continue;
		}
		entry_for_each(entry, first) {
			struct dns_record record = entry->record;

			if (entry->mark != section)
				continue;
			if (writer->legacy)
				record.ttl = LEGACY_TTL;
			if (writer->legacy || section == DNS_AUTHORITY)
				record.flush = false;
			if (!dns_writer_add(writer, section, &record))
				return false;
		}
	}
	return true;
}

static size_t emit_write(uint8_t *bytes, uint16_t id, uint16_t flags,
			 const struct advert *first, const struct advert *end)
{
	struct dns_writer writer;

	dns_writer_init(&writer, bytes, DNSSD_PACKET_MAX - HEADERS_SIZE, id, flags);
	for (int section = DNS_QUESTION; section < DNS_SECTIONS; section++)
		emit_section(&writer, section, first, end);
	return writer.len;
}

static void emit_packets(struct responder *responder, const struct advert *first,
			 const struct responder_peer *to, uint16_t id,
			 uint16_t flags)
{
	size_t room = emit_payload(responder) - DNS_HEADER_SIZE;
	uint8_t bytes[DNSSD_PACKET_MAX];

	if (!(dnssd_link_families(responder->link) & dnssd_addr_family(&to->addr)))
		return;
	while (first) {
		const struct advert *end = first;
		size_t used = 0;

		/* Together they are no larger than the sum of each alone. */
		for (; end; end = end->next) {
			size_t size = emit_write(bytes, 0, 0, end, end->next) -
				      DNS_HEADER_SIZE;

			if (used && used + size > room)
				break;
			used += size;
		}
		if (used)
			responder->send(responder, to, bytes,
					emit_write(bytes, id, flags, first, end));
		first = end;
	}
}

static void emit_to_groups(struct responder *responder, const struct advert *first,
			   uint16_t flags)
{
	dnssd_for_each_family(family) {
		struct responder_peer group = emit_group(family);

		emit_packets(responder, first, &group, 0, flags);
	}
}

static void emit_unmark(struct responder *responder)
{
	advert_for_each(advert, responder->adverts) {
		advert->marked = false;
		entry_for_each(entry, advert)
			entry->mark = ENTRY_UNMARKED;
	}
}

void emit_probes(struct responder *responder)
{
	advert_for_each(advert, responder->adverts)
		entry_for_each(entry, advert)
			if (advert->marked && entry_is_unique(entry))
				entry->mark = DNS_AUTHORITY;
	emit_to_groups(responder, responder->adverts, 0);
	emit_unmark(responder);
}

/* Sets of record types. */
#define TYPE(name)	(1ULL << DNS_TYPE_##name)
#define ADDRESSES	(TYPE(A) | TYPE(AAAA))

static uint64_t emit_type(const struct entry *entry)
{
	return 1ULL << entry->record.type;
}

/*
 * Adds what the querier would ask for next (RFC 6763, 12), unless it was
 * multicast after @rested. The host's NSEC record tells of a missing family.
 */
static void emit_complete(struct advert *advert, enum dnssd_family family,
			  uint64_t rested)
{
	uint64_t answers = 0, present = 0, extra = 0;

	entry_for_each(entry, advert) {
		present |= emit_type(entry);
		if (entry->mark == DNS_ANSWER)
			answers |= emit_type(entry);
	}
	if (answers & TYPE(PTR))
		extra |= TYPE(SRV) | TYPE(TXT);
	if (answers & (TYPE(PTR) | TYPE(SRV) | ADDRESSES))
		extra |= ADDRESSES;
	if (extra && (present & ADDRESSES) != ADDRESSES)
		extra |= TYPE(NSEC);

	/* Part of a set would flush the rest of it from caches. */
	entry_for_each(entry, advert)
		if (entry_is_address(entry) && entry->sent[family] > rested)
			extra &= ~emit_type(entry);

	entry_for_each(entry, advert) {
		if (emit_type(entry) & answers & ADDRESSES)
			entry->mark = DNS_ANSWER;
		if (entry->mark != ENTRY_UNMARKED || !(emit_type(entry) & extra) ||
		    entry->sent[family] > rested)
			continue;
		if (entry->record.type != DNS_TYPE_NSEC ||
		    dns_name_equal(entry->record.name, advert->names.host))
			entry->mark = DNS_ADDITIONAL;
	}
}

void emit_answers(struct responder *responder, const struct responder_peer *to,
		  uint16_t id, uint64_t now)
{
	enum dnssd_family family = dnssd_addr_family(&to->addr);

	advert_for_each(advert, responder->adverts) {
		emit_complete(advert, family,
			      to->port ? LOOP_NEVER : now - RESPONDER_QUIET_MS);
		entry_for_each(entry, advert) {
			if (entry->mark == ENTRY_UNMARKED)
				continue;
			entry->told = true;
			if (!to->port) {
				entry->sent[family] = now;
				entry->due[family] = LOOP_NEVER;
			}
		}
	}
	emit_packets(responder, responder->adverts, to, id, RESPONSE);
	emit_unmark(responder);
}

/* What a plain resolver can take: 512 bytes, unless its OPT record says more. */
static size_t emit_legacy_size(const struct responder *responder,
			       const struct dnssd_packet *query)
{
	struct dns_reader reader;
	struct dns_record record;

	dns_reader_init(&reader, query->bytes, query->len);
	while (dns_reader_next(&reader, &record))
		if (record.type == DNS_TYPE_OPT && record.section == DNS_ADDITIONAL)
			return MIN(MAX(record.class, LEGACY_SIZE),
				   emit_payload(responder));
	return LEGACY_SIZE;
}

void emit_legacy(struct responder *responder, const struct dnssd_packet *query)
{
	struct responder_peer to = { query->source, query->port, query->destination };
	uint8_t bytes[ETHERNET_MTU];
	struct dns_writer writer;
	struct dns_reader reader;
	struct dns_record record;

	dns_reader_init(&reader, query->bytes, query->len);
	dns_writer_init(&writer, bytes, emit_legacy_size(responder, query),
			reader.id, RESPONSE | (reader.flags & DNS_FLAG_RECURSE));
	writer.legacy = true;
	while (dns_reader_next(&reader, &record) && record.section == DNS_QUESTION)
		dns_writer_add(&writer, DNS_QUESTION, &record);

	advert_for_each(advert, responder->adverts) {
		emit_complete(advert, dnssd_addr_family(&to.addr), LOOP_NEVER);
		/* To a resolver, no such record means an empty answer. */
		entry_for_each(entry, advert)
			if (entry->record.type == DNS_TYPE_NSEC && entry->mark == DNS_ANSWER)
				entry->mark = DNS_ADDITIONAL;
	}
	if (emit_section(&writer, DNS_ANSWER, responder->adverts, NULL))
		emit_section(&writer, DNS_ADDITIONAL, responder->adverts, NULL);
	else
		dns_writer_add_flags(&writer, DNS_FLAG_TRUNCATED);
	responder->send(responder, &to, bytes, writer.len);
	emit_unmark(responder);
}

void emit_goodbyes(struct responder *responder)
{
	if (!responder->leaving)
		return;
	advert_for_each(advert, responder->leaving) {
		entry_for_each(entry, advert) {
			entry->mark = DNS_ANSWER;
			entry->record.ttl = 0;
			/* The others of its set stay. */
			entry->record.flush = false;
		}
	}
	emit_to_groups(responder, responder->leaving, RESPONSE);
	advert_free_all(responder->leaving);
	responder->leaving = NULL;
}
