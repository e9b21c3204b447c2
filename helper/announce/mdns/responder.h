/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An mDNS responder for one link (RFC 6762). It has no socket and no clock:
 * packets and the time, in milliseconds, are given to it. Call responder_run()
 * after any other call, and again at the time that it returns.
 *
 *           three probes, unopposed
 *  PROBING -------------------------> HELD: announced, then answered for
 *   |   ^  <-------------------------
 *   +---+    conflict, link change
 * conflict (next name), lost tie-break
 *
 * A unicast reply goes only to an address in one of the link's subnets, and there are at
 * most 100 a second. A query sent to the group from any other address can only have come
 * from this link, and is answered by multicast.
 */
#ifndef ANNOUNCE_RESPONDER_H
#define ANNOUNCE_RESPONDER_H

#include "announce/mdns/advert.h"
#include "dns/reader.h"
#include "dnssd/packet.h"
#include "dnssd/random.h"

#define RESPONDER_QUERIES	32
#define RESPONDER_CONFLICTS	15

/* Section 6: the least time between two multicasts of one record. */
#define RESPONDER_QUIET_MS	1000

/* Where a message goes. Port 0 means the group of the address's family. */
struct responder_peer {
	struct dnssd_addr addr;
	uint16_t port;
	struct dnssd_addr asked;	/* where its query went */
};

/* A query whose answers wait: for a random delay, or for more known answers. */
struct responder_query {
	struct responder_peer peer;
	uint64_t due;
	uint64_t deadline;
	uint16_t id;
	bool waiting;
	bool truncated;
};

/* Start with zeroes, but for the first three members. */
struct responder {
	void (*send)(struct responder *responder, const struct responder_peer *to,
		     const void *bytes, size_t len);
	const struct dnssd_link *link;
	uint64_t seed;

	struct advert *adverts;
	struct advert *directory;	/* among them: lists the service types */
	struct advert *leaving;		/* goodbyes to send */
	struct responder_query queries[RESPONDER_QUERIES];

	uint64_t conflicts[RESPONDER_CONFLICTS];	/* a ring of times */
	unsigned int n_conflicts;
	uint64_t slow_until;
	uint64_t unicast_second;
	unsigned int unicast_count;
};

/* Probes, announces and withdraws until it advertises just these. */
void responder_set(struct responder *responder,
		   const struct service_list *services, uint64_t now);
/* Probes again, since the link may now lead to another network. */
void responder_restart(struct responder *responder, uint64_t now);
void responder_receive(struct responder *responder,
		       const struct dnssd_packet *packet, uint64_t now);
uint64_t responder_run(struct responder *responder, uint64_t now);
/* Says goodbye and frees everything. It can be used again. */
void responder_stop(struct responder *responder, uint64_t now);

/* The rest is for the responder's own files. */

static inline uint64_t responder_delay(struct responder *responder,
				       unsigned int least, unsigned int spread)
{
	return dnssd_random_between(&responder->seed, least, least + spread);
}

/* schedule.c */
void responder_probe(struct responder *responder, struct advert *advert,
		     uint64_t when);
/* Multicasts at @when, or once the record has rested for @quiet. */
void responder_schedule(struct entry *entry, enum dnssd_family family,
			uint64_t when, unsigned int quiet);

/* query.c */
void query_receive(struct responder *responder,
		   const struct dnssd_packet *packet, uint64_t now);
uint64_t query_run(struct responder *responder, uint64_t now);

/* conflict.c */
void conflict_check_response(struct responder *responder,
			     const struct dnssd_packet *packet, uint64_t now);
void conflict_check_probe(struct responder *responder,
			  const struct dnssd_packet *packet, uint64_t now);

/* emit.c: these send what is marked, and clear the marks. */
void emit_probes(struct responder *responder);
void emit_answers(struct responder *responder, const struct responder_peer *to,
		  uint16_t id, uint64_t now);
void emit_legacy(struct responder *responder, const struct dnssd_packet *query);
void emit_goodbyes(struct responder *responder);
struct responder_peer emit_group(enum dnssd_family family);

#endif
