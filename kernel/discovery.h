/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_DISCOVERY_H
#define _AD_DISCOVERY_H

#include "logpage.h"

struct ad_options;

/* What a discovery controller has beyond any other. */
struct ad_discovery {
	/* The last good log. It outlasts the connection, and changes in a job. */
	struct ad_log *log;
	unsigned int hops;		/* referrals from the nearest endpoint */
	unsigned int variant;		/* of the Connect command */

	/* About this connection. */
	struct ad_identity host;
	bool identified;
	bool has_events;
	unsigned int chunk;
	enum nvme_autodisc_dctype dctype;
	bool must_register;
	enum nvme_autodisc_registration registration;

	bool read;			/* the log, at least once */
	bool changed;			/* since the last read began */
	unsigned long read_at;
	struct ad_backoff backoff;
};

void ad_discovery_free(struct ad_discovery *disc);
void ad_discovery_prepare(struct ad_ctrl *ctrl, struct ad_options *options);
void ad_discovery_vary(struct ad_ctrl *ctrl, enum nvme_autodisc_reason reason);
void ad_discovery_connected(struct ad_ctrl *ctrl);
void ad_discovery_event(struct ad_ctrl *ctrl, enum ad_fabrics_event event);
unsigned long ad_discovery_tend(struct ad_ctrl *ctrl);

/* entry.c */
unsigned int ad_entry_room(const struct ad_log *log);
void ad_entry_replace_log(struct ad_ctrl *ctrl, struct ad_log *log);
void ad_entry_release_log(struct ad_log *log);
void ad_entry_reconsider(struct ad_ctrl *ctrl);
void ad_entry_count_hops(struct ad_ctrl *ctrl);
struct in6_addr ad_entry_addr(const struct ad_ctrl *ctrl,
			      const struct ad_entry *entry);

#endif /* _AD_DISCOVERY_H */
