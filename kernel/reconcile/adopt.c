// SPDX-License-Identifier: GPL-2.0
/* Takes over the controllers that an earlier module has left, or another program has made. */

#include "reconcile/act.h"
#include "reconcile/adopt.h"
#include "reconcile/subsys.h"

struct ad_record {
	bool found, foreign;
	int second, waits, asleep, inherited;
	struct ad_timeouts timeouts, admin;
};

static struct ad_record ad_adopt_read(struct ad_ctrl_info *info)
{
	struct ad_record r = {};
	char text[AD_RECORD_SIZE];

	r.found = ad_sysfs_get_xattr(info->handle, AD_RECORD_XATTR, text, sizeof(text)) &&
		  sscanf(text, AD_RECORD_FORMAT, &r.second, &r.waits, &r.asleep, &r.inherited,
			 &r.timeouts.reconnect_delay, &r.timeouts.ctrl_loss_tmo,
			 &r.timeouts.fast_io_fail_tmo, &r.admin.reconnect_delay,
			 &r.admin.ctrl_loss_tmo, &r.admin.fast_io_fail_tmo) == 10 &&
		  r.timeouts.reconnect_delay > 0;
	if (r.found)
		return r;

	/* A module that marks its controllers and leaves no record has one-queue anchors. */
	r = (struct ad_record){};
	r.inherited = ad_sysfs_get_xattr(info->handle, NVME_AUTODISC_XATTR, text, sizeof(text));
	r.waits = r.inherited && info->timeouts.reconnect_delay == AD_RECONNECT_DELAY_WAIT;
	r.second = r.waits && info->queue_count == 2;
	return r;
}

/*
 * Another program's limits on how long I/O waits are the administrator's, unless they
 * are only the driver's defaults. The delay has to be ours for a path to wait.
 */
static struct ad_record ad_adopt_foreign(const struct ad_timeouts *t)
{
	struct ad_record r = {
		.found = true,
		.foreign = true,
		.timeouts = *t,
		.admin = { AD_UNSET, AD_UNSET, AD_UNSET },
	};

	if (t->ctrl_loss_tmo >= 0 &&
	    t->ctrl_loss_tmo != roundup(AD_DEFAULT_LOSS_TMO, t->reconnect_delay))
		r.admin.ctrl_loss_tmo = t->ctrl_loss_tmo;
	if (t->fast_io_fail_tmo >= 0)
		r.admin.fast_io_fail_tmo = t->fast_io_fail_tmo;
	return r;
}

static void ad_adopt_apply(struct ad_path *path, const struct ad_record *r)
{
	struct ad_ctrl *ctrl = path->ctrl;

	ctrl->owned = true;
	ctrl->waits = r->waits;
	ctrl->asleep = !ctrl->live && (r->waits || r->asleep);
	ctrl->holds_at = ctrl->asleep && r->waits ? jiffies - 1 ?: 1 : 0;
	ctrl->inherited = r->inherited;
	ctrl->one_queue = r->second && !r->found;
	ctrl->unrecorded = !r->found;
	/* A namespace may have been made anew meanwhile, and the driver then only drops it. */
	ctrl->needs_rescan = true;
	if (r->found) {
		ctrl->timeouts = r->timeouts;
		path->admin = r->admin;
	}
	if (r->foreign)
		ad_sysfs_set_xattr(ctrl->handle, NVME_AUTODISC_XATTR, "1");
	ad_count(AD_COUNT_CTRLS_ADOPTED);
	ad_path_update_params(path);
	ad_path_changed(path);
	ad_path_kick(path);
}

/* Then the path's next controller would be refused, or would go in plain text. */
static bool ad_adopt_lacks_keys(const struct ad_path *path, const struct ad_ctrl_info *info)
{
	bool tls = path->params.tls || path->params.concat ||
		   (path->nr_refs && ad_path_route(path)->tls);

	return (info->link.route.tls && !tls) ||
	       ad_ctrl_has_other_secret(info->handle, &path->params);
}

static int ad_adopt_ctrl(struct ad_ctrl_info *info, const struct ad_record *r)
{
	struct ad_ctrl *known = ad_path_find_ctrl(info->handle->instance);
	struct ad_route route = info->link.route;
	struct ad_attempt want = { .route = &route, .nqn = info->nqn, .host = &info->host };
	struct ad_path *path;
	int err;

	if (info->discovery || !ad_nqn_is_valid(info->nqn))
		return -EINVAL;
	if (known && known->handle->cookie == info->handle->cookie) {
		if (known->owned)
			return 0;
		if (r->foreign && ad_adopt_lacks_keys(known->path, info))
			return -ENOKEY;
		ad_adopt_apply(known->path, r);
		return 0;
	}

	/* For RDMA it was how we pinned the connection. */
	if (route.transport == AD_RDMA && route.ifindex > 0)
		route.host_addr = in6addr_any;
	path = r->second ? NULL : ad_path_find(&want);
	if (!path || path->ctrl || ad_path_is_busy(path))
		path = ad_subsys_new_path(&want);
	if (IS_ERR(path))
		return PTR_ERR(path);
	if (r->foreign && ad_adopt_lacks_keys(path, info))
		return -ENOKEY;
	path->second = r->second;
	err = ad_path_attach_existing(path, info, true);
	if (!err)
		ad_adopt_apply(path, r);
	return err;
}

/**
 * ad_adopt() - make an existing I/O controller ours
 * @instance: the N of nvmeN
 * @cookie: the inode number of its directory
 * @foreign: another program has made it
 *
 * Return: 0; -ESTALE if it is gone or is another one; -EINVAL if it is not an I/O
 * controller on an IP fabric; or -ENOKEY if the policy lacks a foreign one's keys.
 */
int ad_adopt(int instance, u64 cookie, bool foreign)
{
	struct ad_ctrl_info *info = ad_ctrl_get_info(instance, NULL);
	int err = PTR_ERR_OR_ZERO(info);
	struct ad_record record;

	ad_assert_locked();

	if (!err) {
		record = ad_adopt_read(info);
		if (foreign && !record.found && !record.inherited)
			record = ad_adopt_foreign(&info->timeouts);
		err = info->handle->cookie == cookie ? ad_adopt_ctrl(info, &record) : -ENODEV;
		ad_ctrl_put_info(info);
	}
	return err == -ENODEV ? -ESTALE : err;
}

static int ad_adopt_second(int instance, void *unused)
{
	struct ad_ctrl_info *info;
	struct ad_record record;

	if (ad_path_find_ctrl(instance))
		return 0;
	info = ad_ctrl_get_info(instance, NULL);
	if (IS_ERR(info))
		return 0;
	record = ad_adopt_read(info);
	if (record.second)
		ad_adopt_ctrl(info, &record);
	ad_ctrl_put_info(info);
	return 0;
}

/* For the first policy. A daemon that knows no second connections has no record of them. */
void ad_adopt_seconds(void)
{
	ad_sysfs_for_each(ad_adopt_second, NULL);
}
