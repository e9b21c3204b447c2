/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_COUNTERS_H
#define _AD_COUNTERS_H

#include <linux/types.h>

enum ad_counter {
	AD_COUNT_PROBES,
	AD_COUNT_PROBE_FAILURES,
	AD_COUNT_CONNECTS,
	AD_COUNT_CONNECT_FAILURES,
	AD_COUNT_CONNECT_STALLS,
	AD_COUNT_CTRLS_LOST,
	AD_COUNT_CTRLS_DELETED,
	AD_COUNT_CTRLS_ADOPTED,
	AD_COUNT_LOG_EVENTS,
	AD_COUNT_LOG_READS,
	AD_COUNT_LOG_FAILURES,
	AD_COUNT_REGISTRATIONS,
	AD_COUNT_EVENT_OVERRUNS,
	AD_COUNT_REQUESTS_DENIED,
	AD_COUNT_LIMIT_ENDPOINTS,
	AD_COUNT_LIMIT_CTRLS,
	AD_COUNT_LIMIT_ENTRIES,
	AD_COUNT_LIMIT_HOPS,
	AD_COUNT_CTRLS_REPLACED,
	AD_COUNT_ANCHORS,
	AD_NR_COUNTERS
};

extern u64 ad_counters[AD_NR_COUNTERS];
extern const char * const ad_counter_names[AD_NR_COUNTERS];

void ad_count(enum ad_counter counter);
void ad_count_limit(enum ad_counter counter, unsigned int limit,
		    const char *what);

#endif /* _AD_COUNTERS_H */
