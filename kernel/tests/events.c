// SPDX-License-Identifier: GPL-2.0
/* The in-tree back end's queue of events, which waits while the lock is held. */

#include "core/status.h"
#include "core/step.h"
#include "fabrics/intree.h"
#include "tests.h"

/* No controller has it. */
#define INSTANCE	INT_MAX

static u64 overruns_after(unsigned int nr_events)
{
	u64 before;

	ad_lock();
	before = ad_counters[AD_COUNT_EVENT_OVERRUNS];
	while (nr_events--)
		ad_intree_queue_event(INSTANCE, AD_FABRICS_LOG_CHANGED);
	ad_unlock();
	flush_workqueue(ad_wq);
	return ad_counters[AD_COUNT_EVENT_OVERRUNS] - before;
}

static void full_queue_is_no_overrun(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, overruns_after(AD_INTREE_EVENTS), 0);
}

/* The worker may take one out before it waits for the lock. */
static void lost_events_are_reported_once(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, overruns_after(AD_INTREE_EVENTS + 2), 1);
	KUNIT_EXPECT_EQ(test, overruns_after(10 * AD_INTREE_EVENTS), 1);
	KUNIT_EXPECT_EQ(test, overruns_after(1), 0);
}

static struct kunit_case events_cases[] = {
	KUNIT_CASE(full_queue_is_no_overrun),
	KUNIT_CASE(lost_events_are_reported_once),
	{}
};

static struct kunit_suite events_suite = {
	.name = "nvme-autodisc-events",
	.test_cases = events_cases,
};

kunit_test_suite(events_suite);
