// SPDX-License-Identifier: GPL-2.0
/* When a record is next sent, as an answer or in a probe. */
#include <sys/param.h>

#include "announce/mdns/responder.h"

#define SLOW_PROBE_MS	5000

void responder_schedule(struct entry *entry, enum dnssd_family family,
			uint64_t when, unsigned int quiet)
{
	when = MAX(when, entry->sent[family] + quiet);
	entry->due[family] = MIN(entry->due[family], when);
}

void responder_probe(struct responder *responder, struct advert *advert,
		     uint64_t when)
{
	advert->state = ADVERT_PROBING;
	advert->steps = 0;
	advert->step_at = when < responder->slow_until ? when + SLOW_PROBE_MS : when;

	entry_for_each(entry, advert) {
		entry->asked = 0;
		entry->asked_unicast = 0;
		dnssd_for_each_family(family)
			entry->due[family] = LOOP_NEVER;
	}
}
