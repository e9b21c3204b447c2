/* SPDX-License-Identifier: GPL-2.0 */
/* "select = best": one offer at a time. Takes its clock as input. */
#ifndef PROFILE_SELECT_H
#define PROFILE_SELECT_H

#include "profile/offer.h"

/* Start with a zeroed one. Offers in use are those that it points to. */
struct selection {
	struct offer *current;
	/* The one before, which still works, until the current one does too. */
	struct offer *previous;
	uint64_t gather_until;
	uint64_t hold_until;
};

/* Call it after any change. Returns when to call it again, or UINT64_MAX. */
uint64_t select_update(struct selection *selection, struct list *offers,
		       uint64_t now);
/* Before an offer is freed. */
void select_forget(struct selection *selection, const struct offer *offer);

void select_failed(struct offer *offer, uint64_t now);
void select_works(struct offer *offer);

#endif
