/* SPDX-License-Identifier: GPL-2.0 */
/* The DNS-SD records of a service, for mDNS and for DNS UPDATE alike. */
#ifndef ANNOUNCE_RECORDS_H
#define ANNOUNCE_RECORDS_H

#include "announce/publish/service.h"
#include "dns/record.h"

/* RFC 6762, 10: two minutes for what holds a host name, else 75. */
#define RECORDS_TTL_HOST	120
#define RECORDS_TTL_OTHER	4500

/* Leaves room for a subtype or an instance, and a type, in front of it. */
#define RECORDS_DOMAIN_MAX	152

struct records_names {
	char label[SERVICE_LABEL_SIZE];
	uint8_t type[DNS_NAME_SIZE];
	uint8_t instance[DNS_NAME_SIZE];
	uint8_t host[DNS_NAME_SIZE];
};

/*
 * After @conflicts conflicts, the instance is "NAME (conflicts + 1)".
 *
 * Each instance has a host name of its own. That way it lists only addresses on
 * which it listens, and never contends for the machine's name with Avahi. The
 * text in @owner goes into that name.
 */
void records_name(struct records_names *names, const struct service *service,
		  unsigned int conflicts, const uint8_t *domain,
		  const char *owner);

/* Fills @out with the name under which a subtype lists its instances. */
void records_subtype(uint8_t *out, const struct records_names *names,
		     const char *subtype);

/* Calls add() for each PTR, SRV, TXT and address. Unique ones have @flush. */
void records_each(const struct service *service,
		  const struct records_names *names,
		  void (*add)(const struct dns_record *record, void *data),
		  void *data);

#endif
