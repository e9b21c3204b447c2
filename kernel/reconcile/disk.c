// SPDX-License-Identifier: GPL-2.0
/* A subsystem's disks: who has each, whether it is open, and why it has no path. */

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>

#include "reconcile/disk.h"

/* udev has a disk open for less than this. */
#define AD_DISK_HELD_FOR	(HZ / 2)
/* How long a live controller gets to find a namespace before it is missed. */
#define AD_DISK_MISSED_AFTER	(3 * HZ)
/* And how long a target that has restarted gets to show it again. */
#define AD_DISK_LOST_AFTER	(10 * HZ)
#define AD_DISK_ASK_INTERVAL	(2 * HZ)

ushort ad_protect_after_close_secs = 60;

static DEFINE_HASHTABLE(ad_disks, 10);
static LIST_HEAD(ad_questions);		/* the disks whose job has yet to start */

struct ad_scan {
	struct list_head *disks;
	struct ad_ctrl *ctrl;
	u64 bit;
};

static u32 ad_disk_key(const struct ad_namespace *ns)
{
	return jhash_2words(ns->subsys, ns->head, 0);
}

static u32 ad_disk_port_key(const struct ad_path *path)
{
	const struct ad_route *route = ad_path_route(path);

	return jhash(&route->addr, sizeof(route->addr), route->port << 8 | route->transport);
}

/* A namespace may be private to some ports. Only those can tell that it is gone. */
static bool ad_disk_was_at(const struct ad_disk *disk, const struct ad_path *path)
{
	unsigned int i;

	for (i = 0; i < min_t(unsigned int, disk->nr_ports, AD_DISK_MAX_PORTS); i++)
		if (disk->ports[i] == ad_disk_port_key(path))
			return true;
	return false;
}

static void ad_disk_add_port(struct ad_disk *disk, const struct ad_path *path)
{
	if (path && !ad_disk_was_at(disk, path))
		disk->ports[disk->nr_ports++ % AD_DISK_MAX_PORTS] = ad_disk_port_key(path);
}

/* The name of a disk that was removed may have passed to another. */
static struct ad_disk *ad_disk_find(const struct ad_path_group *group,
				    const struct ad_namespace *ns)
{
	struct ad_disk *disk;

	hash_for_each_possible(ad_disks, disk, hash, ad_disk_key(ns))
		if (disk->group == group && disk->ns.subsys == ns->subsys &&
		    disk->ns.head == ns->head && disk_live(disk->gendisk))
			return disk;
	return NULL;
}

static void ad_disk_free(struct ad_disk *disk)
{
	list_del(&disk->node);
	hash_del(&disk->hash);
	ad_namespace_put_disk(disk->gendisk);
	kfree(disk);
}

static struct ad_disk *ad_disk_new(struct ad_scan *scan, const struct ad_namespace *ns)
{
	struct ad_disk *disk = kzalloc_obj(*disk);
	bool open;
	int err;

	if (!disk)
		return ERR_PTR(-ENOMEM);
	err = ad_namespace_get_ids(scan->ctrl->handle, ns, &disk->nsid, disk->wwid);
	disk->gendisk = err ? ERR_PTR(err) : ad_namespace_get_disk(ns, &open);
	if (IS_ERR(disk->gendisk)) {
		err = PTR_ERR(disk->gendisk);
		kfree(disk);
		return ERR_PTR(err);
	}
	disk->ns = *ns;
	disk->group = scan->ctrl->path->group;
	disk->reachable = true;
	/* What was open before we came may have a protection to be carried on. */
	if (open && !scan->ctrl->generation)
		disk->used_at = jiffies ?: 1;
	list_add_tail(&disk->node, scan->disks);
	hash_add(ad_disks, &disk->hash, ad_disk_key(ns));
	return disk;
}

static int ad_disk_visit(struct ad_handle *h, const struct ad_namespace *ns, void *arg)
{
	struct ad_scan *scan = arg;
	struct ad_ctrl *ctrl = scan->ctrl;
	struct ad_disk *disk = ad_disk_find(ctrl->path->group, ns) ?: ad_disk_new(scan, ns);
	enum ad_ana ana = AD_ANA_OPTIMIZED;

	if (IS_ERR(disk))
		return PTR_ERR(disk) == -ENOMEM ? -ENOMEM : 0;
	ad_disk_add_port(disk, ctrl->path);
	/* That is the same port, perhaps under a new address. */
	ad_disk_add_port(disk, ad_path_successor(ctrl->path));
	disk->rescanned = false;
	disk->detached_at = 0;
	disk->listed |= !!ctrl->path->nr_refs;
	disk->inherited |= ctrl->inherited;
	disk->facts.attached |= scan->bit;
	if (!ctrl->live)
		return 0;
	/* It matters little for a closed disk, and most are. */
	if (disk->facts.open || disk->facts.protect || disk_openers(disk->gendisk))
		ana = ad_namespace_get_ana(h, ns);
	disk->facts.usable |= ana != AD_ANA_UNUSABLE ? scan->bit : 0;
	disk->facts.optimized |= ana == AD_ANA_OPTIMIZED ? scan->bit : 0;
	return 0;
}

static void ad_disk_update_use(struct ad_disk *disk, bool reachable)
{
	unsigned long linger = READ_ONCE(ad_protect_after_close_secs) * 1UL * HZ;
	struct ad_model_disk *facts = &disk->facts;
	bool exists = disk_live(disk->gendisk), was_open = facts->open;

	facts->open = disk_openers(disk->gendisk) || (exists && ad_namespace_is_open(&disk->ns));
	if (!was_open)
		disk->opened_at = jiffies;
	/* If both have happened since the last look, the open may have come first. */
	facts->in_use = facts->open && (facts->in_use || reachable || disk->reachable);
	disk->reachable = reachable;
	if (facts->in_use && (disk->used_at || !ad_time_left(disk->opened_at, AD_DISK_HELD_FOR)))
		disk->used_at = jiffies ?: 1;
	else if (!ad_time_left(disk->used_at, linger))
		disk->used_at = 0;
	facts->protect = disk->used_at && exists && disk->ns.multipath;
}

/*
 * The number of a multipath disk is unique in its subsystem, so any port can tell that it
 * is @reused. But while the disk's own port is listed, two targets may just share an NQN.
 */
static bool ad_disk_can_testify(const struct ad_disk *disk, const struct ad_ctrl *ctrl, bool reused)
{
	return ctrl->live && !ad_time_left(ctrl->changed_at, AD_DISK_LOST_AFTER) &&
	       (ad_disk_was_at(disk, ctrl->path) ||
		(reused && disk->ns.multipath && !disk->listed));
}

/* A slow scan looks the same as a namespace that is gone, so the target is asked. */
static void ad_disk_ask_job(struct ad_job *job)
{
	struct ad_path *path = ad_path_of_job(job);
	struct ad_ctrl *ctrl = path->ctrl;
	enum ad_namespace_fate fate;
	struct ad_disk *disk;

	disk = list_first_entry(&ad_questions, struct ad_disk, question);
	while (disk->witness != ctrl)
		disk = list_next_entry(disk, question);
	list_del(&disk->question);
	ad_unlock();
	fate = ad_namespace_ask(ctrl->handle, disk->nsid, disk->wwid);
	ad_lock();

	disk->witness = NULL;
	if (fate == AD_NAMESPACE_SAME) {
		disk->facts.lost = false;
		disk->reason = AD_REASON(NONE);
		ctrl->needs_rescan = true;
	} else if (fate != AD_NAMESPACE_UNKNOWN) {
		disk->facts.lost = ad_disk_can_testify(disk, ctrl, fate == AD_NAMESPACE_CHANGED);
		disk->reason = fate == AD_NAMESPACE_CHANGED ? AD_REASON(NAMESPACE_CHANGED) :
							      AD_REASON(NAMESPACE_MISSING);
	}
	ad_path_kick(path);
}

static int ad_disk_has_returned(struct ad_handle *h, const struct ad_namespace *ns, void *wwid)
{
	char other[AD_WWID_SIZE];
	u32 nsid;

	return !ad_namespace_get_ids(h, ns, &nsid, other) && !strcmp(other, wwid);
}

/* For a disk that no live controller has. Returns the best one to ask why. */
static struct ad_ctrl *ad_disk_find_witness(struct ad_disk *disk)
{
	struct ad_ctrl *ctrl, *witness = NULL;

	ad_for_each_ctrl(ctrl, disk->group) {
		/* Without native multipath, each path has a disk of its own. */
		if (!ctrl->live || (!disk->ns.multipath && !ad_disk_was_at(disk, ctrl->path)))
			continue;
		if (!disk_live(disk->gendisk) &&
		    ad_namespace_for_each(ctrl->handle, ad_disk_has_returned, disk->wwid) > 0)
			return NULL;
		if (ad_disk_can_testify(disk, ctrl, false) ||
		    (!witness && disk->facts.open &&
		     !ad_time_left(ctrl->changed_at, AD_DISK_MISSED_AFTER)))
			witness = ctrl;
	}
	return witness;
}

static void ad_disk_diagnose(struct ad_disk *disk)
{
	struct ad_ctrl *witness = disk->reachable ? NULL : ad_disk_find_witness(disk);

	if (!witness) {
		disk->reason = disk_live(disk->gendisk) ? AD_REASON(NONE) : AD_REASON(DISK_REMOVED);
		disk->facts.lost = false;
		ad_backoff_reset(&disk->questions);
	} else if (!ad_backoff_left(&disk->questions) && !ad_path_is_busy(witness->path) &&
		   !disk->witness) {
		ad_backoff_fail(&disk->questions, 0);
		ad_backoff_limit(&disk->questions, AD_DISK_ASK_INTERVAL);
		disk->witness = witness;
		list_add_tail(&disk->question, &ad_questions);
		ad_job_start(&witness->path->job, ad_disk_ask_job);
	}
}

/* A second connection, or a controller and its successor, are one path. */
static unsigned int ad_disk_count_paths(const struct ad_disk *disk)
{
	const struct ad_ctrl *ctrl, *other;
	u64 left = disk->facts.usable, bit;
	unsigned int nr = 0;

	ad_for_each_ctrl(ctrl, disk->group) {
		other = ctrl;
		for (bit = left & 1; bit && bit <= left; bit <<= 1) {
			if (bit > 1 && ad_route_equal(ad_path_route(other->path),
						      ad_path_route(ctrl->path)))
				left &= ~bit;
			other = list_next_entry(other, sibling);
		}
		nr += left & 1;
		left >>= 1;
	}
	return nr;
}

static void ad_disk_report_paths(struct ad_disk *disk)
{
	struct ad_disk_change change = { disk, disk->nr_paths };
	const struct ad_path *path;

	disk->nr_paths = ad_disk_count_paths(disk);
	if (disk->nr_paths == change.nr_before)
		return;
	list_for_each_entry(path, &disk->group->paths, sibling)
		if (disk->nr_paths < change.nr_before && path->worked &&
		    path->status.state != AD_STATE(LIVE) &&
		    ad_time_left(path->down_at, AD_DISK_MISSED_AFTER) &&
		    (!change.lost || time_after(path->down_at, change.lost->down_at)))
			change.lost = path;
	ad_event_send(AD_EVENT_DISK, &change);
}

/*
 * The driver takes up a new namespace only when the old one of that number has gone,
 * which is well after its last controller is seen to go. Returns whether to wait for that.
 */
static bool ad_disk_make_way(struct ad_disk *disk)
{
	struct ad_ctrl *ctrl;

	disk->detached_at = disk->detached_at ?: jiffies ?: 1;
	if (disk_live(disk->gendisk))
		return ad_time_left(disk->detached_at, AD_DISK_LOST_AFTER);
	disk->rescanned = true;
	ad_for_each_ctrl(ctrl, disk->group)
		ctrl->needs_rescan |= ctrl->live;
	return false;
}

/**
 * ad_disks_update() - look at the namespaces of a subsystem's controllers
 * @disks: the list, which this fills and thins out
 * @group: the controllers, whose order gives them their bits in the facts
 *
 * Return: 0, or -ENOMEM if the facts are incomplete.
 */
int ad_disks_update(struct list_head *disks, struct ad_path_group *group)
{
	struct ad_scan scan = { disks, .bit = 1 };
	struct ad_disk *disk, *next;
	u64 live = 0;
	bool going;

	list_for_each_entry(disk, disks, node) {
		disk->facts.attached = 0;
		disk->facts.usable = 0;
		disk->facts.optimized = 0;
		disk->listed = false;
	}
	ad_for_each_ctrl(scan.ctrl, group) {
		if (ad_namespace_for_each(scan.ctrl->handle, ad_disk_visit, &scan) == -ENOMEM)
			return -ENOMEM;
		scan.ctrl->inherited = false;
		live |= scan.ctrl->live ? scan.bit : 0;
		scan.bit <<= 1;
	}

	list_for_each_entry_safe(disk, next, disks, node) {
		ad_disk_update_use(disk, disk->facts.attached & live);
		ad_disk_report_paths(disk);
		going = !disk->facts.attached && !disk->rescanned && ad_disk_make_way(disk);
		if (disk->facts.attached || disk->facts.open || disk->witness) {
			if (!ad_stopping)
				ad_disk_diagnose(disk);
		} else if (!going) {
			ad_disk_free(disk);
		}
	}
	return 0;
}

void ad_disks_free(struct list_head *disks)
{
	while (!list_empty(disks))
		ad_disk_free(list_first_entry(disks, struct ad_disk, node));
}
