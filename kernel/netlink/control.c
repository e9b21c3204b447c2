// SPDX-License-Identifier: GPL-2.0
/* The requests that say what may be connected, and what is to stay away. */

#include <linux/file.h>

#include "discovery/discovery.h"
#include "discovery/endpoint.h"
#include "netlink/attrs.h"
#include "netlink/netlink.h"
#include "netlink/report.h"
#include "paths/disk.h"
#include "paths/existing.h"
#include "policy/policy.h"

const struct nla_policy ad_disconnect_attrs[AD_A(SUBSYS_FORCE) + 1] = {
	[AD_A(SUBSYS_NQN)]	= AD_POLICY_NQN,
	[AD_A(SUBSYS_FORCE)]	= { .type = NLA_FLAG },
};

const struct nla_policy ad_connect_attrs[AD_A(SUBSYS_NQN) + 1] = {
	[AD_A(SUBSYS_NQN)]	= AD_POLICY_NQN,
};

const struct nla_policy ad_pause_attrs[AD_A(INFO_PAUSED) + 1] = {
	[AD_A(INFO_PAUSED)]	= { .type = NLA_FLAG },
};

static void ad_control_changed(void)
{
	ad_port_policy_changed();
	ad_endpoint_policy_changed();
	ad_path_policy_changed();
	ad_subsys_kick_all();
	ad_discovery_reapply_all();
}

int ad_control_set_policy(struct sk_buff *skb, struct genl_info *info)
{
	struct ad_policy *policy = ad_policy_from_attrs(info);

	if (IS_ERR(policy))
		return PTR_ERR(policy);
	if (ad_fabrics_needs_memory()) {
		ad_policy_free(policy);
		return ad_netlink_fail(info, -EFAULT,
				       "the stock back end needs memory-lend before a policy");
	}

	swap(ad_policy, policy);
	ad_policy_free(policy);
	if (!ad_policy_generation++)
		ad_existing_adopt_anchors();
	ad_control_changed();
	ad_report_info_event();
	return 0;
}

int ad_control_set_exclusions(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *fd = info->attrs[AD_A(POLICY_WATCH_FD)];
	struct file *watch = NULL;
	int err;

	if (!ad_policy)
		return ad_netlink_fail(info, -EINVAL, "there is no policy yet");
	if (fd) {
		watch = fget(nla_get_u32(fd));
		if (!watch)
			return ad_attrs_refuse(info->extack, fd, "not an open descriptor");
	}
	err = ad_exclusions_from_attrs(ad_policy, info);
	if (err) {
		if (watch)
			fput(watch);
		return err;
	}
	ad_exclusions_set_watch(watch);
	ad_control_changed();
	return 0;
}

static int ad_control_get_nqn(char nqn[AD_NQN_SIZE], struct genl_info *info)
{
	return ad_attrs_once(info, 0) ?:
	       ad_attrs_require(info->extack, NULL, info->attrs, AD_A(SUBSYS_NQN),
				"name the subsystem") ?:
	       ad_attrs_nqn(nqn, info->attrs[AD_A(SUBSYS_NQN)], info->extack);
}

static bool ad_control_has_open_disk(const char *nqn)
{
	struct ad_subsys *subsys;
	struct ad_disk *disk;
	unsigned long id;

	/* Only a step can tell. No step waits for the network. */
	xa_for_each(&ad_subsystems, id, subsys)
		if (!strcmp(subsys->nqn, nqn))
			ad_subsys_check_now(subsys);
	ad_unlock();
	flush_workqueue(ad_wq);
	ad_lock();

	xa_for_each(&ad_subsystems, id, subsys)
		list_for_each_entry(disk, &subsys->disks, node)
			if (disk->open && !strcmp(subsys->nqn, nqn))
				return true;
	return false;
}

int ad_control_disconnect(struct sk_buff *skb, struct genl_info *info)
{
	bool force = info->attrs[AD_A(SUBSYS_FORCE)];
	char nqn[AD_NQN_SIZE];
	int err = ad_control_get_nqn(nqn, info);

	if (err)
		return err;
	if (!force && ad_control_has_open_disk(nqn))
		return ad_netlink_fail(info, -EBUSY, "one of its disks is open");
	err = ad_disconnected_add(nqn, force);
	if (err == -ENOSPC)
		return ad_netlink_fail(info, err, "1024 subsystems are disconnected already");
	if (!err)
		ad_control_changed();
	return err;
}

int ad_control_connect(struct sk_buff *skb, struct genl_info *info)
{
	char nqn[AD_NQN_SIZE];
	int err = ad_control_get_nqn(nqn, info);

	if (err)
		return err;
	if (ad_disconnected_del(nqn))
		return ad_netlink_fail(info, -ENOENT, "that subsystem is not disconnected");
	ad_control_changed();
	return 0;
}

int ad_control_set_pause(struct sk_buff *skb, struct genl_info *info)
{
	int err = ad_attrs_once(info, 0);

	if (err)
		return err;
	ad_paused = info->attrs[AD_A(INFO_PAUSED)];
	ad_control_changed();
	ad_report_info_event();
	return 0;
}
