// SPDX-License-Identifier: GPL-2.0
/*
 * The worker that speaks mDNS. Each interface that is up and has something to
 * advertise gets a responder, with its sockets and its timer.
 */
#include <string.h>

#include "announce/mdns/proxy.h"
#include "announce/mdns/responder.h"
#include "announce/mdns/search.h"
#include "announce/publish/damper.h"
#include "announce/worker.h"
#include "base/log.h"
#include "dnssd/socket.h"

#define REOPEN_MS	5000

struct interface_socket {
	struct dnssd_socket socket;
	struct interface *interface;
};

struct interface {
	struct responder responder;
	struct interface_socket sockets[ENTRY_FAMILIES];
	struct loop_timer timer;
	struct damper damper;
	struct searches searches;
	unsigned int arrivals;
};

static struct searches domain_searches;

static void interface_run(struct interface *interface)
{
	loop_timer_at(&interface->timer, responder_run(&interface->responder, loop_now()));
}

static void interface_on_timer(struct loop_timer *timer)
{
	interface_run(container_of(timer, struct interface, timer));
}

static void interface_receive(struct dnssd_socket *sock,
			      const struct dnssd_packet *packet)
{
	struct interface *interface = container_of(sock, struct interface_socket, socket)->interface;

	responder_receive(&interface->responder, packet, loop_now());
	interface_run(interface);
}

static void interface_send(struct responder *responder, const struct responder_peer *to,
			   const void *bytes, size_t len)
{
	struct interface *interface = container_of(responder, struct interface, responder);
	struct dnssd_socket *sock = &interface->sockets[dnssd_addr_family(&to->addr)].socket;
	/* A resolver takes a reply only from the address that it asked. */
	bool ours = dnssd_links_have(&worker_links, &to->asked);
	int err;

	if (to->port)
		err = dnssd_socket_send_to(sock, bytes, len, &to->addr, to->port,
					   ours ? &to->asked : NULL);
	else
		err = dnssd_socket_send(sock, bytes, len);
	if (err)
		log_debug("%s: cannot send: %s", responder->link->name, strerror(-err));
}

static struct interface *interface_new(struct dnssd_link *link)
{
	struct interface *interface = xcalloc(1, sizeof(*interface));

	interface->responder.send = interface_send;
	interface->responder.link = link;
	interface->responder.seed = dnssd_random_seed();
	interface->timer.expired = interface_on_timer;
	interface->arrivals = link->arrivals;
	dnssd_for_each_family(family) {
		interface->sockets[family].interface = interface;
		interface->sockets[family].socket.receive = interface_receive;
		interface->sockets[family].socket.unicast = true;
	}
	return interface;
}

static void interface_free(struct dnssd_link *link)
{
	struct interface *interface = link->data;

	if (!interface)
		return;
	responder_stop(&interface->responder, loop_now());
	dnssd_for_each_family(family)
		dnssd_socket_close(&interface->sockets[family].socket);
	loop_timer_stop(&interface->timer);
	damper_clear(&interface->damper);
	search_stop(&interface->searches);
	free(interface);
	link->data = NULL;
}

/* Whether it has a socket that it did not have. */
static bool interface_open(struct interface *interface, const struct dnssd_link *link)
{
	bool opened = false;

	dnssd_for_each_family(family) {
		struct dnssd_socket *sock = &interface->sockets[family].socket;
		int err;

		if (sock->open || !(dnssd_link_families(link) & family))
			continue;
		err = dnssd_socket_open(sock, link->ifindex, family);
		opened |= !err;
		if (err) {
			log_limited(LOG_WARNING, "%s: cannot use port %d: %s", link->name,
				    DNSSD_PORT, strerror(-err));
			worker_wake(loop_now() + REOPEN_MS);
		}
	}
	return opened;
}

static void interface_gather(struct service_list *here, const struct service_list *from,
			     const struct dnssd_link *link)
{
	struct service service;

	for (size_t i = 0; i < from->count; i++) {
		if (!service_on_link(&from->items[i], link, &service))
			continue;
		if (!service_list_find(here, &service))
			service_list_add(here, &service);
		else if (service.origin != SERVICE_REPEATED)
			log_limited(LOG_WARNING, "%s: two services are named \"%s\", leaving one out",
				    link->name, service.name);
	}
}

static void interface_update(struct dnssd_link *link, struct service_list *here)
{
	struct interface *interface = link->data ?: interface_new(link);
	uint64_t now = loop_now();

	link->data = interface;
	if (interface_open(interface, link) || interface->arrivals != link->arrivals)
		responder_restart(&interface->responder, now);
	interface->arrivals = link->arrivals;

	search_update(&interface->searches, here, link->name, false);
	for (size_t i = 0; i < here->count; i++)
		here->items[i].hidden = search_hides(&interface->searches, &here->items[i]) ||
					search_hides(&domain_searches, &here->items[i]);

	worker_wake(damper_apply(&interface->damper, here,
				 worker_plan.options.damping * 1000ULL, now));
	responder_set(&interface->responder, here, now);
	interface_run(interface);
}

static void interface_changed(void)
{
	struct service_list proxied = {};

	proxy_collect(&proxied);
	search_update(&domain_searches, &worker_plan.content.services,
		      worker_plan.options.domain, true);

	for (struct dnssd_link *link = worker_links.first; link; link = link->next) {
		struct service_list here = {};

		if (worker_plan.options.mdns && worker_uses(link) &&
		    dnssd_link_families(link)) {
			interface_gather(&here, &worker_plan.content.services, link);
			interface_gather(&here, &proxied, link);
		}
		log_debug("%s: %zu of %zu services belong here", link->name, here.count,
			  worker_plan.content.services.count + proxied.count);
		if (here.count)
			interface_update(link, &here);
		else
			interface_free(link);
		service_list_clear(&here);
	}
	service_list_clear(&proxied);
}

static void interface_link_changed(struct dnssd_link *link)
{
	if (!dnssd_link_families(link))
		interface_free(link);
}

static void interface_stop(void)
{
	for (struct dnssd_link *link = worker_links.first; link; link = link->next)
		interface_free(link);
}

const struct worker responder_worker = {
	.name = "responder",
	.changed = interface_changed,
	.link_changed = interface_link_changed,
	.stop = interface_stop,
};
