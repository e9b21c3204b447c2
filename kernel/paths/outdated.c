// SPDX-License-Identifier: GPL-2.0
/* Compares what a controller was made with to what its path would get today. */

#include "paths/outdated.h"
#include "paths/subsys.h"
#include "policy/routing.h"

struct ad_fixed_options ad_outdated_fixed_options(const struct ad_params *params)
{
	return (struct ad_fixed_options){
		.keep_alive_tmo = params->keep_alive_tmo,
		.nr_io_queues = params->nr_io_queues,
		.nr_write_queues = params->nr_write_queues,
		.nr_poll_queues = params->nr_poll_queues,
		.queue_size = params->queue_size,
		.tos = ad_params_has_tos(params) ? params->tos : -1,
		.hdr_digest = params->hdr_digest,
		.data_digest = params->data_digest,
		.disable_sqflow = params->disable_sqflow,
		.concat = params->concat,
		.keyring = params->keyring,
	};
}

static bool ad_outdated_options(const struct ad_path *path)
{
	const struct ad_fixed_options now = ad_outdated_fixed_options(&path->params);
	const struct ad_fixed_options *have = &path->ctrl->options, *want = &now;

	if (path->ctrl->route.transport == AD_TCP &&
	    (have->hdr_digest != want->hdr_digest ||
	     have->data_digest != want->data_digest))
		return true;
	return have->keep_alive_tmo != want->keep_alive_tmo ||
	       have->nr_io_queues != want->nr_io_queues ||
	       have->nr_write_queues != want->nr_write_queues ||
	       have->nr_poll_queues != want->nr_poll_queues ||
	       have->queue_size != want->queue_size || have->tos != want->tos ||
	       have->disable_sqflow != want->disable_sqflow;
}

static bool ad_outdated_keys(const struct ad_path *path)
{
	const struct ad_params *params = &path->params;
	const struct ad_ctrl *ctrl = path->ctrl;
	struct ad_psk psk;

	if (ctrl->secrets_differ || ctrl->options.concat != params->concat ||
	    ctrl->route.tls != (ad_path_route(path)->tls || params->concat))
		return true;
	if (!ad_path_route(path)->tls)
		return false;
	if (ctrl->options.keyring != params->keyring)
		return true;

	/* With no key at all, a new controller would fare no better. */
	psk = ad_psk_find(params, path->host.nqn, path->nqn);
	if (!psk.serial)
		return false;
	return ctrl->tls_key ? ctrl->tls_key != psk.serial : psk.must_be_named;
}

/* A reconnect would be sure to fail, or could leave by a forbidden interface. */
static bool ad_outdated_route_is_broken(const struct ad_path *path,
					const struct ad_egress *egress)
{
	const struct ad_ctrl *ctrl = path->ctrl;
	const struct in6_addr *host_addr = &ctrl->route.host_addr;
	int ifindex = ad_path_route(path)->ifindex;

	if (!ipv6_addr_any(host_addr) && ad_link_by_addr(host_addr) < 0)
		return true;
	if (ctrl->zoned && ctrl->route.ifindex != egress->ifindex)
		return true;
	if (ctrl->ifname[0])
		return ad_link_by_name(ctrl->ifname) != (ifindex ?: egress->ifindex) &&
		       (ifindex || ad_link_by_name(ctrl->ifname) < 0);
	return ifindex && ad_policy->nr_interfaces && ctrl->route.transport == AD_TCP;
}

static bool ad_outdated_route_differs(const struct ad_path *path,
				      const struct ad_egress *egress)
{
	int ifindex = ad_routing_pinned_to(&path->ctrl->route);
	struct ad_egress own;

	if (path->ctrl->ifname[0])
		ifindex = ad_link_by_name(path->ctrl->ifname);
	else if (!ifindex && !ad_routing_lookup(&path->ctrl->route, &own))
		ifindex = own.ifindex;
	return ifindex != (ad_routing_pinned_to(ad_path_route(path)) ?: egress->ifindex);
}

/* @urgent: it is to be replaced while it still works, not once it has been down. */
enum nvme_autodisc_outdated ad_outdated_check(const struct ad_path *path, bool *urgent)
{
	struct ad_egress egress;
	bool routed = !ad_routing_lookup(ad_path_route(path), &egress);

	*urgent = routed && ad_outdated_route_is_broken(path, &egress);
	if (*urgent || (routed && ad_outdated_route_differs(path, &egress)))
		return NVME_AUTODISC_OUTDATED_ROUTE;
	if (ad_outdated_keys(path))
		return NVME_AUTODISC_OUTDATED_KEYS;
	return ad_outdated_options(path) ? NVME_AUTODISC_OUTDATED_OPTIONS :
					   NVME_AUTODISC_OUTDATED_NO;
}
