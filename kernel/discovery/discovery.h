/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_DISCOVERY_H
#define _AD_DISCOVERY_H

#include "discovery/logpage.h"

#define AD_MAX_HOPS	8

/* What a path to a discovery controller has beyond any other. */
struct ad_discovery {
	struct ad_path *path;
	struct list_head node;
	/* The last good log. It outlasts the connection, and changes in a job. */
	struct ad_log *log;
	bool early;			/* a trial has fetched it, and nothing has failed since */
	unsigned int hops;		/* referrals from the nearest endpoint */
	bool stale;			/* all its endpoints are */
	bool named;			/* an administrator has named one of them */
	u32 rule;			/* that the log was applied with */
	bool maybe_io;			/* the driver took it for no discovery controller */

	bool use_well_known_nqn, use_no_keep_alive;	/* in the next Connect */
	unsigned int without_keep_alive;		/* connections in a row */

	/* About this connection. */
	struct in6_addr src;
	int src_ifindex;		/* that had the address */
	bool identified;
	bool has_events;
	unsigned int chunk;
	enum nvme_autodisc_dctype dctype;
	bool must_register;
	enum nvme_autodisc_registration registration;
	struct in6_addr registered_as;	/* unspecified unless it was accepted */
	char symname[NVME_AUTODISC_SYMNAME_LEN + 1];	/* as last sent */

	bool read;			/* the log, at least once */
	bool changed;			/* since the last read began */
	unsigned long read_at;
	struct ad_backoff backoff;
};

extern ushort ad_poll_interval_secs;

/* NULL for no path, or for one to an I/O controller. */
static inline struct ad_discovery *ad_discovery_of(const struct ad_path *path)
{
	return path ? path->priv : NULL;
}

/* It has a connection only while its log is read, and the last reading went well. */
static inline bool ad_discovery_is_polled(const struct ad_discovery *disc)
{
	return disc && disc->log && !disc->path->params.persistent && !disc->path->status.reason;
}

/* Its log is as good as a connection. */
static inline bool ad_discovery_is_up_to_date(const struct ad_discovery *disc)
{
	return ad_discovery_is_polled(disc) || (disc && disc->early && !disc->path->status.reason);
}

void ad_discovery_init(void);
void ad_discovery_reapply_all(void);

#endif /* _AD_DISCOVERY_H */
