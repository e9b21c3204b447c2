/* SPDX-License-Identifier: GPL-2.0 */
/* The records that a responder holds for one service on one link. */
#ifndef ANNOUNCE_ADVERT_H
#define ANNOUNCE_ADVERT_H

#include "announce/publish/records.h"

/* Multicast in one family is not heard in the other: each has its timers. */
#define ENTRY_FAMILIES	(DNSSD_IPV6 + 1)

struct entry {
	struct entry *next;
	struct dns_record record;
	uint64_t hash;			/* of its name */
	bool told;			/* caches may hold it */
	uint64_t sent[ENTRY_FAMILIES];	/* last multicast */
	uint64_t due[ENTRY_FAMILIES];	/* next multicast, or LOOP_NEVER */
	/* Bit N: the Nth waiting query wants it by multicast, or by unicast. */
	uint32_t asked, asked_unicast;
	/* Its place in the message that is being made, or ENTRY_UNMARKED. */
	enum dns_section mark;
	uint8_t bytes[];
};

#define ENTRY_UNMARKED	DNS_QUESTION

/*
 *            three probes, unopposed
 *   PROBING -------------------------> HELD
 *    |   ^  <-------------------------
 *    +---+    conflict, link change
 *  conflict (new name), lost tie-break
 */
enum advert_state {
	ADVERT_PROBING,
	ADVERT_HELD,
};

struct advert {
	struct advert *next;
	struct service service;
	struct records_names names;
	unsigned int conflicts;
	struct entry *entries;		/* in the order of entry_compare() */

	enum advert_state state;
	unsigned int steps;		/* probes or announcements so far */
	uint64_t step_at;		/* the next one, or LOOP_NEVER */
	bool marked;			/* for a probe, or for a tie-break */
	bool wanted;
};

#define advert_for_each(advert, first) \
	for (struct advert *advert = (first); advert; advert = advert->next)
#define entry_for_each(entry, advert) \
	for (struct entry *entry = (advert)->entries; entry; entry = entry->next)

/* By class, type and data, as RFC 6762, 8.2 orders records. */
int entry_compare(const struct dns_record *a, const struct dns_record *b);
/* Adds a copy of the record to a sorted list. @list is a struct entry **. */
void entry_insert(const struct dns_record *record, void *list);
void entry_free_all(struct entry *list);

/* @hash is entry_hash() of the name, which saves most comparisons. */
uint64_t entry_hash(const uint8_t *name);
bool entry_has_name(const struct entry *entry, const uint8_t *name, uint64_t hash);
bool entry_is(const struct entry *entry, const struct dns_record *record,
	      uint64_t hash);

static inline bool entry_is_address(const struct entry *entry)
{
	return entry->record.type == DNS_TYPE_A ||
	       entry->record.type == DNS_TYPE_AAAA;
}

/* Whether a probe proposes it. An NSEC record only describes the others. */
static inline bool entry_is_unique(const struct entry *entry)
{
	return entry->record.flush && entry->record.type != DNS_TYPE_NSEC;
}

/*
 * Makes @entries the advert's. Those that it had already keep their timers, and
 * those that need a goodbye move to a new advert at the head of @leaving.
 * Returns whether there is any new record.
 */
bool advert_replace(struct advert *advert, struct entry *entries,
		    struct advert **leaving);
/* The same with the records of its service, under its present name. */
bool advert_refresh(struct advert *advert, struct advert **leaving);
/* Leaves the name to another host, and takes the next. */
void advert_rename(struct advert *advert, struct advert **leaving);
void advert_free_all(struct advert *first);

#endif
