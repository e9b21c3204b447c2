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
	if (route->transport == AD_TCP && route->ifindex)
		strscpy(args->host_iface, a->ifname, sizeof(args->host_iface));
}

/**
 * ad_options_discovery_kato() - the keep-alive of a discovery controller
 * @o: its options
 *
 * Return: seconds, or 0 for none.
 */
u32 ad_options_discovery_kato(const struct ad_options *o)
{
	return o->transient ? 0 : o->params->keep_alive_tmo ?: AD_DISCOVERY_KATO;
}

static void ad_options_set_params(struct ad_params *p, const struct ad_options *o)
{
	const struct ad_route *route = o->attempt.route;
	unsigned int unfit = (route->transport == AD_TCP ? 0 : AD_USE_TCP) |
			     (o->attempt.discovery ? AD_USE_IO : 0);
	const struct ad_param *param;

	*p = *o->params;
	p->tls = route->tls;
	p->keyring = route->tls ? p->keyring : 0;
	p->tls_key = route->tls && o->psk.must_be_named ? o->psk.serial : 0;
	p->concat = ad_options_use_concat(p, route);
	p->duplicate_connect |= o->duplicate;
	p->reconnect_delay = p->reconnect_delay ?: AD_RECONNECT_DELAY_QUICK;
	ad_for_each_param(param)
		if (param->use & unfit)
			memset((u8 *)p + param->offset, 0, param->size);

	/* The driver is not to reconnect it: we can try other addresses, and sooner. */
	if (o->attempt.discovery) {
		p->ctrl_loss_tmo = 0;
		p->fast_io_fail_tmo = -1;
		p->keep_alive_tmo = ad_options_discovery_kato(o);
	}
}

/**
 * ad_options_build() - work out what to ask of nvme-fabrics
 * @o: the connection and its options
 *
 * Return: arguments for kfree_sensitive(), or NULL without memory.
 */
struct ad_args *ad_options_build(const struct ad_options *o)
{
	struct ad_args *args = kzalloc_obj(*args);

	if (!args)
		return NULL;
	strscpy(args->nqn, o->attempt.nqn, sizeof(args->nqn));
	args->host = *o->attempt.host;
	/*
	 * This makes the driver refuse anything but a discovery controller, so a
	 * forged discovery NQN is no way around the list of subsystems.
	 */
	args->discovery = o->attempt.discovery;
	ad_options_set_route(args, o);
	ad_options_set_params(&args->params, o);
	return args;
}

/* Two NQNs, two secrets, and less than 600 bytes for all the rest. */
#define AD_TEXT_SIZE	(2 * AD_NQN_SIZE + 2 * AD_SECRET_SIZE + 800)

static __printf(2, 3) void ad_options_add(char *buf, const char *fmt, ...)
{
	size_t len = strlen(buf);
	va_list list;

	va_start(list, fmt);
	vsnprintf(buf + len, AD_TEXT_SIZE - len, fmt, list);
	va_end(list);
}

/**
 * ad_options_text() - write the option string for /dev/nvme-fabrics
 * @a: from ad_options_build()
 *
 * It has no quoting: every string that goes in was checked for commas and
 * newlines when it entered the module.
 *
 * Return: a string for kfree_sensitive(), or NULL without memory.
 */
char *ad_options_text(const struct ad_args *a)
{
	char *buf = kzalloc(AD_TEXT_SIZE, GFP_KERNEL);
	const struct ad_param *param;

	if (!buf)
		return NULL;
	ad_options_add(buf, "nqn=%s,transport=%s,traddr=%s,trsvcid=%s",
		       a->nqn, a->transport, a->traddr, a->trsvcid);
	if (a->host_traddr[0])
		ad_options_add(buf, ",host_traddr=%s", a->host_traddr);
	if (a->host_iface[0])
		ad_options_add(buf, ",host_iface=%s", a->host_iface);
	ad_options_add(buf, ",hostnqn=%s,hostid=%pUb%s", a->host.nqn, &a->host.id,
		       a->discovery ? ",discovery" : "");

	ad_for_each_param(param) {
		s64 value = ad_params_value(&a->params, param);

		if ((param->use & AD_USE_MODULE) || (value < 0 && !(param->use & AD_USE_ALWAYS)))
			continue;
		ad_options_add(buf, ",%s", param->name);
		if (param->kind == AD_PARAM_SECRET)
			ad_options_add(buf, "=%s",
				       (const char *)ad_params_member(&a->params, param));
		else if (param->kind != AD_PARAM_FLAG)
			ad_options_add(buf, "=%lld", value);
	}
	return buf;
}
