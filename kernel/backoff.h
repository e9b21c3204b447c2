/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_BACKOFF_H
#define _AD_BACKOFF_H

/* The pause after a failed attempt, at anything. All times are jiffies. */
struct ad_backoff {
	unsigned int failures;		/* in a row */
	unsigned long failed_at;
	unsigned long pause;
	unsigned long cost;		/* how long the last one held a connect slot */
};

void ad_backoff_fail(struct ad_backoff *backoff, unsigned long cost);
void ad_backoff_limit(struct ad_backoff *backoff, unsigned long limit);
void ad_backoff_restart(struct ad_backoff *backoff);
void ad_backoff_reset(struct ad_backoff *backoff);
unsigned long ad_backoff_left(const struct ad_backoff *backoff);

static inline unsigned long ad_backoff_end(const struct ad_backoff *backoff)
{
	return backoff->failed_at + backoff->pause;
}

#endif /* _AD_BACKOFF_H */
