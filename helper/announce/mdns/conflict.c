// SPDX-License-Identifier: GPL-2.0
/* What other responders say about our names (RFC 6762, 6.6, 7.4, 8.2 and 9). */
#include <string.h>

#include "announce/mdns/responder.h"
#include "base/log.h"

#define CONFLICT_WINDOW_MS	10000
#define CONFLICT_PROBE_MS	250
#define TIE_LOST_MS		1000

/* Section 8.1: fifteen conflicts in ten seconds slow all probing down. */
static void conflict_count(struct responder *responder, uint64_t now)
{
	uint64_t *ring = responder->conflicts, oldest;

	ring[responder->n_conflicts++ % RESPONDER_CONFLICTS] = now;
	oldest = ring[responder->n_conflicts % RESPONDER_CONFLICTS];
	if (now < responder->slow_until ||
	    (responder->n_conflicts >= RESPONDER_CONFLICTS &&
	     now - oldest <= CONFLICT_WINDOW_MS))
		responder->slow_until = now + CONFLICT_WINDOW_MS;
}

static void conflict_resolve(struct responder *responder, struct advert *advert,
			     uint64_t now)
{
	char old[SERVICE_LABEL_SIZE];

	/* One that is held gets another try: the rival may be the one to go. */
	if (advert->state == ADVERT_PROBING) {
		memcpy(old, advert->names.label, sizeof(old));
		advert_rename(advert, &responder->leaving);
		log_limited(LOG_WARNING, "%s: the name \"%s\" is taken, trying \"%s\"",
			    responder->link->name, old, advert->names.label);
	}
	conflict_count(responder, now);
	responder_probe(responder, advert,
			now + responder_delay(responder, 0, CONFLICT_PROBE_MS));
}

/* Somebody has multicast a record that we hold too. */
static void conflict_overhear(struct entry *entry, uint32_t ttl,
			      enum dnssd_family family, uint64_t now)
{
	/* Caches would drop it too soon. A rival's goodbye is such a case. */
	if (ttl < entry->record.ttl / 2) {
		responder_schedule(entry, family, now, RESPONDER_QUIET_MS);
		return;
	}
	/* Within the quiet time it may be the echo of our own last packet. */
	if (ttl >= entry->record.ttl && entry->due[family] != LOOP_NEVER &&
	    now >= entry->sent[family] + RESPONDER_QUIET_MS) {
		entry->due[family] = LOOP_NEVER;
		entry->sent[family] = now;
		entry->told = true;
	}
}

static bool conflict_with(struct advert *advert, const struct dns_record *record,
			  uint64_t hash, const struct dnssd_packet *packet,
			  uint64_t now)
{
	bool probing = advert->state == ADVERT_PROBING, contested = false;

	entry_for_each(entry, advert) {
		if (!entry_has_name(entry, record->name, hash))
			continue;
		if (entry_is(entry, record, hash)) {
			if (!probing && packet->multicast)
				conflict_overhear(entry, record->ttl,
						  dnssd_addr_family(&packet->source),
						  now);
			return false;
		}
		/* A probe asks for all types, so it must own them all. */
		contested |= entry_is_unique(entry) &&
			     (probing || entry->record.type == record->type);
	}
	/* What comes before the first probe may be an old packet of ours. */
	return contested && record->ttl && record->type != DNS_TYPE_NSEC &&
	       (!probing || advert->steps);
}

void conflict_check_response(struct responder *responder,
			     const struct dnssd_packet *packet, uint64_t now)
{
	struct dns_reader reader;
	struct dns_record record;

	dns_reader_init(&reader, packet->bytes, packet->len);
	while (dns_reader_next(&reader, &record)) {
		uint64_t hash = entry_hash(record.name);

		if (record.section == DNS_QUESTION || record.class != DNS_CLASS_IN)
			continue;
		advert_for_each(advert, responder->adverts)
			if (conflict_with(advert, &record, hash, packet, now))
				conflict_resolve(responder, advert, now);
	}
}

static const struct entry *conflict_next_own(const struct entry *entry,
					     const uint8_t *name)
{
	while (entry && !(entry_is_unique(entry) &&
			  dns_name_equal(entry->record.name, name)))
		entry = entry->next;
	return entry;
}

/* Negative if the probe wins this name. Zero if it agrees or is not for it. */
static int conflict_break_tie(const struct advert *advert, const uint8_t *name,
			      const struct dnssd_packet *packet)
{
	const struct entry *ours = conflict_next_own(advert->entries, name);
	struct entry *proposed = NULL, *theirs;
	struct dns_reader reader;
	struct dns_record record;
	int order = 0;

	dns_reader_init(&reader, packet->bytes, packet->len);
	while (dns_reader_next(&reader, &record))
		if (record.section == DNS_AUTHORITY &&
		    dns_name_equal(record.name, name))
			entry_insert(&record, &proposed);
	if (!proposed)
		return 0;

	for (theirs = proposed; ours && theirs && !order; theirs = theirs->next) {
		order = entry_compare(&ours->record, &theirs->record);
		ours = conflict_next_own(ours->next, name);
	}
	order = order ?: !!ours - !!theirs;
	entry_free_all(proposed);
	return order;
}

void conflict_check_probe(struct responder *responder,
			  const struct dnssd_packet *packet, uint64_t now)
{
	struct dns_reader reader;
	struct dns_record record;

	dns_reader_init(&reader, packet->bytes, packet->len);
	while (dns_reader_next(&reader, &record)) {
		if (record.section != DNS_AUTHORITY)
			continue;
		advert_for_each(advert, responder->adverts)
			advert->marked |= advert->state == ADVERT_PROBING &&
				(dns_name_equal(record.name, advert->names.instance) ||
				 dns_name_equal(record.name, advert->names.host));
	}

	advert_for_each(advert, responder->adverts) {
		int order;

		if (!advert->marked)
			continue;
		advert->marked = false;
		/*
		 * The instance decides alone if it can. Otherwise two of us
		 * could win one name each, and wait for each other for ever.
		 */
		order = conflict_break_tie(advert, advert->names.instance, packet) ?:
			conflict_break_tie(advert, advert->names.host, packet);
		if (order < 0)
			responder_probe(responder, advert, now + TIE_LOST_MS);
	}
}
