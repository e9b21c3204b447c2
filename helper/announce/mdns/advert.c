// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "announce/mdns/advert.h"

/* Types up to 63, which is all that we have. */
#define NSEC_BITMAP_SIZE	8

int entry_compare(const struct dns_record *a, const struct dns_record *b)
{
	size_t len = MIN(a->len, b->len);

	if (a->class != b->class)
		return a->class - b->class;
	if (a->type != b->type)
		return a->type - b->type;
	return (len ? memcmp(a->data, b->data, len) : 0) ?: a->len - b->len;
}

uint64_t entry_hash(const uint8_t *name)
{
	return dns_name_hash(name, 0);
}

void entry_insert(const struct dns_record *record, void *list)
{
	size_t name_size = dns_name_size(record->name);
	struct entry *entry = xcalloc(1, sizeof(*entry) + name_size + record->len);
	struct entry **at = list;

	entry->record = *record;
	entry->record.name = memcpy(entry->bytes, record->name, name_size);
	entry->record.data = entry->bytes + name_size;
	if (record->len)
		memcpy(entry->bytes + name_size, record->data, record->len);
	entry->hash = entry_hash(record->name);
	dnssd_for_each_family(family)
		entry->due[family] = LOOP_NEVER;

	while (*at && entry_compare(&(*at)->record, record) <= 0)
		at = &(*at)->next;
	entry->next = *at;
	*at = entry;
}

void entry_free_all(struct entry *list)
{
	for (struct entry *next; list; list = next) {
		next = list->next;
		free(list);
	}
}

bool entry_has_name(const struct entry *entry, const uint8_t *name, uint64_t hash)
{
	return entry->hash == hash && dns_name_equal(entry->record.name, name);
}

bool entry_is(const struct entry *entry, const struct dns_record *record,
	      uint64_t hash)
{
	return entry->record.type == record->type &&
	       entry->record.class == record->class &&
	       entry_has_name(entry, record->name, hash) &&
	       dns_record_has_data(&entry->record, record->data, record->len);
}

/* RFC 6762, 6.1: says which types a name has, and so which it has not. */
static void advert_add_nsec(struct entry **entries, const uint8_t *name)
{
	uint8_t data[DNS_NAME_SIZE + 2 + NSEC_BITMAP_SIZE] = {};
	size_t name_size = dns_name_size(name);
	uint8_t *bitmap = data + name_size + 2;
	int bytes = 0;

	for (struct entry *entry = *entries; entry; entry = entry->next) {
		int type = entry->record.type;

		if (dns_name_equal(entry->record.name, name)) {
			bitmap[type / 8] |= 0x80 >> type % 8;
			bytes = MAX(bytes, type / 8 + 1);
		}
	}
	memcpy(data, name, name_size);
	bitmap[-1] = bytes;

	entry_insert(&(struct dns_record){
		.name = name,
		.type = DNS_TYPE_NSEC,
		.class = DNS_CLASS_IN,
		.flush = true,
		.ttl = RECORDS_TTL_HOST,
		.data = data,
		.len = name_size + 2 + bytes,
	}, entries);
}

/* RFC 6762, 8.4: a new SRV or TXT record flushes the old one without a gap. */
static bool advert_supersedes(const struct entry *entries, const struct entry *old)
{
	if (!old->record.flush || entry_is_address(old))
		return false;
	for (; entries; entries = entries->next)
		if (entries->record.type == old->record.type &&
		    entry_has_name(entries, old->record.name, old->hash))
			return true;
	return false;
}

static struct entry *advert_take(struct entry **list, const struct entry *like)
{
	for (; *list; list = &(*list)->next) {
		struct entry *entry = *list;

		if (entry_is(entry, &like->record, like->hash)) {
			*list = entry->next;
			return entry;
		}
	}
	return NULL;
}

bool advert_replace(struct advert *advert, struct entry *entries,
		    struct advert **leaving)
{
	struct entry *old = advert->entries;
	struct advert *gone = NULL;
	bool news = false;

	for (struct entry **at = &entries; *at; at = &(*at)->next) {
		struct entry *kept = advert_take(&old, *at);

		if (kept) {
			kept->next = (*at)->next;
			free(*at);
			*at = kept;
		}
		news |= !kept;
	}
	advert->entries = entries;

	for (struct entry *next; old; old = next) {
		next = old->next;
		if (!old->told || advert_supersedes(entries, old)) {
			free(old);
			continue;
		}
		if (!gone) {
			gone = xcalloc(1, sizeof(*gone));
			gone->next = *leaving;
			*leaving = gone;
		}
		old->next = gone->entries;
		gone->entries = old;
	}
	return news;
}

bool advert_refresh(struct advert *advert, struct advert **leaving)
{
	struct entry *entries = NULL;

	/* No owner: two proxies for one controller then hold the same records. */
	records_name(&advert->names, &advert->service, advert->conflicts,
		     DNS_NAME_LOCAL, "");
	records_each(&advert->service, &advert->names, entry_insert, &entries);
	advert_add_nsec(&entries, advert->names.instance);
	advert_add_nsec(&entries, advert->names.host);
	return advert_replace(advert, entries, leaving);
}

void advert_rename(struct advert *advert, struct advert **leaving)
{
	/* The winner may have these very records, and a goodbye would hit it. */
	entry_for_each(entry, advert)
		if (dns_name_equal(entry->record.name, advert->names.type) ||
		    dns_name_equal(entry->record.name, advert->names.instance))
			entry->told = false;
	advert->conflicts++;
	advert_refresh(advert, leaving);
}

void advert_free_all(struct advert *first)
{
	for (struct advert *next; first; first = next) {
		next = first->next;
		entry_free_all(first->entries);
		free(first);
	}
}
