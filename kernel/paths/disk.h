/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_DISK_H
#define _AD_DISK_H

#include "fabrics/namespace.h"
#include "paths/subsys.h"

#define AD_WWID_SIZE	160

enum ad_disk_removal {
	AD_REMOVAL_UNSUPPORTED,		/* no delayed_removal_secs */
	AD_REMOVAL_AT_ONCE,
	AD_REMOVAL_DELAYED,		/* by us */
	AD_REMOVAL_ADMINISTERED,	/* delayed by somebody else */
};

/* What the live controllers make of its namespace. */
enum ad_disk_reach {
	AD_DISK_UNKNOWN,		/* there are none, or they are still scanning */
	AD_DISK_FOUND,
	AD_DISK_MISSED,
};

/* As long as an anchor lasts. The driver's timer cannot be stopped or renewed. */
#define AD_REMOVAL_DELAY	AD_RECONNECT_DELAY_ANCHOR

/* A disk that is open, or whose removal we still delay. */
struct ad_disk {
	struct list_head node;
	struct ad_namespace ns;
	struct gendisk *gendisk;
	u32 nsid;
	char wwid[AD_WWID_SIZE];

	bool open;
	bool held;			/* at two checks in a row, so not by udev */
	enum ad_disk_removal removal;

	enum ad_disk_reach reach;
	struct ad_backoff questions;	/* to the target, while it is missed */
	enum nvme_autodisc_reason reason;
};

void ad_disks_update(struct ad_subsys *subsys);
void ad_disks_release(struct ad_subsys *subsys);
struct ad_disk *ad_disks_find(const struct ad_subsys *subsys,
			      const struct ad_namespace *ns);

#endif /* _AD_DISK_H */
