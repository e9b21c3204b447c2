// SPDX-License-Identifier: GPL-2.0
/*
 * The pause doubles with each failure in a row, from 0.25 s to 30 s. An attempt
 * that kept others from connecting pays for that: its pause doubles from twice
 * that time to 32 times as much, where this is longer.
 */

#include <linux/minmax.h>
#include <linux/random.h>

#include "backoff.h"
#include "step.h"

#define AD_BACKOFF_FIRST	(HZ / 4UL)
#define AD_BACKOFF_MAX		(30UL * HZ)

void ad_backoff_fail(struct ad_backoff *backoff, unsigned long cost)
{
	unsigned long pause = AD_BACKOFF_FIRST << min(backoff->failures, 7U);

	pause = min(pause, AD_BACKOFF_MAX);
	pause = max(pause, 2 * cost << min(backoff->failures, 4U));

	backoff->failures++;
	backoff->failed_at = jiffies;
	backoff->cost = cost;
	/* Up to a quarter comes off, so that hosts which failed together part. */
	backoff->pause = pause - get_random_u32() % (pause / 4 + 1);
}

/* Shortens the present pause. The next one is as long as it would have been. */
void ad_backoff_limit(struct ad_backoff *backoff, unsigned long limit)
{
	backoff->pause = min(backoff->pause, limit);
}

/* For news from the network, which must not let anybody hog a connect slot. */
void ad_backoff_restart(struct ad_backoff *backoff)
{
	backoff->failures = 0;
	ad_backoff_limit(backoff, 2 * backoff->cost);
}

/* For a success, and for a new policy. */
void ad_backoff_reset(struct ad_backoff *backoff)
{
	*backoff = (struct ad_backoff){};
}

unsigned long ad_backoff_left(const struct ad_backoff *backoff)
{
	return ad_time_left(backoff->failed_at, backoff->pause);
}
