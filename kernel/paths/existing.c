// SPDX-License-Identifier: GPL-2.0
/*
 * Controllers that this module did not make. The driver's duplicate check is no
 * help: it compares text, tells pinned from unpinned, and ignores TLS.
 */

#include <linux/slab.h>

#include "core/status.h"
#include "paths/existing.h"
#include "paths/subsys.h"
#include "policy/routing.h"

#define AD_UEVENT_SIZE	1024

/* What sysfs tells of a controller. The ifindex is negative if it is gone. */
struct ad_existing {
	struct ad_ctrl ctrl;
	char nqn[NVMF_NQN_FIELD_LEN];
	struct ad_identity host;
	bool anchor;
	char uevent[AD_UEVENT_SIZE];
};

static void ad_existing_take_var(struct ad_ctrl *ctrl, const char *key,
				 const char *value)
{
	struct ad_route *route = &ctrl->route;

	if (!strcmp(value, "none"))
		return;
	if (!strcmp(key, "NVME_TRTYPE")) {
		route->transport = !strcmp(value, "tcp") ? AD_TCP :
				   !strcmp(value, "rdma") ? AD_RDMA : 0;
	} else if (!strcmp(key, "NVME_TRADDR")) {
		ad_addr_parse(&route->addr, value);
		ctrl->zoned |= !!strchr(value, '%');
	} else if (!strcmp(key, "NVME_HOST_TRADDR")) {
		ad_addr_parse(&route->host_addr, value);
		ctrl->zoned |= !!strchr(value, '%');
	} else if (!strcmp(key, "NVME_TRSVCID")) {
		if (kstrtou16(value, 0, &route->port))
			route->port = 0;
	} else if (!strcmp(key, "NVME_HOST_IFACE")) {
		strscpy(ctrl->ifname, value, sizeof(ctrl->ifname));
	}
}

/* From "uevent", since "address" takes a queue's lock. */
static int ad_existing_read_route(struct ad_existing *e)
{
	char *rest = e->uevent, *value, *key;
	struct ad_ctrl *ctrl = &e->ctrl;
	int err;

	err = ad_sysfs_read(ctrl->handle, "uevent", e->uevent, sizeof(e->uevent));
	if (err)
		return err;
	while ((value = strsep(&rest, "\n"))) {
		key = strsep(&value, "=");
		if (value)
			ad_existing_take_var(ctrl, key, value);
	}
	ctrl->route.ifindex = ctrl->ifname[0] ? ad_link_by_name(ctrl->ifname) :
						ad_routing_pinned_to(&ctrl->route);
	return ctrl->route.transport ? 0 : -EINVAL;
}

static int ad_existing_read_tls(struct ad_ctrl *ctrl)
{
	char text[16];
	int ret = ad_psk_is_used(ctrl->handle);

	if (ret <= 0)
		return ret;
	ctrl->route.tls = true;
	if (ad_sysfs_read(ctrl->handle, "tls_configured_key", text, sizeof(text)) ||
	    kstrtou32(text, 16, &ctrl->tls_key))
		ctrl->tls_key = 0;
	return 0;
}

static int ad_existing_read_host(struct ad_existing *e)
{
	struct ad_handle *h = e->ctrl.handle;
	char id[UUID_STRING_LEN + 2];
	u32 delay, queues;
	int err;

	err = ad_sysfs_read(h, "hostnqn", e->host.nqn, sizeof(e->host.nqn)) ?:
	      ad_sysfs_read(h, "hostid", id, sizeof(id)) ?:
	      uuid_parse(id, &e->host.id) ?:
	      ad_sysfs_read_number(h, "queue_count", &queues);
	e->anchor = !err && queues == 2 &&
		    !ad_sysfs_read_number(h, "reconnect_delay", &delay) &&
		    delay == AD_RECONNECT_DELAY_ANCHOR;
	return err;
}

static void ad_existing_free(struct ad_existing *e)
{
	ad_fabrics_put(e->ctrl.handle);
	kfree(e);
}

/*
 * -ENODEV if it is gone or on its way out, and -EINVAL if it is not on an IP
 * fabric or, given @nqn, belongs to another subsystem.
 */
static struct ad_existing *ad_existing_read(int instance, const char *nqn)
{
	struct ad_handle *h = ad_sysfs_open(instance);
	struct ad_existing *e;
	int err;

	if (IS_ERR(h))
		return ERR_CAST(h);
	e = kzalloc_obj(*e);
	if (!e) {
		ad_fabrics_put(h);
		return ERR_PTR(-ENOMEM);
	}
	e->ctrl.handle = h;

	err = ad_sysfs_read(h, "subsysnqn", e->nqn, sizeof(e->nqn));
	if (!err && nqn && strcmp(e->nqn, nqn))
		err = -EINVAL;
	err = err ?: ad_existing_read_route(e) ?: ad_existing_read_tls(&e->ctrl) ?:
	      ad_existing_read_host(e);
	if (!err && ad_sysfs_state(h) == AD_HANDLE_GONE)
		err = -ENODEV;
	if (!err)
		return e;
	ad_existing_free(e);
	return ERR_PTR(err);
}

/* On success the handle is the path's. */
static int ad_existing_attach(struct ad_existing *e, struct ad_path *path, bool owned)
{
	struct ad_ctrl *ctrl = kmemdup(&e->ctrl, sizeof(*ctrl), GFP_KERNEL);

	if (!ctrl)
		return -ENOMEM;
	e->ctrl.handle = NULL;
	ctrl->owned = owned;
	ad_ctrl_attach(path, ctrl);
	return 0;
}

/* Then a controller that we do not know may be the one that is being made. */
static bool ad_existing_sibling_connects(const struct ad_path *path)
{
	const struct ad_path *other;

	list_for_each_entry(other, &path->subsys->paths, sibling)
		if (other != path && other->status.state == AD_STATE(CONNECTING) &&
		    ad_route_same_port(ad_path_route(other), ad_path_route(path)))
			return true;
	return false;
}

struct ad_search {
	struct ad_path *path;
	bool duplicate;
};

static int ad_existing_examine(int instance, void *arg)
{
	struct ad_ctrl *known = ad_ctrl_by_instance(instance);
	struct ad_search *search = arg;
	struct ad_path *path = search->path;
	struct ad_route want = *ad_path_route(path);
	struct ad_existing *e;
	bool ours;
	int ret = 0;

	/* Unless the number has been reused, of which an event is on its way. */
	if (known && strcmp(known->path->nqn, path->nqn))
		return 0;
	e = ad_existing_read(instance, path->nqn);
	if (IS_ERR(e))
		return e == ERR_PTR(-ENODEV) || e == ERR_PTR(-EINVAL) ? 0 : PTR_ERR(e);

	/* To the target and to the driver, another identity is another host. */
	want.tls |= path->params.concat;
	if (ad_route_same_port(&e->ctrl.route, &want) && !strcmp(e->host.nqn, path->host.nqn)) {
		/* About our own, ad_path_find() knew better. */
		if (known && known->handle->cookie == e->ctrl.handle->cookie)
			ours = known->owned && known->path->subsys == path->subsys;
		else
			ours = !e->anchor && ad_existing_sibling_connects(path);
		if (!ours && !e->anchor && !path->anchor &&
		    ad_route_serves(&e->ctrl.route, &want))
			ret = ad_existing_attach(e, path, false) ?: 1;
		search->duplicate = true;
	}
	ad_existing_free(e);
	return ret;
}

/*
 * Lets somebody else's controller count as @path, and returns 1 if one does.
 * @duplicate tells of one that does not, but that the driver may think does.
 */
int ad_existing_claim(struct ad_path *path, bool *duplicate)
{
	struct ad_search search = { path };
	int ret = ad_sysfs_for_each(ad_existing_examine, &search);

	*duplicate = search.duplicate;
	return ret;
}

static int ad_existing_take_over(struct ad_existing *e)
{
	struct ad_ctrl *known = ad_ctrl_by_instance(e->ctrl.handle->instance);
	struct ad_route route = e->ctrl.route;
	struct ad_attempt want = { .route = &route, .nqn = e->nqn, .host = &e->host };
	struct ad_path *path;
	char type[16];
	int err;

	err = ad_sysfs_read(e->ctrl.handle, "cntrltype", type, sizeof(type));
	if (err)
		return err;
	if (!strcmp(type, "discovery") || ad_nqn_is_well_known(e->nqn) ||
	    !ad_nqn_is_valid(e->nqn))
		return -EINVAL;

	if (known && known->handle->cookie == e->ctrl.handle->cookie) {
		if (!known->owned)
			ad_count(AD_COUNT_CTRLS_ADOPTED);
		known->owned = true;
		ad_path_changed(known->path);
		ad_step_kick(&known->path->step);
		return 0;
	}

	/* For RDMA it was how we pinned the connection. */
	if (route.transport == AD_RDMA && route.ifindex > 0)
		route.host_addr = in6addr_any;
	path = e->anchor ? NULL : ad_path_find(&want);
	if (!path || path->ctrl || ad_path_is_busy(path))
		path = ad_path_new(&want);
	if (IS_ERR(path))
		return PTR_ERR(path);

	path->anchor = e->anchor;
	err = ad_existing_attach(e, path, true);
	if (!err)
		ad_count(AD_COUNT_CTRLS_ADOPTED);
	return err;
}

/* -ESTALE: gone or replaced. -EINVAL: not an I/O controller on an IP fabric. */
int ad_existing_adopt(int instance, u64 cookie)
{
	struct ad_existing *e = ad_existing_read(instance, NULL);
	int err = PTR_ERR_OR_ZERO(e);

	ad_assert_locked();

	if (!err) {
		err = e->ctrl.handle->cookie == cookie ? ad_existing_take_over(e) : -ENODEV;
		ad_existing_free(e);
	}
	return err == -ENODEV ? -ESTALE : err;
}

static int ad_existing_adopt_anchor(int instance, void *unused)
{
	struct ad_existing *e;

	if (ad_ctrl_by_instance(instance))
		return 0;
	e = ad_existing_read(instance, NULL);
	if (IS_ERR(e))
		return 0;
	if (e->anchor && ad_identity_equal(&e->host, &ad_policy->host))
		ad_existing_take_over(e);
	ad_existing_free(e);
	return 0;
}

/* For the first policy. A daemon that knows no anchors has no record of them. */
void ad_existing_adopt_anchors(void)
{
	ad_sysfs_for_each(ad_existing_adopt_anchor, NULL);
}
