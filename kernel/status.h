/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_STATUS_H
#define _AD_STATUS_H

#include <linux/types.h>
#include <nvme_autodisc.h>

#define AD_STATE(name)	NVME_AUTODISC_STATE_##name
#define AD_REASON(name)	NVME_AUTODISC_REASON_##name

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
void ad_status_log(const struct ad_status *status, const char *subject);

#endif /* _AD_STATUS_H */
