/* SPDX-License-Identifier: GPL-2.0 */
/* What must hold of every state and decision, and of every state of rest. */
#ifndef PROMISES_H
#define PROMISES_H

#include "reconciler.h"

/* Returns the promise that is broken, or NULL. At rest, only a fault changes anything. */
const char *promises_check(const struct world *w, const struct fabric *f,
			   const struct decision *d, bool at_rest);

#endif
