/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers for jitter and for drawing lots, repeatable from a seed. */
#ifndef DNSSD_RANDOM_H
#define DNSSD_RANDOM_H

#include <stdint.h>

/* The SplitMix64 generator. */
static inline uint64_t dnssd_random_next(uint64_t *state)
{
	uint64_t value = *state += 0x9e3779b97f4a7c15ULL;

	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9ULL;
	value = (value ^ value >> 27) * 0x94d049bb133111ebULL;
	return value ^ value >> 31;
}

/* From @low to @high, both included. */
static inline uint32_t dnssd_random_between(uint64_t *state, uint32_t low,
					    uint32_t high)
{
	return low + ((dnssd_random_next(state) >> 32) * (high - low + 1ULL) >> 32);
}

/* From the kernel. Does not wait for entropy, which is scarce at boot. */
uint64_t dnssd_random_seed(void);

/* A draw by weight (RFC 2782): each party gets its luck, and the least wins. */
uint32_t dnssd_random_luck(uint64_t *state);
int dnssd_random_compare(uint32_t luck_a, uint16_t weight_a, uint32_t luck_b,
			 uint16_t weight_b);

#endif
