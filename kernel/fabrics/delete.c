// SPDX-License-Identifier: GPL-2.0
/*
 * Deleting a controller from under an open disk.
 *
 * The driver takes a controller for a usable path until its deletion is well under way,
 * and nothing keeps that path in being for a bio that has chosen it. So new I/O is held
 * back while the deletion begins. What has been submitted completes as it would have.
 */

#include <linux/blk-mq.h>

#include "core/step.h"
#include "fabrics/ctrl.h"
#include "fabrics/delete.h"

/* Far longer than the driver takes to stop using a path, unless a reconnect is in flight. */
#define AD_HOLD_TIME		(HZ / 10)
#define AD_HOLD_MAX_DISKS	32

struct ad_hold {
	struct delayed_work release;
	struct gendisk *disks[AD_HOLD_MAX_DISKS];
	unsigned int nr;
};

/* Of its own, since any other work may be waiting for the disks that are held. */
static struct workqueue_struct *ad_release_wq;

static int ad_hold_add(struct ad_handle *h, const struct ad_namespace *ns, void *arg)
{
	struct ad_hold *hold = arg;
	struct gendisk *disk;
	bool open;

	disk = ns->multipath ? ad_namespace_get_disk(ns, &open) : NULL;
	if (IS_ERR_OR_NULL(disk))
		return 0;
	if (open)
		hold->disks[hold->nr++] = disk;
	else
		ad_namespace_put_disk(disk);
	return hold->nr == AD_HOLD_MAX_DISKS;
}

static void ad_hold_release(struct work_struct *work)
{
	struct ad_hold *hold = container_of(work, struct ad_hold, release.work);
	unsigned int i;

	for (i = 0; i < hold->nr; i++)
		blk_mq_unfreeze_queue_non_owner(hold->disks[i]->queue);
}

/* Nothing from the freeze to the queueing of the release may allocate memory. */
static void ad_hold_start(struct ad_hold *hold)
{
	unsigned long start = jiffies;
	unsigned int i;

	for (i = 0; i < hold->nr; i++)
		blk_freeze_queue_start_non_owner(hold->disks[i]->queue);
	for (i = 0; i < hold->nr; i++)
		blk_mq_freeze_queue_wait_timeout(hold->disks[i]->queue,
						 ad_time_left(start, AD_HOLD_TIME));
	/* A bio has left the disk's queue before it enters the path's. */
	synchronize_rcu();
	queue_delayed_work(ad_release_wq, &hold->release, AD_HOLD_TIME);
}

/* As ad_fabrics_delete(), for a controller that may have namespaces. */
int ad_delete_ctrl(struct ad_handle *h)
{
	struct ad_hold hold = {};
	int err;

	if (ad_fabrics_deletion_races)
		ad_namespace_for_each(h, ad_hold_add, &hold);
	if (!hold.nr)
		return ad_fabrics_delete(h);

	INIT_DELAYED_WORK_ONSTACK(&hold.release, ad_hold_release);
	ad_hold_start(&hold);
	err = ad_fabrics_delete(h);
	flush_delayed_work(&hold.release);
	destroy_delayed_work_on_stack(&hold.release);
	while (hold.nr)
		ad_namespace_put_disk(hold.disks[--hold.nr]);
	return err;
}

int ad_delete_init(void)
{
	ad_release_wq = alloc_ordered_workqueue("nvme-autodisc-io", WQ_MEM_RECLAIM);
	return ad_release_wq ? 0 : -ENOMEM;
}

void ad_delete_exit(void)
{
	destroy_workqueue(ad_release_wq);
}
