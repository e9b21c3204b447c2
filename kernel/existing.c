// SPDX-License-Identifier: GPL-2.0
/*
 * Controllers that this module did not make. The driver's duplicate check is no
 * help: it compares text, tells pinned from unpinned, and ignores TLS.
 */

#include "main.h"

#include <linux/slab.h>

#include "counters.h"
#include "ctrl.h"
#include "link.h"

#define AD_UEVENT_SIZE	1024

struct ad_existing {
	struct ad_route route;		/* ifindex is negative if it is gone */
	char nqn[NVMF_NQN_FIELD_LEN];
	char ifname[IFNAMSIZ];
};

static void ad_existing_take_var(struct ad_existing *e, const char *key,
				 const char *value)
{
	struct ad_route *route = &e->route;

	if (!strcmp(value, "none"))
		return;
	if (!strcmp(key, "NVME_TRTYPE"))
		route->transport = !strcmp(value, "tcp") ? AD_TCP :
				   !strcmp(value, "rdma") ? AD_RDMA : 0;
	else if (!strcmp(key, "NVME_TRADDR"))
		ad_addr_parse(&route->addr, value);
	else if (!strcmp(key, "NVME_TRSVCID") && kstrtou16(value, 0, &route->port))
		route->port = 0;
	else if (!strcmp(key, "NVME_HOST_TRADDR"))
		ad_addr_parse(&route->host_addr, value);
	else if (!strcmp(key, "NVME_HOST_IFACE"))
		strscpy(e->ifname, value, sizeof(e->ifname));
}

/*
 * From "uevent", since "address" takes a queue's lock. -ENODEV also stands for
 * a controller that is not on an IP fabric, or is on its way out.
 */
static int ad_existing_get_route(struct ad_handle *h, struct ad_existing *e)
{
	char *buf = kmalloc(AD_UEVENT_SIZE, GFP_KERNEL);
	char *rest = buf, *value, *key;
	struct ad_route *route = &e->route;
	char serial[16];
	int err;

	if (!buf)
		return -ENOMEM;
	err = ad_sysfs_read(h, "uevent", buf, AD_UEVENT_SIZE);
	while (!err && (value = strsep(&rest, "\n"))) {
		key = strsep(&value, "=");
		if (value)
			ad_existing_take_var(e, key, value);
	}
	kfree(buf);
	if (err)
		return err;

	/* The attribute exists, if empty during an outage, just for TLS. */
	err = ad_sysfs_read(h, "tls_key", serial, sizeof(serial));
	if (err && err != -ENODEV)
		return err;
	route->tls = !err;

	if (e->ifname[0])
		route->ifindex = ad_link_by_name(e->ifname);
	else if (!ipv6_addr_any(&route->host_addr))
		route->ifindex = ad_link_by_addr(&route->host_addr);
	if (!route->transport || ad_sysfs_state(h) == AD_HANDLE_GONE)
		return -ENODEV;
	return 0;
}

struct ad_search {
	struct ad_ctrl *ctrl;
	bool lookalike;
};

static int ad_existing_examine(int instance, void *arg)
{
	struct ad_ctrl *known = ad_ctrl_by_instance(instance);
	struct ad_search *search = arg;
	struct ad_ctrl *ctrl = search->ctrl;
	struct ad_existing e = {};
	struct ad_handle *h;
	int err;

	/* Unless the number has been reused, of which an event is on its way. */
	if (known && strcmp(known->nqn, ctrl->nqn))
		return 0;

	h = ad_sysfs_open(instance);
	if (IS_ERR(h))
		return h == ERR_PTR(-ENODEV) ? 0 : PTR_ERR(h);
	err = ad_sysfs_read(h, "subsysnqn", e.nqn, sizeof(e.nqn));
	if (!err)
		err = strcmp(e.nqn, ctrl->nqn) ? -ENODEV : ad_existing_get_route(h, &e);

	if (!err && ad_route_same_port(&e.route, ad_ctrl_route(ctrl))) {
		/* About our own, ad_ctrl_find() knew better. */
		if (ad_route_serves(&e.route, ad_ctrl_route(ctrl)) &&
		    !(known && known->owned && known->handle->cookie == h->cookie)) {
			ad_ctrl_attach(ctrl, h, false);
			return 1;
		}
		search->lookalike = true;
	}
	ad_fabrics_put(h);
	return err == -ENODEV ? 0 : err;
}

/*
 * Lets somebody else's controller count as @ctrl, and returns 1 if one does.
 * @lookalike tells of one that does not, but that the driver may think does.
 */
int ad_existing_claim(struct ad_ctrl *ctrl, bool *lookalike)
{
	struct ad_search search = { ctrl };
	int ret = ad_sysfs_for_each(ad_existing_examine, &search);

	*lookalike = search.lookalike;
	return ret;
}

static int ad_existing_take_over(struct ad_handle *h)
{
	struct ad_ctrl *ctrl = ad_ctrl_by_instance(h->instance);
	struct ad_existing e = {};
	char type[16];
	int err;

	err = ad_sysfs_read(h, "subsysnqn", e.nqn, sizeof(e.nqn)) ?:
	      ad_sysfs_read(h, "cntrltype", type, sizeof(type));
	if (err)
		return err;
	err = ad_existing_get_route(h, &e);
	if (err)
		return err == -ENODEV && !e.route.transport ? -EINVAL : err;
	if (!strcmp(type, "discovery") || ad_nqn_is_well_known(e.nqn) ||
	    !ad_nqn_is_valid(e.nqn))
		return -EINVAL;

	if (ctrl && ctrl->handle->cookie == h->cookie) {
		if (!ctrl->owned)
			ad_count(AD_COUNT_CTRLS_ADOPTED);
		ctrl->owned = true;
		strscpy(ctrl->ifname, e.ifname, IFNAMSIZ);
		ad_ctrl_changed(ctrl);
		ad_fabrics_put(h);
		return 0;
	}

	/* For RDMA it was how we pinned the connection. */
	if (e.route.transport == AD_RDMA && e.route.ifindex > 0)
		e.route.host_addr = in6addr_any;
	ctrl = ad_ctrl_find(&e.route, e.nqn, false);
	if (!ctrl || ctrl->handle || ctrl->job_fn)
		ctrl = ad_ctrl_new(&e.route, e.nqn, false);
	if (IS_ERR(ctrl))
		return PTR_ERR(ctrl);

	ad_count(AD_COUNT_CTRLS_ADOPTED);
	ad_connect_leave_queue(ctrl);
	strscpy(ctrl->ifname, e.ifname, IFNAMSIZ);
	ad_ctrl_attach(ctrl, h, true);
	ad_step_kick(&ctrl->step);
	return 0;
}

/* -ESTALE: gone or replaced. -EINVAL: not an I/O controller on an IP fabric. */
int ad_existing_adopt(int instance, u64 cookie)
{
	struct ad_handle *h = ad_sysfs_open(instance);
	int err = PTR_ERR_OR_ZERO(h);

	lockdep_assert_held(&ad_lock);

	if (!err) {
		err = h->cookie == cookie ? ad_existing_take_over(h) : -ENODEV;
		if (err)
			ad_fabrics_put(h);
	}
	return err == -ENODEV ? -ESTALE : err;
}
