/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A controller and its namespaces, in typed calls that work on any kernel. They are
 * for workqueues. Those that can wait, for the network or for a disk, say so.
 */
#ifndef _AD_CTRL_H
#define _AD_CTRL_H

#include <linux/blkdev.h>

#include "fabrics/fabrics.h"
#include "policy/policy.h"

#define AD_WWID_SIZE	160

/**
 * struct ad_ctrl_link - what the driver reconnects a controller with
 * @route: has the host_traddr, if any. The ifindex is negative if it is gone.
 * @ifname: the host_iface
 * @zoned: an address is tied to the ifindex
 * @tls_key: if it was named
 */
struct ad_ctrl_link {
	struct ad_route route;
	char ifname[IFNAMSIZ];
	bool zoned;
	u32 tls_key;
};

/* In seconds, as sysfs shows them, with -1 for "off". */
struct ad_timeouts {
	int reconnect_delay, ctrl_loss_tmo, fast_io_fail_tmo;
};

/* All that sysfs tells of a controller that somebody else has made. */
struct ad_ctrl_info {
	struct ad_handle *handle;
	char nqn[NVMF_NQN_FIELD_LEN];
	struct ad_identity host;
	struct ad_ctrl_link link;
	struct ad_timeouts timeouts;
	u32 queue_count;
	bool discovery;
};

/* By the numbers in the name of its disk, nvmeSnH. */
struct ad_namespace {
	int subsys, head;
	bool multipath;		/* the disk can outlive one controller */
};

enum ad_ana {
	AD_ANA_UNUSABLE,
	AD_ANA_NON_OPTIMIZED,
	AD_ANA_OPTIMIZED,
};

/* What a target says of a namespace that the driver does not show. */
enum ad_namespace_fate {
	AD_NAMESPACE_UNKNOWN,
	AD_NAMESPACE_SAME,
	AD_NAMESPACE_CHANGED,
	AD_NAMESPACE_MISSING,
};

struct ad_ctrl_info *ad_ctrl_get_info(int instance, const char *nqn);
void ad_ctrl_put_info(struct ad_ctrl_info *info);
int ad_ctrl_get_id(struct ad_handle *h);
int ad_ctrl_get_timeouts(struct ad_handle *h, struct ad_timeouts *t);
int ad_ctrl_set_timeouts(struct ad_handle *h, struct ad_timeouts *have,
			 const struct ad_timeouts *want);
bool ad_ctrl_set_secrets(struct ad_handle *h, const char *host, const char *ctrl);
bool ad_ctrl_has_other_secret(struct ad_handle *h, const struct ad_params *params);
int ad_ctrl_rescan(struct ad_handle *h);

int ad_namespace_for_each(struct ad_handle *h,
			  int (*fn)(struct ad_handle *h, const struct ad_namespace *ns, void *arg),
			  void *arg);
int ad_namespace_get_ids(struct ad_handle *h, const struct ad_namespace *ns, u32 *nsid,
			 char wwid[AD_WWID_SIZE]);
enum ad_ana ad_namespace_get_ana(struct ad_handle *h, const struct ad_namespace *ns);
enum ad_namespace_fate ad_namespace_ask(struct ad_handle *h, u32 nsid, const char *wwid);

struct gendisk *ad_namespace_get_disk(const struct ad_namespace *ns, bool *open);
void ad_namespace_put_disk(struct gendisk *disk);
bool ad_namespace_is_open(const struct ad_namespace *ns);
int ad_namespace_end_removal_delay(const char *disk, int only);

static inline bool ad_namespace_is_frozen(struct gendisk *disk)
{
	return disk_live(disk) && READ_ONCE(disk->queue->mq_freeze_depth);
}

#endif /* _AD_CTRL_H */
