/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PROFILE_RANK_H
#define PROFILE_RANK_H

#include "profile/offer.h"

/* Negative if @a is to be tried before @b. */
int rank_compare(const struct offer *a, const struct offer *b);
/* The same by what administrators set: not by load, cost, latency or luck. */
int rank_compare_tier(const struct offer *a, const struct offer *b);

#endif
