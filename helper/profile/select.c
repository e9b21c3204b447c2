// SPDX-License-Identifier: GPL-2.0
#include "profile/rank.h"
#include "profile/select.h"

/* The first to answer may not be the best, and its subsystems would stay. */
#define GATHER_MS	500
/* After a move, how long load and cost cannot cause another. */
#define HOLD_MS		60000
#define LOAD_MARGIN	20
/* A failed offer is invalid for this long, and then twice as long, and so on. */
#define INVALID_MS	30000
#define INVALID_DOUBLINGS	4

static bool is_valid(const struct offer *offer, uint64_t now)
{
	return offer->state == OFFER_USABLE && now >= offer->invalid_until;
}

static uint64_t sooner(uint64_t next, uint64_t when, uint64_t now)
{
	return when > now && when < next ? when : next;
}

void select_failed(struct offer *offer, uint64_t now)
{
	offer->working = false;
	if (now < offer->invalid_until)
		return;
	offer->invalid_until = now + ((uint64_t)INVALID_MS << offer->failures);
	offer->failures += offer->failures < INVALID_DOUBLINGS;
}

void select_works(struct offer *offer)
{
	offer->working = true;
	offer->invalid_until = 0;
	offer->failures = 0;
}

void select_forget(struct selection *selection, const struct offer *offer)
{
	if (selection->previous == offer)
		selection->previous = NULL;
	if (selection->current == offer) {
		selection->current = selection->previous;
		selection->previous = NULL;
	}
}

/* @best ranks no lower than @current, and in the same tier. */
static bool is_much_better(const struct offer *best, const struct offer *current)
{
	const struct offer_rank *a = &best->rank, *b = &current->rank;

	if (a->load != b->load)
		return b->load != OFFER_UNSET && b->load - a->load >= LOAD_MARGIN;
	return b->cost != OFFER_UNSET && a->cost < b->cost && 4 * a->cost <= 3 * b->cost;
}

static bool should_move(const struct selection *selection, const struct offer *best,
			uint64_t now)
{
	const struct offer *current = selection->current;

	if (!current)
		return now >= selection->gather_until;
	/* One that failed stays only for want of another. */
	if (current->failures && now < current->invalid_until)
		return true;
	return rank_compare_tier(best, current) < 0 ||
	       (now >= selection->hold_until && is_much_better(best, current));
}

static void move(struct selection *selection, struct offer *best, uint64_t now)
{
	struct offer *current = selection->current;

	if (best == selection->previous)
		selection->previous = NULL;
	else if (current && current->working)
		selection->previous = current;
	selection->current = best;
	selection->hold_until = now + HOLD_MS;
}

uint64_t select_update(struct selection *selection, struct list *offers,
		       uint64_t now)
{
	struct offer *offer, *best = NULL;
	uint64_t next = UINT64_MAX;

	list_for_each(offer, offers, entry) {
		if (offer->state != OFFER_USABLE)
			select_forget(selection, offer);
		else if (!is_valid(offer, now))
			next = sooner(next, offer->invalid_until, now);
		else if (!best || rank_compare(offer, best) < 0)
			best = offer;
	}

	if (!best && !selection->current)
		selection->gather_until = 0;
	else if (!selection->gather_until)
		selection->gather_until = now + GATHER_MS;

	if (best && best != selection->current && should_move(selection, best, now))
		move(selection, best, now);
	if (selection->previous && selection->current &&
	    (selection->current->working || !selection->previous->working))
		selection->previous = NULL;

	if (best && best != selection->current)
		next = sooner(next, selection->hold_until, now);
	return sooner(next, selection->gather_until, now);
}
