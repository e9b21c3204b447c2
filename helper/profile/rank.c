// SPDX-License-Identifier: GPL-2.0
#include "dnssd/random.h"
#include "profile/rank.h"

static int compare(int64_t a, int64_t b)
{
	return (a > b) - (a < b);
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
	       (a->rank.latency > b->rank.latency) - (a->rank.latency < b->rank.latency) ?:
	       dnssd_random_compare(a->luck, a->rank.weight, b->luck, b->rank.weight);
}
