// SPDX-License-Identifier: GPL-2.0
/*
 * The worker that speaks mDNS. A link has a station while it is up and there is
 * something to advertise on it: a responder, with its sockets and its timer.
 */
#include <string.h>

#include "announce/damper.h"
#include "announce/relay.h"
#include "announce/responder.h"
#include "announce/watch.h"
#include "announce/worker.h"
#include "base/log.h"
#include "dnssd/socket.h"

#define REOPEN_MS	5000

struct station_socket {
	struct dnssd_socket socket;
	struct station *station;
};

struct station {
	struct responder responder;
	struct station_socket sockets[ENTRY_FAMILIES];
	struct loop_timer timer;
	struct damper damper;
	struct watches watches;
	unsigned int arrivals;
};

static struct watches domain_watches;

static void station_run(struct station *station)
{
	loop_timer_at(&station->timer, responder_run(&station->responder, loop_now()));
}

static void station_on_timer(struct loop_timer *timer)
{
	station_run(container_of(timer, struct station, timer));
}

static void station_receive(struct dnssd_socket *sock,
			    const struct dnssd_packet *packet)
{
	struct station *station = container_of(sock, struct station_socket, socket)->station;

	responder_receive(&station->responder, packet, loop_now());
	station_run(station);
}

static void station_send(struct responder *responder, const struct responder_peer *to,
			 const void *bytes, size_t len)
{
	struct station *station = container_of(responder, struct station, responder);
	struct dnssd_socket *sock = &station->sockets[dnssd_addr_family(&to->addr)].socket;
	int err = to->port ? dnssd_socket_send_to(sock, bytes, len, &to->addr, to->port) :
			     dnssd_socket_send(sock, bytes, len);

	if (err)
		log_debug("%s: cannot send: %s", responder->link->name, strerror(-err));
}

static struct station *station_new(struct dnssd_link *link)
{
	struct station *station = xcalloc(1, sizeof(*station));

	station->responder.send = station_send;
	station->responder.link = link;
	station->responder.seed = dnssd_random_seed();
	station->timer.expired = station_on_timer;
	station->arrivals = link->arrivals;
	dnssd_for_each_family(family) {
		station->sockets[family].station = station;
		station->sockets[family].socket.receive = station_receive;
		station->sockets[family].socket.unicast = true;
	}
	return station;
}

static void station_free(struct dnssd_link *link)
{
	struct station *station = link->data;

	if (!station)
		return;
	responder_stop(&station->responder, loop_now());
	dnssd_for_each_family(family)
		dnssd_socket_close(&station->sockets[family].socket);
	loop_timer_stop(&station->timer);
	damper_clear(&station->damper);
	watch_stop(&station->watches);
	free(station);
	link->data = NULL;
}

/* Whether it has a socket that it did not have. */
static bool station_open(struct station *station, const struct dnssd_link *link)
{
	bool opened = false;

	dnssd_for_each_family(family) {
		struct dnssd_socket *sock = &station->sockets[family].socket;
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

static void station_gather(struct service_list *here, const struct service_list *from,
			   const struct dnssd_link *link)
{
	struct service service;

	for (size_t i = 0; i < from->count; i++) {
		if (!service_on_link(&from->items[i], link, &service))
			continue;
		if (!service_list_find(here, &service))
			service_list_add(here, &service);
		else if (service.origin != SERVICE_RELAYED)
			log_limited(LOG_WARNING, "%s: two services are named \"%s\", leaving one out",
				    link->name, service.name);
	}
}

static void station_update(struct dnssd_link *link, struct service_list *here)
{
	struct station *station = link->data ?: station_new(link);
	uint64_t now = loop_now();

	link->data = station;
	if (station_open(station, link) || station->arrivals != link->arrivals)
		responder_restart(&station->responder, now);
	station->arrivals = link->arrivals;

	watch_update(&station->watches, here, link->name, false);
	for (size_t i = 0; i < here->count; i++)
		here->items[i].hidden = watch_hides(&station->watches, &here->items[i]) ||
					watch_hides(&domain_watches, &here->items[i]);

	worker_wake(damper_apply(&station->damper, here,
				 worker_plan.options.damping * 1000ULL, now));
	responder_set(&station->responder, here, now);
	station_run(station);
}

static void station_changed(void)
{
	struct service_list relayed = {};

	relay_collect(&relayed);
	watch_update(&domain_watches, &worker_plan.services, worker_plan.options.domain,
		     true);

	for (struct dnssd_link *link = worker_links.first; link; link = link->next) {
		struct service_list here = {};

		if (worker_plan.options.mdns && worker_uses(link) &&
		    dnssd_link_families(link)) {
			station_gather(&here, &worker_plan.services, link);
			station_gather(&here, &relayed, link);
		}
		log_debug("%s: %zu of %zu services belong here", link->name, here.count,
			  worker_plan.services.count + relayed.count);
		if (here.count)
			station_update(link, &here);
		else
			station_free(link);
		service_list_clear(&here);
	}
	service_list_clear(&relayed);
}

static void station_link_changed(struct dnssd_link *link)
{
	if (!dnssd_link_families(link))
		station_free(link);
}

static void station_stop(void)
{
	for (struct dnssd_link *link = worker_links.first; link; link = link->next)
		station_free(link);
}

const struct worker station_worker = {
	.name = "responder",
	.changed = station_changed,
	.link_changed = station_link_changed,
	.stop = station_stop,
};
