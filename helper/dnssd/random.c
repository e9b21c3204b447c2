// SPDX-License-Identifier: GPL-2.0
#include <sys/random.h>

#include "base/loop.h"
#include "dnssd/random.h"

#define FRACTION_BITS	24
/* RFC 2782 leaves a weight of 0 a very small chance. */
#define WEIGHT_SCALE	256

uint64_t dnssd_random_seed(void)
{
	uint64_t seed;

	if (getrandom(&seed, sizeof(seed), GRND_INSECURE) == sizeof(seed))
		return seed;
	seed = loop_now() ^ (uintptr_t)&seed;
	return dnssd_random_next(&seed);
}

/*
 * Luck is an exponential variate, -log2 of a uniform one. Divided by the weights,
 * the least of several is that of each party in proportion to its weight.
 */
uint32_t dnssd_random_luck(uint64_t *random)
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

static int64_t scaled(uint16_t weight)
{
	return weight ? (int64_t)weight * WEIGHT_SCALE : 1;
}

int dnssd_random_compare(uint32_t luck_a, uint16_t weight_a, uint32_t luck_b,
			 uint16_t weight_b)
{
	int64_t a = luck_a * scaled(weight_b), b = luck_b * scaled(weight_a);

	return (a > b) - (a < b);
}
