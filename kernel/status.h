/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_STATUS_H
#define _AD_STATUS_H

#include <linux/types.h>
#include <nvme_autodisc.h>

#define AD_STATE(name)	NVME_AUTODISC_STATE_##name
#define AD_REASON(name)	NVME_AUTODISC_REASON_##name

struct ad_status {
	enum nvme_autodisc_state state;
	enum nvme_autodisc_reason reason;
	int err;			/* negative, or 0 */
	unsigned long retry_at;		/* in the state FAILED */
};

struct ad_backoff {
	unsigned int failures;
	unsigned long until;
};

const char *ad_status_state_name(enum nvme_autodisc_state state);
const char *ad_status_message(enum nvme_autodisc_reason reason);
enum nvme_autodisc_reason ad_status_network_reason(int err);
enum nvme_autodisc_reason ad_status_alloc_reason(int err);
bool ad_status_update(struct ad_status *status, const struct ad_status *next,
		      bool *news);
void ad_status_log(const struct ad_status *status, const char *subject);

void ad_backoff_fail(struct ad_backoff *backoff);
void ad_backoff_hold(struct ad_backoff *backoff, unsigned long delay);
void ad_backoff_reset(struct ad_backoff *backoff);
unsigned long ad_backoff_left(const struct ad_backoff *backoff);

#endif /* _AD_STATUS_H */
