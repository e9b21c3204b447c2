// SPDX-License-Identifier: GPL-2.0
/* What has happened since the module was loaded. The names are UAPI. */

#define pr_fmt(fmt) "nvme-autodisc: " fmt

#include <linux/printk.h>

#include "counters.h"
#include "step.h"

u64 ad_counters[AD_NR_COUNTERS];

const char * const ad_counter_names[AD_NR_COUNTERS] = {
	[AD_COUNT_PROBES]		= "probes",
	[AD_COUNT_PROBE_FAILURES]	= "probe-failures",
	[AD_COUNT_CONNECTS]		= "connects",
	[AD_COUNT_CONNECT_FAILURES]	= "connect-failures",
	[AD_COUNT_CONNECT_STALLS]	= "connect-stalls",
	[AD_COUNT_CTRLS_LOST]		= "controllers-lost",
	[AD_COUNT_CTRLS_DELETED]	= "controllers-deleted",
	[AD_COUNT_CTRLS_ADOPTED]	= "controllers-adopted",
	[AD_COUNT_LOG_EVENTS]		= "log-events",
	[AD_COUNT_LOG_READS]		= "log-reads",
	[AD_COUNT_LOG_FAILURES]		= "log-failures",
	[AD_COUNT_REGISTRATIONS]	= "registrations",
	[AD_COUNT_EVENT_OVERRUNS]	= "event-overruns",
	[AD_COUNT_REQUESTS_DENIED]	= "requests-denied",
	[AD_COUNT_LIMIT_ENDPOINTS]	= "limit-endpoints",
	[AD_COUNT_LIMIT_CTRLS]		= "limit-controllers",
	[AD_COUNT_LIMIT_ENTRIES]	= "limit-log-entries",
	[AD_COUNT_LIMIT_HOPS]		= "limit-referral-hops",
	[AD_COUNT_CTRLS_REPLACED]	= "controllers-replaced",
	[AD_COUNT_ANCHORS]		= "anchors",
};

void ad_count(enum ad_counter counter)
{
	ad_assert_locked();
	ad_counters[counter]++;
}

/* The first time gets a line in the log, and the counter tells the rest. */
void ad_count_limit(enum ad_counter counter, unsigned int limit,
		    const char *what)
{
	if (!ad_counters[counter])
		pr_notice("reached the limit of %u %s; what is connected stays\n",
			  limit, what);
	ad_count(counter);
}
