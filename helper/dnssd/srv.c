// SPDX-License-Identifier: GPL-2.0
/*
 * Which of an instance's SRV records counts (RFC 2782). Those of the latest
 * message that had any are alternatives, and older ones are on their way out.
 */
#include "dnssd/state.h"

/* How long a target that was of no use stays behind the others. */
#define REST_TIME	(30 * SECOND)

/* The same for as long as the engine lives, and different on each host. */
static uint32_t luck(const struct dnssd_engine *engine, const struct dnssd_record *record)
{
	uint64_t state = dns_name_hash_bytes(record->data, record->len, engine->hash_seed);

	return dnssd_random_luck(&state);
}

static bool outranks(const struct dnssd_engine *engine, const struct dnssd_record *a,
		     const struct dnssd_record *b)
{
	struct dns_srv x = dns_record_srv(a->data), y = dns_record_srv(b->data);

	if (a->serial != b->serial)
		return a->serial > b->serial;
	if (!*x.target != !*y.target)
		return *x.target;
	if (a->rests_until != b->rests_until)
		return a->rests_until < b->rests_until;
	if (x.priority != y.priority)
		return x.priority < y.priority;
	return dnssd_random_compare(luck(engine, a), x.weight, luck(engine, b), y.weight) < 0;
}

static struct dnssd_record *best_but(const struct dnssd_instance *instance,
				     const struct dnssd_record *except)
{
	struct dnssd_record *record, *best = NULL;

	list_for_each(record, &instance->srv.records, entry)
		if (record != except && (!best || outranks(instance->engine, record, best)))
			best = record;
	return best;
}

const struct dnssd_record *dnssd_srv_current(const struct dnssd_instance *instance)
{
	return best_but(instance, NULL);
}

/* Moves on to the next record, unless there is none that has had its rest. */
bool dnssd_srv_pass_over(struct dnssd_instance *instance)
{
	struct dnssd_record *current = best_but(instance, NULL);
	struct dnssd_record *next = best_but(instance, current);
	uint64_t now = instance->engine->now;

	if (!next || next->serial != current->serial || next->rests_until > now ||
	    !*dns_record_srv(next->data).target)
		return false;
	current->rests_until = now + (uint64_t)REST_TIME;
	return true;
}
