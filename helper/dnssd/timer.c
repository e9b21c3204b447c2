// SPDX-License-Identifier: GPL-2.0
#include "dnssd/timer.h"

struct dnssd_deadline {
	uint64_t when;
	struct dnssd_timer *timer;
};

static struct dnssd_deadline *at(const struct dnssd_timers *timers, size_t slot)
{
	return &timers->heap[slot - 1];
}

static void place(struct dnssd_timers *timers, size_t slot,
		  struct dnssd_deadline deadline)
{
	*at(timers, slot) = deadline;
	deadline.timer->slot = slot;
}

/* Moves the hole at @slot to where the deadline belongs, and fills it. */
static void sift(struct dnssd_timers *timers, size_t slot,
		 struct dnssd_deadline deadline)
{
	for (; slot > 1 && at(timers, slot / 2)->when > deadline.when; slot /= 2)
		place(timers, slot, *at(timers, slot / 2));

	for (size_t child = 2 * slot; child <= timers->count; child = 2 * slot) {
		if (child < timers->count &&
		    at(timers, child + 1)->when < at(timers, child)->when)
			child++;
		if (at(timers, child)->when >= deadline.when)
			break;
		place(timers, slot, *at(timers, child));
		slot = child;
	}
	place(timers, slot, deadline);
}

void dnssd_timer_set(struct dnssd_timers *timers, struct dnssd_timer *timer,
		     uint64_t when)
{
	size_t slot = timer->slot;

	if (when != DNSSD_NEVER) {
		if (!slot) {
			(void)array_append(timers->heap, timers->count);
			slot = timers->count;
		}
		sift(timers, slot, (struct dnssd_deadline) { when, timer });
	} else if (slot) {
		struct dnssd_deadline last = *at(timers, timers->count--);

		timer->slot = 0;
		if (last.timer != timer)
			sift(timers, slot, last);
	}
}

uint64_t dnssd_timer_when(const struct dnssd_timers *timers,
			  const struct dnssd_timer *timer)
{
	return timer->slot ? at(timers, timer->slot)->when : DNSSD_NEVER;
}

uint64_t dnssd_timer_next(const struct dnssd_timers *timers)
{
	return timers->count ? at(timers, 1)->when : DNSSD_NEVER;
}

struct dnssd_timer *dnssd_timer_take(struct dnssd_timers *timers, uint64_t now)
{
	struct dnssd_timer *timer;

	if (dnssd_timer_next(timers) > now)
		return NULL;
	timer = at(timers, 1)->timer;
	dnssd_timer_set(timers, timer, DNSSD_NEVER);
	return timer;
}
