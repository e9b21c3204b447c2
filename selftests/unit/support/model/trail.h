/* SPDX-License-Identifier: GPL-2.0 */
/* Events and states of a fabric, in words. */
#ifndef TRAIL_H
#define TRAIL_H

#include "fabric.h"

/* @f is the state before the event. */
void trail_print_event(const struct world *w, const struct fabric *f, struct event ev);
void trail_print_state(const struct world *w, const struct fabric *f);

#endif
