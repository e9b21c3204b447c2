// SPDX-License-Identifier: GPL-2.0
/*
 * The option string for nvme-fabrics. It has no quoting: every string that goes
 * in was checked for commas and newlines when it entered the module.
 */

#include <linux/slab.h>

#include "fabrics/options.h"

/* Two NQNs, two secrets, and less than 600 bytes for all the rest. */
#define AD_OPTIONS_SIZE		(2 * AD_NQN_SIZE + 2 * AD_SECRET_SIZE + 800)
#define AD_DISCOVERY_KATO	30

static __printf(2, 3) void ad_options_add(char *buf, const char *fmt, ...)
{
	size_t len = strlen(buf);
	va_list args;

	va_start(args, fmt);
	vsnprintf(buf + len, AD_OPTIONS_SIZE - len, fmt, args);
	va_end(args);
}

static void ad_options_add_number(char *buf, const char *name, u32 value)
{
	if (value)
		ad_options_add(buf, ",%s=%u", name, value);
}

/* @zone is for a link-local address, and may be NULL. */
static void ad_options_add_addr(char *buf, const char *name,
				const struct in6_addr *addr, const char *zone)
{
	char text[INET6_ADDRSTRLEN];

	ad_options_add(buf, ",%s=%s", name, ad_addr_print(text, addr));
	if (zone && ad_addr_needs_scope(addr))
		ad_options_add(buf, "%%%s", zone);
}

static void ad_options_add_route(char *buf, const struct ad_options *o)
{
	const struct ad_attempt *a = &o->attempt;
	const struct ad_route *route = a->route;

	/* The driver turns a zone into an index once, and host_iface each time. */
	ad_options_add_addr(buf, "traddr", &route->addr,
			    route->transport == AD_TCP ? NULL : a->ifname);
	ad_options_add_number(buf, "trsvcid", route->port);

	/* RDMA can be held to an interface only by its source address. */
	if (!ipv6_addr_any(&route->host_addr) ||
	    (route->transport == AD_RDMA && route->ifindex))
		ad_options_add_addr(buf, "host_traddr", &a->src, a->ifname);
	if (ad_params_has_tos(o->params))
		ad_options_add(buf, ",tos=%u", o->params->tos);
	if (o->params->disable_sqflow)
		ad_options_add(buf, ",disable_sqflow");
	if (route->transport != AD_TCP)
		return;

	if (route->ifindex)
		ad_options_add(buf, ",host_iface=%s", a->ifname);
	if (o->params->hdr_digest)
		ad_options_add(buf, ",hdr_digest");
	if (o->params->data_digest)
		ad_options_add(buf, ",data_digest");
}

static void ad_options_add_security(char *buf, const struct ad_options *o)
{
	const struct ad_params *p = o->params;

	if (o->attempt.route->tls) {
		ad_options_add(buf, ",tls");
		ad_options_add_number(buf, "keyring", p->keyring);
		if (o->psk.must_be_named)
			ad_options_add_number(buf, "tls_key", o->psk.serial);
	}
	if (ad_options_use_concat(p, o->attempt.route))
		ad_options_add(buf, ",concat");
	if (p->dhchap_secret[0])
		ad_options_add(buf, ",dhchap_secret=%s", p->dhchap_secret);
	if (p->dhchap_ctrl_secret[0])
		ad_options_add(buf, ",dhchap_ctrl_secret=%s", p->dhchap_ctrl_secret);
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
static void ad_options_add_discovery(char *buf, const struct ad_options *o)
{
	ad_options_add(buf, ",discovery,ctrl_loss_tmo=0");
	ad_options_add_number(buf, "keep_alive_tmo", ad_options_discovery_kato(o));
}

static void ad_options_add_io(char *buf, const struct ad_options *o)
{
	const struct ad_params *p = o->params;

	ad_options_add(buf, ",ctrl_loss_tmo=%d", p->ctrl_loss_tmo);
	if (p->fast_io_fail_tmo >= 0)
		ad_options_add(buf, ",fast_io_fail_tmo=%d", p->fast_io_fail_tmo);
	ad_options_add_number(buf, "reconnect_delay",
			      o->anchor ? AD_RECONNECT_DELAY_ANCHOR :
			      p->reconnect_delay ?: AD_RECONNECT_DELAY_QUICK);
	ad_options_add_number(buf, "keep_alive_tmo", p->keep_alive_tmo);
	ad_options_add_number(buf, "nr_io_queues", o->anchor ? 1 : p->nr_io_queues);
	ad_options_add_number(buf, "nr_write_queues", o->anchor ? 0 : p->nr_write_queues);
	ad_options_add_number(buf, "nr_poll_queues", o->anchor ? 0 : p->nr_poll_queues);
	ad_options_add_number(buf, "queue_size", p->queue_size);
	if (o->duplicate || p->duplicate_connect)
		ad_options_add(buf, ",duplicate_connect");
}

char *ad_options_build(const struct ad_options *o)
{
	char *buf = kzalloc(AD_OPTIONS_SIZE, GFP_KERNEL);

	if (!buf)
		return NULL;
	ad_options_add(buf, "nqn=%s,transport=%s", o->attempt.nqn,
		       ad_route_transport(o->attempt.route));
	ad_options_add_route(buf, o);
	ad_options_add(buf, ",hostnqn=%s,hostid=%pUb", o->attempt.host->nqn,
		       &o->attempt.host->id);
	ad_options_add_security(buf, o);
	if (o->attempt.discovery)
		ad_options_add_discovery(buf, o);
	else
		ad_options_add_io(buf, o);
	return buf;
}
