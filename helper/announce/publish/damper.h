/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Lets the TXT pairs, priority and weight of a service change once an interval.
 * The first change passes at once, and the latest one passes in the end. A value
 * that has thresholds changes only when it has crossed one.
 */
#ifndef ANNOUNCE_DAMPER_H
#define ANNOUNCE_DAMPER_H

#include "announce/publish/service.h"

/* Start with zeroes. */
struct damper {
	struct service_list passed;
	uint64_t *changed_at;		/* for each of them, or LOOP_NEVER */
};

/*
 * Puts the earlier details back into the services that change too soon. Returns
 * when to call again with the wanted ones, or LOOP_NEVER.
 */
uint64_t damper_apply(struct damper *damper, struct service_list *services,
		      uint64_t interval, uint64_t now);
void damper_clear(struct damper *damper);

#endif
