// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading. */

#include "main.h"

#include <linux/module.h>
#include <linux/wait.h>
#include <net/genetlink.h>

#include "ctrl.h"
#include "endpoint.h"
#include "link.h"
#include "netlink.h"
#include "policy.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

DEFINE_MUTEX(ad_lock);
struct workqueue_struct *ad_wq, *ad_job_wq;
bool ad_stopping;

static atomic_t ad_objects;
static DECLARE_WAIT_QUEUE_HEAD(ad_objects_gone);

static ushort forget_after = 600;
module_param(forget_after, ushort, 0644);
MODULE_PARM_DESC(forget_after,
		 "Seconds until a withdrawn and dead endpoint is forgotten (600)");

static ushort poll_interval = 30;
module_param(poll_interval, ushort, 0644);
MODULE_PARM_DESC(poll_interval, "Seconds between checks of a discovery log (30)");

unsigned long ad_forget_after(void)
{
	return READ_ONCE(forget_after) * HZ;
}

unsigned long ad_poll_interval(void)
{
	return (READ_ONCE(poll_interval) ?: 1) * HZ;
}

void ad_step_init(struct delayed_work *step, work_func_t fn)
{
	INIT_DELAYED_WORK(step, fn);
	atomic_inc(&ad_objects);
}

/* Called by the step itself, when nobody can find its object any more. */
void ad_step_finish(struct delayed_work *step)
{
	cancel_delayed_work(step);
	if (atomic_dec_and_test(&ad_objects))
		wake_up(&ad_objects_gone);
}

/* Returns when the jobs in flight are over and every object is freed. */
static void ad_stop(void)
{
	mutex_lock(&ad_lock);
	ad_stopping = true;
	ad_endpoint_forget_all();
	ad_ctrl_kick_all();
	mutex_unlock(&ad_lock);

	wait_event_idle(ad_objects_gone, !atomic_read(&ad_objects));
	drain_workqueue(ad_job_wq);
}

static int __init ad_init(void)
{
	int err = -ENOMEM;

	/* Steps take turns at the lock anyway, so one thread serves them all. */
	ad_wq = alloc_ordered_workqueue("nvme-autodisc", 0);
	if (!ad_wq)
		return err;
	ad_job_wq = alloc_workqueue("nvme-autodisc-job", WQ_UNBOUND,
				    WQ_MAX_ACTIVE);
	if (!ad_job_wq)
		goto out_wq;
	err = ad_sysfs_init();
	if (err)
		goto out_job_wq;
	err = ad_fabrics_init();
	if (err)
		goto out_sysfs;
	err = ad_link_init();
	if (err)
		goto out_fabrics;
	err = ad_netlink_init();
	if (err)
		goto out_link;
	return 0;

out_link:
	ad_link_exit();
out_fabrics:
	ad_fabrics_exit();
out_sysfs:
	ad_sysfs_exit();
out_job_wq:
	destroy_workqueue(ad_job_wq);
out_wq:
	destroy_workqueue(ad_wq);
	return err;
}

static void __exit ad_exit(void)
{
	ad_link_exit();
	/* The family outlasts the objects, to report a connect that ends late. */
	ad_stop();
	ad_netlink_exit();
	ad_fabrics_exit();
	destroy_workqueue(ad_job_wq);
	destroy_workqueue(ad_wq);
	ad_sysfs_exit();
	ad_policy_free(ad_policy);
}

/* When built in, start after nvme-fabrics and the network stack. */
late_initcall(ad_init);
module_exit(ad_exit);

MODULE_DESCRIPTION("Connects NVMe over Fabrics storage found by DNS-SD");
MODULE_LICENSE("GPL");
MODULE_ALIAS_GENL_FAMILY(NVME_AUTODISC_FAMILY_NAME);
MODULE_SOFTDEP("pre: nvme-fabrics nvme-tcp");
