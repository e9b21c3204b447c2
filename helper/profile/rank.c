// SPDX-License-Identifier: GPL-2.0
#include "dnssd/random.h"
#include "profile/rank.h"

#define FRACTION_BITS	24
/* RFC 2782 leaves a weight of 0 a very small chance. */
#define WEIGHT_SCALE	256

static int compare(int64_t a, int64_t b)
{
	return (a > b) - (a < b);
}

/*
 * Luck is an exponential variate, -log2 of a uniform one. Divided by the weights,
 * the least of several is that of each offer in proportion to its weight.
 */
uint32_t rank_draw(uint64_t *random)
{
	uint32_t uniform = dnssd_random_next(random) >> 32 | 1;
	uint32_t whole = __builtin_clz(uniform), fraction = 0;
	uint64_t mantissa = uniform << whole;

	/* Each squaring of a number from 1 to 2 yields a bit of its logarithm. */
	for (int i = 0; i < FRACTION_BITS; i++) {
		mantissa = mantissa * mantissa >> 31;
		fraction = fraction << 1 | mantissa >> 32;
		mantissa >>= mantissa >> 32;
	}
	return ((whole + 1) << FRACTION_BITS) - fraction;
}

static int64_t scaled_weight(const struct offer *offer)
{
	return offer->rank.weight ? (int64_t)offer->rank.weight * WEIGHT_SCALE : 1;
}

int rank_compare_tier(const struct offer *a, const struct offer *b)
{
	return compare(a->rank.degraded, b->rank.degraded) ?:
	       compare(b->rank.version, a->rank.version) ?:
	       compare(a->rank.priority, b->rank.priority) ?:
	       compare(a->rank.srv_priority, b->rank.srv_priority);
}

int rank_compare(const struct offer *a, const struct offer *b)
{
	return rank_compare_tier(a, b) ?:
	       compare(a->rank.load, b->rank.load) ?:
	       compare(a->rank.cost, b->rank.cost) ?:
	       compare(a->luck * scaled_weight(b), b->luck * scaled_weight(a));
}
