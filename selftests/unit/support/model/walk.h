/* SPDX-License-Identifier: GPL-2.0 */
/* Visits every state of a world that events and the module's actions can reach. */
#ifndef WALK_H
#define WALK_H

#include "reconciler.h"

/* Prints the size of the world, or else the shortest way to a broken promise. */
bool walk(const struct world *w);

#endif
