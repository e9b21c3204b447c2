// SPDX-License-Identifier: GPL-2.0
/* When to ask, and when to give a record up. Sections are those of RFC 6762. */
#include "dnssd/state.h"

/* 5.2: a series starts after a random wait, and then backs off. */
#define FIRST_DELAY_MIN		20
#define FIRST_DELAY_MAX		120
#define INTERVAL_MAX		HOUR
/* The interval after the third question. */
#define INTERVAL_OVERDUE	(4 * SECOND)

/* 5.2: in thousandths of the TTL. */
#define REFRESH_FIRST		800
#define REFRESH_STEP		50

/* 10.1 and 10.2: the last second of a record that was withdrawn. */
#define GRACE			SECOND
/* 10.4 and 10.5 */
#define DOUBT_TIME		(10 * SECOND)
#define DOUBT_STEP		(3 * SECOND)
/* With so many known answers, a question takes several packets. */
#define LARGE_SET		256

static void ask(struct dnssd_set *set)
{
	list_append(&set->scope->due, &set->due);
}

static void on_set_timer(struct dnssd_engine *engine, struct dnssd_timer *timer)
{
	struct dnssd_set *set = container_of(timer, struct dnssd_set, timer);
	struct dnssd_set *other = dnssd_set_other_family(set);

	/* Still no address: another SRV record may have had its rest by now. */
	if (other && set->overdue && !set->count && !other->count)
		dnssd_cache_set_changed(engine, set);

	/* The answer to a unicast question says when to ask again. */
	if (dnssd_set_is_unicast(set)) {
		ask(set);
		return;
	}

	set->interval = set->interval ? 2 * set->interval : SECOND;
	if (set->interval > INTERVAL_MAX)
		set->interval = INTERVAL_MAX;
	if (set->interval == INTERVAL_OVERDUE) {
		set->overdue = true;
		dnssd_cache_set_changed(engine, set);
	}

	ask(set);
	/* Many a host has addresses of one family only: twice is enough. */
	if (!other || !other->count || set->interval == SECOND)
		dnssd_timer_set(&engine->timers, timer, engine->now + set->interval);
}

void dnssd_schedule_start(struct dnssd_engine *engine, struct dnssd_set *set,
			  uint64_t when)
{
	set->timer.fire = on_set_timer;
	set->interval = 0;
	set->covered = 0;
	dnssd_timer_set(&engine->timers, &set->timer, when);
}

void dnssd_schedule_stop(struct dnssd_engine *engine, struct dnssd_set *set)
{
	dnssd_timer_set(&engine->timers, &set->timer, DNSSD_NEVER);
	list_del(&set->due);
}

/* Starts asking for a set of an instance or a host, if there is a need. */
void dnssd_schedule_seek(struct dnssd_engine *engine, struct dnssd_set *set)
{
	set->overdue = false;
	if (set->wanted && dnssd_set_is_unicast(set))
		dnssd_schedule_start(engine, set, engine->now);
	else if (set->wanted && !set->count)
		dnssd_schedule_start(engine, set,
				     engine->now + FIRST_DELAY_MIN + engine->jitter);
	else
		dnssd_schedule_stop(engine, set);
}

/* Starts the questions of a scope over, in step so that they share a packet. */
void dnssd_schedule_browses(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	uint64_t when = engine->now;
	struct dnssd_browse *browse;

	if (scope->link.ifindex)
		when = (engine->started ?: when) +
		       dnssd_random_between(&engine->random, FIRST_DELAY_MIN,
					    FIRST_DELAY_MAX);
	list_for_each(browse, &scope->browses, entry)
		dnssd_schedule_start(engine, &browse->ptr, when);
}

static void expire(struct dnssd_engine *engine, struct dnssd_record *record)
{
	struct dnssd_set *set = record->set;
	struct dnssd_set *other = dnssd_set_other_family(set);
	/* Cut off by a switch, a target comes back without announcing itself. */
	bool missed = record->instance && record->instance->tier == DNSSD_PINNED &&
		      record->health != DNSSD_WITHDRAWN;

	dnssd_cache_remove(engine, record);
	if (missed)
		dnssd_schedule_start(engine, set, engine->now + SECOND);
	if (set->count || set->type == DNS_TYPE_PTR)
		return;
	dnssd_schedule_seek(engine, set);
	if (other)
		dnssd_schedule_seek(engine, other);
}

static void on_record_timer(struct dnssd_engine *engine, struct dnssd_timer *timer);

static void arm(struct dnssd_engine *engine, struct dnssd_record *record)
{
	record->timer.fire = on_record_timer;
	dnssd_timer_set(&engine->timers, &record->timer,
			record->refresh_at < record->expires_at ?
			record->refresh_at : record->expires_at);
}

static void on_record_timer(struct dnssd_engine *engine, struct dnssd_timer *timer)
{
	struct dnssd_record *record = container_of(timer, struct dnssd_record, timer);
	struct dnssd_set *set = record->set;
	/* One question serves all the records of a set that age together. */
	bool just_asked = record->health == DNSSD_FRESH && set->asked_at &&
			  engine->now < set->asked_at + record->refresh_step / 2;
	uint64_t quiet_until = set->asked_at + (set->count > LARGE_SET ? DOUBT_STEP : SECOND);

	if (engine->now >= record->expires_at) {
		expire(engine, record);
		return;
	}
	/* Or a stream of instances that fail would make a stream of queries. */
	if (record->health == DNSSD_DOUBTED && set->asked_at && engine->now < quiet_until) {
		record->refresh_at = quiet_until;
		arm(engine, record);
		return;
	}
	if (set->wanted && !just_asked) {
		set->covered = 0;
		ask(set);
	}
	while (record->refresh_at <= engine->now)
		record->refresh_at += record->refresh_step;
	arm(engine, record);
}

void dnssd_schedule_heard(struct dnssd_engine *engine, struct dnssd_record *record,
			  uint32_t ttl, uint64_t when)
{
	struct dnssd_set *set = record->set;

	record->ttl = ttl;
	record->missed = 0;
	record->heard_at = when;
	record->expires_at = when + (uint64_t)ttl * SECOND;
	record->refresh_at = when + (uint64_t)ttl * (REFRESH_FIRST + engine->jitter);
	record->refresh_step = ttl * REFRESH_STEP;
	arm(engine, record);

	if (set->type != DNS_TYPE_PTR && set->timer.slot)
		dnssd_schedule_stop(engine, set);
}

static void shorten(struct dnssd_record *record, uint64_t expires_at)
{
	if (record->expires_at > expires_at)
		record->expires_at = expires_at;
}

void dnssd_schedule_withdraw(struct dnssd_engine *engine,
			     struct dnssd_record *record, uint64_t when)
{
	record->health = DNSSD_WITHDRAWN;
	record->refresh_step = GRACE;
	/*
	 * A responder that loses its last address of one family says goodbye in
	 * that family alone. If the other stays silent, ask while there is time.
	 */
	record->refresh_at = record->families ? when + GRACE / 4 : DNSSD_NEVER;
	shorten(record, when + GRACE);
	arm(engine, record);
}

/* Asks after @delay and a few times more, and drops the record if unanswered. */
void dnssd_schedule_doubt(struct dnssd_engine *engine, struct dnssd_record *record,
			  uint32_t delay)
{
	if (record->health != DNSSD_FRESH)
		return;
	record->health = DNSSD_DOUBTED;
	if (record->refresh_at > engine->now + delay)
		record->refresh_at = engine->now + delay;
	if (record->refresh_step > DOUBT_STEP)
		record->refresh_step = DOUBT_STEP;
	shorten(record, engine->now + (uint64_t)DOUBT_TIME);
	arm(engine, record);
}
