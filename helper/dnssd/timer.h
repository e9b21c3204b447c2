/* SPDX-License-Identifier: GPL-2.0 */
/* Deadlines on any clock, by the thousand: a binary heap. */
#ifndef DNSSD_TIMER_H
#define DNSSD_TIMER_H

#include "base/util.h"

#define DNSSD_NEVER	UINT64_MAX

struct dnssd_engine;

struct dnssd_timer {
	void (*fire)(struct dnssd_engine *engine, struct dnssd_timer *timer);
	size_t slot;		/* its place in the heap, from 1; 0 if stopped */
};

struct dnssd_timers {
	struct dnssd_deadline *heap;
	size_t count;
};

/* Starts, moves or, with DNSSD_NEVER, stops it. */
void dnssd_timer_set(struct dnssd_timers *timers, struct dnssd_timer *timer,
		     uint64_t when);
uint64_t dnssd_timer_when(const struct dnssd_timers *timers,
			  const struct dnssd_timer *timer);
/* The earliest deadline. */
uint64_t dnssd_timer_next(const struct dnssd_timers *timers);
/* Stops and returns a timer that is due, if there is one. */
struct dnssd_timer *dnssd_timer_take(struct dnssd_timers *timers, uint64_t now);

#endif
