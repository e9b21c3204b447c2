/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_DISK_H
#define _AD_DISK_H

#include "connect/path.h"
#include "reconcile/model.h"

#define AD_DISK_MAX_PORTS	16

/**
 * struct ad_disk - a namespace that a controller has, or whose disk is still open
 * @node: in its subsystem's list
 * @hash: by @ns
 * @group: of that subsystem
 * @ns: its name
 * @gendisk: with a reference
 * @nsid: its number on the target
 * @wwid: its identity, as sysfs had it
 * @facts: as of the last look
 * @reachable: a live controller had it then
 * @listed: a log or an endpoint named one of those that had it, live or not
 * @nr_paths: how many were usable then
 * @opened_at: when it was first seen to be open
 * @used_at: when it was last seen to be in use, or 0
 * @detached_at: when it was first seen without a controller, or 0
 * @ports: hashes of the ports that have had it
 * @nr_ports: their number
 * @reason: why no live controller has it
 * @questions: the pause between those to the target about that
 * @witness: the controller that is being asked, which keeps the disk in being
 * @question: in the list of those that are about to be asked
 * @rescanned: the live controllers, since the driver removed it
 * @inherited: an earlier module may have delayed its removal
 * @forced: any delay has been ended for a forced disconnect
 */
struct ad_disk {
	struct list_head node;
	struct hlist_node hash;
	const struct ad_path_group *group;
	struct ad_namespace ns;
	struct gendisk *gendisk;
	u32 nsid;
	char wwid[AD_WWID_SIZE];

	struct ad_model_disk facts;
	bool reachable, listed;
	unsigned int nr_paths;
	unsigned long opened_at, used_at, detached_at;
	u32 ports[AD_DISK_MAX_PORTS];
	unsigned int nr_ports;
	enum nvme_autodisc_reason reason;
	struct ad_backoff questions;
	const struct ad_ctrl *witness;
	struct list_head question;
	bool rescanned, inherited, forced;
};

/**
 * struct ad_disk_change - a disk has more or fewer usable paths
 * @disk: with the new number
 * @nr_before: the old one
 * @lost: a path that has just gone down, or NULL
 */
struct ad_disk_change {
	const struct ad_disk *disk;
	unsigned int nr_before;
	const struct ad_path *lost;
};

extern ushort ad_protect_after_close_secs;

int ad_disks_update(struct list_head *disks, struct ad_path_group *group);
void ad_disks_free(struct list_head *disks);

#endif /* _AD_DISK_H */
