/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_STATUS_H
#define _AD_STATUS_H

#include <linux/types.h>
#include <nvme_autodisc.h>

#define AD_STATE(name)	NVME_AUTODISC_STATE_##name
#define AD_REASON(name)	NVME_AUTODISC_REASON_##name

#define AD_NR_REASONS	(AD_REASON(IDENTITY_CONFLICT) + 1)
#define AD_MESSAGE_SIZE	128

struct ad_status {
	enum nvme_autodisc_state state;
	enum nvme_autodisc_reason reason;
	int err;			/* negative, or 0 */
	u16 nvme_status;		/* of a Connect that was refused */
	unsigned long retry_at;		/* in the state FAILED */
};

const char *ad_status_state_name(enum nvme_autodisc_state state);
const char *ad_status_message(char buf[AD_MESSAGE_SIZE],
			      const struct ad_status *status);
enum nvme_autodisc_reason ad_status_network_reason(int err);
enum nvme_autodisc_reason ad_status_alloc_reason(int err);
bool ad_status_update(struct ad_status *status, const struct ad_status *next,
		      bool *news);
void ad_status_log(const struct ad_status *status, const char *subject, bool worked);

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
	AD_COUNT_LIMIT_PROBES,
	AD_NR_COUNTERS
};

extern u64 ad_counters[AD_NR_COUNTERS], ad_failures[AD_NR_REASONS];
extern const char * const ad_counter_names[AD_NR_COUNTERS];

void ad_count(enum ad_counter counter);
void ad_count_failure(enum ad_counter counter, enum nvme_autodisc_reason reason);
void ad_count_limit(enum ad_counter counter, unsigned int limit,
		    const char *what);

enum ad_event {
	AD_EVENT_ENDPOINT,		/* struct ad_endpoint */
	AD_EVENT_ENDPOINT_GONE,
	AD_EVENT_PATH,			/* struct ad_path */
	AD_EVENT_PATH_GONE,
	AD_EVENT_DISK,			/* struct ad_disk_change */
};

/* Set before the first object is made. Called with the lock held. */
extern void (*ad_event_send)(enum ad_event event, const void *object);

#endif /* _AD_STATUS_H */
