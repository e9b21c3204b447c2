// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading, and the wiring between the layers. */

#include <linux/module.h>

#include "connect/connect.h"
#include "core/status.h"
#include "discovery/discovery.h"
#include "discovery/endpoint.h"
#include "fabrics/delete.h"
#include "netlink/netlink.h"
#include "netlink/report.h"
#include "policy/policy.h"
#include "policy/routing.h"
#include "reconcile/subsys.h"

#define CREATE_TRACE_POINTS
#include "core/trace.h"

void (*ad_event_send)(enum ad_event event, const void *object) = ad_report_event;

module_param_named(forget_after, ad_forget_after_secs, ushort, 0644);
MODULE_PARM_DESC(forget_after,
		 "Seconds until a withdrawn and dead endpoint is forgotten (600)");

module_param_named(protect_after_close, ad_protect_after_close_secs, ushort, 0644);
MODULE_PARM_DESC(protect_after_close, "Seconds that a closed disk stays protected (60)");

module_param_named(poll_interval, ad_poll_interval_secs, ushort, 0644);
MODULE_PARM_DESC(poll_interval, "Seconds between checks of a discovery log (30)");

module_param_named(shutting_down, ad_shutting_down, bool, 0644);
MODULE_PARM_DESC(shutting_down, "Set when a shutdown begins, so that shutdown-tmo applies");

static void ad_links_changed(void)
{
	ad_port_links_changed();
	ad_path_links_changed();
	ad_endpoint_links_changed();
	ad_discovery_reapply_all();
}

static void ad_stop(void)
{
	ad_lock();
	ad_stopping = true;
	ad_endpoint_forget_all();
	ad_path_kick_all();
	ad_subsys_kick_all();
	ad_unlock();

	ad_steps_wait();
	ad_subsys_exit();
	ad_connect_exit();
	cancel_delayed_work_sync(&ad_discovery_reapply);
}

static int __init ad_init(void)
{
	int err = ad_steps_init();

	if (err)
		return err;
	ad_discovery_init();
	err = ad_delete_init();
	if (err)
		goto out_steps;
	err = ad_sysfs_init();
	if (err)
		goto out_delete;
	err = ad_fabrics_init(ad_path_event);
	if (err)
		goto out_sysfs;
	err = ad_link_init(ad_links_changed);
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
out_delete:
	ad_delete_exit();
out_steps:
	ad_steps_exit();
	return err;
}

static void __exit ad_exit(void)
{
	ad_link_exit();
	/* The family outlasts the objects, to report a connect that ends late. */
	ad_stop();
	ad_netlink_exit();
	ad_fabrics_exit();
	ad_steps_exit();
	ad_delete_exit();
	ad_sysfs_exit();
	ad_path_exit();
	ad_policy_exit();
}

/* When built in, start after nvme-fabrics and the network stack. */
late_initcall(ad_init);
module_exit(ad_exit);

MODULE_DESCRIPTION("Connects NVMe over Fabrics storage found by DNS-SD");
MODULE_LICENSE("GPL");
/* In a kernel's tree it has that kernel's version. */
#ifdef AD_VERSION
MODULE_VERSION(AD_VERSION);
#endif
MODULE_ALIAS_GENL_FAMILY(NVME_AUTODISC_FAMILY_NAME);
MODULE_SOFTDEP("pre: nvme-fabrics nvme-tcp");
