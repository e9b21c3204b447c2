/* SPDX-License-Identifier: GPL-2.0 */
/* What the module does around ad_decide(), for a struct fabric. */
#ifndef RECONCILER_H
#define RECONCILER_H

#include "fabric.h"

struct decision {
	enum ad_action actions[FABRIC_PATHS];	/* by the fabric's index */
	struct ad_verdict verdict;
	unsigned int busy;	/* the paths with an action, and END_REMOVAL_DELAY */
};

#define END_REMOVAL_DELAY	BIT(FABRIC_PATHS)

void reconciler_decide(const struct world *w, const struct fabric *f, struct decision *d);
/* For the module's own events and EV_HESITATE. Otherwise like fabric_apply(). */
bool reconciler_apply(struct fabric *f, const struct decision *d, struct event ev);
/* Whether actions are left over from an earlier decision. */
bool reconciler_is_late(const struct fabric *f);

#endif
