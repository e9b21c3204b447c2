// SPDX-License-Identifier: GPL-2.0
/* Which disks of a subsystem are open, and why one of them has no path. */

#include <linux/slab.h>

#include "paths/disk.h"

/* How long a live controller gets to find a namespace before it is missed. */
#define AD_DISK_SCAN_TIME	(3 * HZ)
#define AD_DISK_ASK_INTERVAL	(5 * HZ)
#define AD_DISK_IDENTIFY_MS	10000

static bool ad_disk_is(const struct ad_disk *disk, const struct ad_namespace *ns)
{
	return disk->ns.subsys == ns->subsys && disk->ns.head == ns->head;
}

/* The name of a disk that was removed may have passed to another. */
struct ad_disk *ad_disks_find(const struct ad_subsys *subsys,
			      const struct ad_namespace *ns)
{
	struct ad_disk *disk;

	list_for_each_entry(disk, &subsys->disks, node)
		if (ad_disk_is(disk, ns) && disk_live(disk->gendisk))
			return disk;
	return NULL;
}

static int ad_disk_read_removal(struct ad_disk *disk)
{
	struct ad_handle *h = ad_sysfs_open_disk(disk->gendisk->disk_name);
	u32 secs;
	int err;

	if (IS_ERR(h))
		return PTR_ERR(h);
	err = ad_sysfs_read_number(h, "delayed_removal_secs", &secs);
	ad_sysfs_close(h);
	if (err)
		return err == -ENODEV ? 0 : err;
	if (secs == AD_REMOVAL_DELAY)
		disk->removal = AD_REMOVAL_DELAYED;
	else
		disk->removal = secs ? AD_REMOVAL_ADMINISTERED : AD_REMOVAL_AT_ONCE;
	return 0;
}

/* Without a UUID, it holds the target's serial number and model, in hex. */
static int ad_disk_read_wwid(struct ad_handle *h, const struct ad_namespace *ns,
			     char wwid[AD_WWID_SIZE])
{
	return ad_namespace_read(h, ns, "wwid", wwid, AD_WWID_SIZE);
}

static void ad_disk_free(struct ad_disk *disk)
{
	list_del(&disk->node);
	ad_namespace_put_disk(disk->gendisk);
	kfree(disk);
}

/* The first scan takes closed disks too: an earlier module may have marked them. */
static int ad_disk_add(struct ad_handle *h, const struct ad_namespace *ns, void *arg)
{
	struct ad_subsys *subsys = arg;
	struct ad_disk *disk = NULL;
	struct gendisk *gendisk;
	char nsid[16];
	bool open;

	if (ad_disks_find(subsys, ns))
		return 0;
	gendisk = ad_namespace_get_disk(ns, &open);
	if (IS_ERR(gendisk))
		return 0;
	if (open || !subsys->scanned)
		disk = kzalloc_obj(*disk);
	if (!disk) {
		ad_namespace_put_disk(gendisk);
		return 0;
	}

	disk->ns = *ns;
	disk->gendisk = gendisk;
	disk->open = open;
	list_add_tail(&disk->node, &subsys->disks);
	if (ad_namespace_read(h, ns, "nsid", nsid, sizeof(nsid)) ||
	    kstrtou32(nsid, 10, &disk->nsid) || ad_disk_read_wwid(h, ns, disk->wwid) ||
	    ad_disk_read_removal(disk) || (!open && disk->removal != AD_REMOVAL_DELAYED))
		ad_disk_free(disk);
	return 0;
}

static int ad_disk_has_returned(struct ad_handle *h, const struct ad_namespace *ns,
				void *wwid)
{
	char other[AD_WWID_SIZE];

	return !ad_disk_read_wwid(h, ns, other) && !strcmp(other, wwid);
}

static struct ad_disk *ad_disk_to_ask_about(const struct ad_subsys *subsys)
{
	struct ad_disk *disk;

	list_for_each_entry(disk, &subsys->disks, node)
		if (disk->reach == AD_DISK_MISSED && !ad_backoff_left(&disk->questions))
			return disk;
	return NULL;
}

/* Identify Namespace would do too, but makes some versions of nvmet leak it. */
static bool ad_disk_nsid_is_active(struct ad_handle *h, u32 nsid)
{
	__le32 *list = kzalloc(NVME_IDENTIFY_DATA_SIZE, GFP_KERNEL);
	struct nvme_command cmd = {
		.identify.opcode = nvme_admin_identify,
		.identify.cns = NVME_ID_CNS_NS_ACTIVE_LIST,
		.identify.nsid = cpu_to_le32(nsid - 1),
	};
	bool active;

	active = list &&
		 !ad_fabrics_command(h, &cmd, list, NVME_IDENTIFY_DATA_SIZE,
				     AD_DISK_IDENTIFY_MS) &&
		 le32_to_cpu(list[0]) == nsid;
	kfree(list);
	return active;
}

/* The driver drops a namespace that is inactive, and one whose identifiers change. */
static void ad_disk_ask_job(struct ad_job *job)
{
	struct ad_path *path = ad_path_of_job(job);
	struct ad_disk *disk = ad_disk_to_ask_about(path->subsys);
	bool active;
	u32 nsid;

	if (!disk)
		return;
	ad_backoff_fail(&disk->questions, 0);
	ad_backoff_limit(&disk->questions, AD_DISK_ASK_INTERVAL);
	nsid = disk->nsid;
	ad_unlock();
	active = ad_disk_nsid_is_active(path->ctrl->handle, nsid);
	ad_lock();

	list_for_each_entry(disk, &path->subsys->disks, node)
		if (disk->reach == AD_DISK_MISSED && disk->nsid == nsid)
			disk->reason = active ? AD_REASON(NAMESPACE_CHANGED) :
						AD_REASON(NAMESPACE_MISSING);
}

static void ad_disk_diagnose(struct ad_subsys *subsys, struct ad_disk *disk)
{
	bool exists = disk_live(disk->gendisk);
	struct ad_ctrl *ctrl, *witness = NULL;

	disk->reach = AD_DISK_UNKNOWN;
	list_for_each_entry(ctrl, &subsys->ctrls, sibling) {
		if (!ctrl->live)
			continue;
		if (exists ? ad_namespace_is_attached(ctrl->handle, &disk->ns) :
			     ad_namespace_for_each(ctrl->handle, ad_disk_has_returned,
						   disk->wwid) > 0) {
			disk->reach = AD_DISK_FOUND;
			witness = NULL;
			break;
		}
		if (!ctrl->path->anchor && !ad_time_left(ctrl->changed_at, AD_DISK_SCAN_TIME))
			witness = ctrl;
	}
	if (!witness) {
		disk->reason = exists ? AD_REASON(NONE) : AD_REASON(DISK_REMOVED);
		ad_backoff_reset(&disk->questions);
		return;
	}
	disk->reach = AD_DISK_MISSED;
	if (!ad_backoff_left(&disk->questions) && !ad_path_is_busy(witness->path))
		ad_job_start(&witness->path->job, ad_disk_ask_job);
}

static void ad_disk_update(struct ad_subsys *subsys, struct ad_disk *disk)
{
	bool exists = disk_live(disk->gendisk), was_open = disk->open;

	disk->open = disk_openers(disk->gendisk) ||
		     (exists && ad_namespace_is_open(&disk->ns));
	disk->held = was_open && disk->open;
	if (disk->open) {
		if (!ad_stopping)
			ad_disk_diagnose(subsys, disk);
		return;
	}
	subsys->needs_rescan |= disk->reason == AD_REASON(NAMESPACE_CHANGED);
	disk->reason = AD_REASON(NONE);
	disk->reach = AD_DISK_UNKNOWN;
	if (!exists || disk->removal != AD_REMOVAL_DELAYED)
		ad_disk_free(disk);
}

/* The driver takes up the new namespace only when the old disk has gone. */
static void ad_disks_rescan(struct ad_subsys *subsys)
{
	struct ad_ctrl *ctrl;

	list_for_each_entry(ctrl, &subsys->ctrls, sibling)
		if (ctrl->path->anchor && !ctrl->live)
			return;
	list_for_each_entry(ctrl, &subsys->ctrls, sibling)
		if (ctrl->owned && ctrl->live)
			ad_sysfs_write(ctrl->handle, "rescan_controller", "1");
	subsys->needs_rescan = false;
}

void ad_disks_update(struct ad_subsys *subsys)
{
	struct ad_disk *disk, *next;
	struct ad_ctrl *ctrl;

	list_for_each_entry_safe(disk, next, &subsys->disks, node)
		ad_disk_update(subsys, disk);
	if (ad_stopping)
		return;
	list_for_each_entry(ctrl, &subsys->ctrls, sibling)
		ad_namespace_for_each(ctrl->handle, ad_disk_add, subsys);
	subsys->scanned |= !list_empty(&subsys->ctrls);
	if (subsys->needs_rescan)
		ad_disks_rescan(subsys);
}

void ad_disks_release(struct ad_subsys *subsys)
{
	struct ad_disk *disk, *next;

	list_for_each_entry_safe(disk, next, &subsys->disks, node)
		ad_disk_free(disk);
}
