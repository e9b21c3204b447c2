// SPDX-License-Identifier: GPL-2.0
/* What to ask of nvme-fabrics, given a route and its settings. */

#include <linux/slab.h>

#include "fabrics/options.h"

#define AD_DISCOVERY_KATO	30

/* @zone is for a link-local address, and may be NULL. */
static void ad_options_print_addr(char buf[AD_TRADDR_SIZE],
				  const struct in6_addr *addr, const char *zone)
{
	size_t len = strlen(ad_addr_print(buf, addr));

	if (zone && ad_addr_needs_scope(addr))
		snprintf(buf + len, AD_TRADDR_SIZE - len, "%%%s", zone);
}

static void ad_options_set_route(struct ad_args *args, const struct ad_options *o)
{
	const struct ad_attempt *a = &o->attempt;
	const struct ad_route *route = a->route;

	args->transport = ad_route_transport(route);
	/* The driver turns a zone into an index once, and host_iface each time. */
	ad_options_print_addr(args->traddr, &route->addr,
			      route->transport == AD_TCP ? NULL : a->ifname);
	snprintf(args->trsvcid, sizeof(args->trsvcid), "%u", route->port);

	/* RDMA can be held to an interface only by its source address. */
	if (!ipv6_addr_any(&route->host_addr) ||
	    (route->transport == AD_RDMA && route->ifindex))
		ad_options_print_addr(args->host_traddr, &a->src, a->ifname);
	args->tos = ad_params_has_tos(o->params) ? o->params->tos : -1;
	args->disable_sqflow = o->params->disable_sqflow;
	if (route->transport != AD_TCP)
		return;

	if (route->ifindex)
		strscpy(args->host_iface, a->ifname, sizeof(args->host_iface));
	args->hdr_digest = o->params->hdr_digest;
	args->data_digest = o->params->data_digest;
}

static void ad_options_set_security(struct ad_args *args, const struct ad_options *o)
{
	const struct ad_params *p = o->params;

	if (o->attempt.route->tls) {
		args->tls = true;
		args->keyring = p->keyring;
		args->tls_key = o->psk.must_be_named ? o->psk.serial : 0;
	}
	args->concat = ad_options_use_concat(p, o->attempt.route);
	strscpy(args->dhchap_secret, p->dhchap_secret, AD_SECRET_SIZE);
	strscpy(args->dhchap_ctrl_secret, p->dhchap_ctrl_secret, AD_SECRET_SIZE);
}

/* In seconds, or 0 for none. */
u32 ad_options_discovery_kato(const struct ad_options *o)
{
	return o->transient ? 0 : o->params->keep_alive_tmo ?: AD_DISCOVERY_KATO;
}

/*
 * "discovery" makes the driver refuse anything but a discovery controller, so a
 * forged discovery NQN is no way around the list of subsystems. The driver is
 * not to reconnect one: we can try other addresses, and sooner.
 */
static void ad_options_set_discovery(struct ad_args *args, const struct ad_options *o)
{
	args->discovery = true;
	args->ctrl_loss_tmo = 0;
	args->fast_io_fail_tmo = -1;
	args->keep_alive_tmo = ad_options_discovery_kato(o);
}

static void ad_options_set_io(struct ad_args *args, const struct ad_options *o)
{
	const struct ad_params *p = o->params;

	args->ctrl_loss_tmo = p->ctrl_loss_tmo;
	args->fast_io_fail_tmo = p->fast_io_fail_tmo;
	args->keep_alive_tmo = p->keep_alive_tmo;
	args->queue_size = p->queue_size;
	args->duplicate_connect = o->duplicate || p->duplicate_connect;
	if (o->anchor) {
		args->reconnect_delay = AD_RECONNECT_DELAY_ANCHOR;
		args->nr_io_queues = 1;
		return;
	}
	args->reconnect_delay = p->reconnect_delay ?: AD_RECONNECT_DELAY_QUICK;
	args->nr_io_queues = p->nr_io_queues;
	args->nr_write_queues = p->nr_write_queues;
	args->nr_poll_queues = p->nr_poll_queues;
}

struct ad_args *ad_options_build(const struct ad_options *o)
{
	struct ad_args *args = kzalloc_obj(*args);

	if (!args)
		return NULL;
	strscpy(args->nqn, o->attempt.nqn, sizeof(args->nqn));
	args->host = *o->attempt.host;
	ad_options_set_route(args, o);
	ad_options_set_security(args, o);
	if (o->attempt.discovery)
		ad_options_set_discovery(args, o);
	else
		ad_options_set_io(args, o);
	return args;
}
