// SPDX-License-Identifier: GPL-2.0
#include <sys/random.h>

#include "base/loop.h"
#include "dnssd/random.h"

uint64_t dnssd_random_seed(void)
{
	uint64_t seed;

	if (getrandom(&seed, sizeof(seed), GRND_INSECURE) == sizeof(seed))
		return seed;
	seed = loop_now() ^ (uintptr_t)&seed;
	return dnssd_random_next(&seed);
}
