/* SPDX-License-Identifier: GPL-2.0 */
/* Visits every state of a world that events and the module's actions can reach. */
#ifndef WALK_H
#define WALK_H

#include "reconciler.h"

/* Returns what is wrong, or NULL. At rest, only a fault can change anything. */
typedef const char *walk_check(const struct world *w, const struct fabric *f,
			       const struct decision *d, bool at_rest);

/* Prints the size of the world, or else the shortest way to what is wrong. */
bool walk(const struct world *w, walk_check *check);

#endif
