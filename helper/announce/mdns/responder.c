// SPDX-License-Identifier: GPL-2.0
/* The life of an advert: probing, announcing, goodbye (RFC 6762, 8 and 10.1). */
#include <string.h>
#include <sys/param.h>

#include "announce/mdns/responder.h"
#include "base/log.h"

#define PROBES			3
#define PROBE_INTERVAL_MS	250
#define ANNOUNCEMENTS		3
#define ANNOUNCE_INTERVAL_MS	1000

static void responder_announce(struct advert *advert, uint64_t now)
{
	advert->state = ADVERT_HELD;
	advert->steps = 0;
	advert->step_at = now;
}

/* RFC 6763, 9: a PTR record for each type of service that is on offer. */
static void responder_list_types(struct responder *responder, uint64_t now)
{
	struct dns_record record = {
		.name = (const uint8_t *)"\11_services\7_dns-sd\4_udp\5local",
		.type = DNS_TYPE_PTR,
		.class = DNS_CLASS_IN,
		.ttl = RECORDS_TTL_OTHER,
	};
	struct entry *types = NULL;

	advert_for_each(advert, responder->adverts) {
		struct entry *known = types;

		if (advert == responder->directory || advert->state != ADVERT_HELD ||
		    advert->service.hidden)
			continue;
		record.data = advert->names.type;
		record.len = dns_name_size(record.data);
		while (known && !dns_name_equal(known->record.data, record.data))
			known = known->next;
		if (!known)
			entry_insert(&record, &types);
	}

	/* Other hosts have the same records, so these expire with no goodbye. */
	entry_for_each(entry, responder->directory)
		entry->told = false;
	if (advert_replace(responder->directory, types, &responder->leaving))
		responder_announce(responder->directory, now);
}

static struct advert *responder_add(struct responder *responder)
{
	struct advert *advert = xcalloc(1, sizeof(*advert));

	advert->step_at = LOOP_NEVER;
	advert->next = responder->adverts;
	responder->adverts = advert;
	return advert;
}

static void responder_want(struct responder *responder,
			   const struct service *service, uint64_t probe_at,
			   uint64_t now)
{
	struct advert *advert = responder->adverts;

	while (advert && !service_same(&advert->service, service))
		advert = advert->next;
	if (!advert) {
		advert = responder_add(responder);
		responder_probe(responder, advert, probe_at);
	}
	advert->service = *service;
	advert->wanted = true;

	/* Section 8.4: new data under a name that we hold needs no probe. */
	if (!advert_refresh(advert, &responder->leaving))
		return;
	if (advert->state == ADVERT_HELD)
		responder_announce(advert, now);
	else if (advert->steps)
		responder_probe(responder, advert, probe_at);
}

static void responder_drop_unwanted(struct responder *responder)
{
	struct advert **at = &responder->adverts, *advert;

	while ((advert = *at)) {
		if (advert->wanted) {
			at = &advert->next;
			continue;
		}
		if (advert->state == ADVERT_HELD)
			log_info("%s: no longer advertising \"%s\"",
				 responder->link->name, advert->names.label);
		*at = advert->next;
		advert->next = NULL;
		advert_replace(advert, NULL, &responder->leaving);
		advert_free_all(advert);
	}
}

void responder_set(struct responder *responder,
		   const struct service_list *services, uint64_t now)
{
	/* One time for all, so that their probes share packets. */
	uint64_t probe_at = now + responder_delay(responder, 0, PROBE_INTERVAL_MS);

	if (!responder->directory) {
		responder->directory = responder_add(responder);
		responder->directory->state = ADVERT_HELD;
	}
	advert_for_each(advert, responder->adverts)
		advert->wanted = advert == responder->directory;
	for (size_t i = 0; i < services->count; i++)
		responder_want(responder, &services->items[i], probe_at, now);
	responder_drop_unwanted(responder);
	responder_list_types(responder, now);
}

void responder_restart(struct responder *responder, uint64_t now)
{
	uint64_t probe_at = now + responder_delay(responder, 0, PROBE_INTERVAL_MS);

	advert_for_each(advert, responder->adverts)
		if (advert != responder->directory)
			responder_probe(responder, advert, probe_at);
	if (responder->directory)
		responder_list_types(responder, now);
}

void responder_receive(struct responder *responder,
		       const struct dnssd_packet *packet, uint64_t now)
{
	struct dns_reader reader;

	/* Sections 5.5 and 11: only what is sent to the group is surely local. */
	if (packet->oversize || !packet->port ||
	    !(packet->multicast ||
	      dnssd_link_reaches(responder->link, &packet->source)))
		return;
	if (!dns_reader_init(&reader, packet->bytes, packet->len) ||
	    reader.flags & (DNS_FLAG_OPCODE | DNS_FLAG_RCODE))
		return;

	if (reader.flags & DNS_FLAG_RESPONSE) {
		if (packet->port == DNSSD_PORT)
			conflict_check_response(responder, packet, now);
		return;
	}
	if (reader.count[DNS_AUTHORITY] && packet->port == DNSSD_PORT)
		conflict_check_probe(responder, packet, now);
	query_receive(responder, packet, now);
}

static void responder_log_held(const struct responder *responder,
			       const struct advert *advert)
{
	char type[DNS_NAME_TEXT_SIZE], addr[INET6_ADDRSTRLEN];
	const struct service *service = &advert->service;

	log_info("%s: advertising \"%s\" as %s at %s%s port %u",
		 responder->link->name, advert->names.label,
		 dns_name_format(type, service->type),
		 dnssd_addr_format(addr, &service->addrs[0].addr),
		 service->n_addrs > 1 ? " and more," : "", service->port);
}

static void responder_step_announcement(struct advert *advert, uint64_t now)
{
	uint64_t when = now;

	/* All at one time, so that they arrive in one packet. */
	entry_for_each(entry, advert)
		dnssd_for_each_family(family)
			when = MAX(when, entry->sent[family] + RESPONDER_QUIET_MS);
	entry_for_each(entry, advert)
		dnssd_for_each_family(family)
			if (entry->record.type != DNS_TYPE_NSEC)
				responder_schedule(entry, family, when, 0);

	advert->step_at = when + ((uint64_t)ANNOUNCE_INTERVAL_MS << advert->steps);
	if (++advert->steps == ANNOUNCEMENTS)
		advert->step_at = LOOP_NEVER;
}

static void responder_step(struct responder *responder, uint64_t now)
{
	bool probes = false, won = false;

	advert_for_each(advert, responder->adverts) {
		if (advert->step_at > now || advert->state != ADVERT_PROBING)
			continue;
		if (advert->steps++ < PROBES) {
			advert->marked = true;
			advert->step_at = now + PROBE_INTERVAL_MS;
			probes = true;
		} else {
			responder_log_held(responder, advert);
			responder_announce(advert, now);
			won = true;
		}
	}
	if (probes)
		emit_probes(responder);
	if (won)
		responder_list_types(responder, now);

	advert_for_each(advert, responder->adverts)
		if (advert->step_at <= now)
			responder_step_announcement(advert, now);
}

static uint64_t responder_multicast(struct responder *responder,
				    enum dnssd_family family, uint64_t now)
{
	struct responder_peer group = emit_group(family);
	uint64_t next = LOOP_NEVER;
	bool any = false;

	advert_for_each(advert, responder->adverts) {
		entry_for_each(entry, advert) {
			if (entry->due[family] > now) {
				next = MIN(next, entry->due[family]);
				continue;
			}
			entry->mark = DNS_ANSWER;
			any = true;
		}
	}
	if (any)
		emit_answers(responder, &group, 0, now);
	return next;
}

uint64_t responder_run(struct responder *responder, uint64_t now)
{
	uint64_t next = query_run(responder, now);

	emit_goodbyes(responder);
	responder_step(responder, now);
	dnssd_for_each_family(family) {
		uint64_t due = responder_multicast(responder, family, now);

		next = MIN(next, due);
	}
	advert_for_each(advert, responder->adverts)
		next = MIN(next, advert->step_at);
	return next;
}

void responder_stop(struct responder *responder, uint64_t now)
{
	responder_set(responder, &(struct service_list){}, now);
	emit_goodbyes(responder);
	advert_free_all(responder->adverts);
	responder->adverts = NULL;
	responder->directory = NULL;
	memset(responder->queries, 0, sizeof(responder->queries));
}
