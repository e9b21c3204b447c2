// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "announce/publish/collect.h"
#include "announce/publish/listening.h"
#include "announce/publish/nvmet.h"
#include "base/log.h"

/* No event tells of a socket that starts to listen, or of a module's arrival. */
#define POLL_MS		1000
/* Nor of an RDMA device, and its GID table has hundreds of files. */
#define RDMA_POLL_MS	10000

struct collection {
	struct plan_content *content;
	struct listening listening;
	struct nvmet_rdma_link *rdma;
	size_t n_rdma;
	bool rdma_read;
	uint64_t holds;
};

/* One service for each interface: their devices may differ in protocol. */
static void collect_rdma_port(struct collection *collection, const struct service *common,
			      const struct nvmet_port *port, const char *nqn)
{
	if (!collection->rdma_read)
		collection->rdma = nvmet_rdma_links(&collection->n_rdma);
	collection->rdma_read = true;
	collection->holds = MIN(collection->holds, RDMA_POLL_MS);
	if (!collection->n_rdma)
		log_debug("nvmet port %u has no RoCE or iWARP device", port->id);

	for (size_t i = 0; i < collection->n_rdma; i++) {
		const struct nvmet_rdma_link *link = &collection->rdma[i];
		struct service service = *common;

		if (port->ifindex && port->ifindex != link->ifindex)
			continue;
		service_make_controller(&service, link->transport, nqn);
		service_add_addr(&service, &port->addr, link->ifindex);
		service_list_add(&collection->content->services, &service);
	}
}

static void collect_tcp_port(struct collection *collection, struct service *service,
			     const struct nvmet_port *port, const char *nqn)
{
	service_make_controller(service, OFFER_TCP, nqn);
	service_add_addr(service, &port->addr, port->ifindex);
	if (service_addr_is_wildcard(&port->addr) && port->addr.len == 16)
		service_add_addr(service, &(struct dnssd_addr){ .len = 4 }, 0);

	/* A port listens in the namespace of whoever enabled it. */
	if (listening_narrow(&collection->listening, service))
		service_list_add(&collection->content->services, service);
	else
		log_debug("nvmet port %u has no socket in this network namespace that other hosts can reach",
			  port->id);
}

static void collect_nvmet(struct collection *collection, const struct conf *conf, int inotify)
{
	struct service service;
	struct nvmet nvmet;

	if (!nvmet_read(&nvmet, inotify))
		collection->holds = POLL_MS;
	for (size_t i = 0; i < nvmet.n_ports; i++) {
		const struct nvmet_port *port = &nvmet.ports[i];

		if (!conf_port(conf, port->id, service_addr_is_wildcard(&port->addr),
			       &service))
			continue;
		service.port = port->port;
		service.is_nvmet = true;
		service.nvmet_port = port->id;
		if (port->rdma)
			collect_rdma_port(collection, &service, port, nvmet.nqn);
		else
			collect_tcp_port(collection, &service, port, nvmet.nqn);
	}
	free(nvmet.ports);
	collection->content->subsystems = nvmet.subsystems;
	collection->content->n_subsystems = nvmet.n_subsystems;
}

static void collect_section(struct collection *collection, struct conf_section *section)
{
	struct service service;
	bool closed = false;

	if (!conf_service(section, &service))
		return;
	/* An RDMA listener is not a socket. */
	if (service.origin == SERVICE_LOCAL &&
	    conf_number(section, CONF_CHECK_LISTENING) &&
	    conf_number(section, CONF_TRANSPORT) == OFFER_TCP) {
		collection->holds = POLL_MS;
		closed = !listening_narrow(&collection->listening, &service);
	}
	if (closed && !section->closed)
		log_info("\"%s\" waits until something listens on its address, port %u",
			 service.name, service.port);
	section->closed = closed;
	if (!closed)
		service_list_add(&collection->content->services, &service);
}

uint64_t collect_services(struct plan_content *content, const struct conf *conf,
			  int inotify)
{
	struct collection collection = { .content = content, .holds = LOOP_NEVER };

	if (conf_uses_nvmet(conf))
		collect_nvmet(&collection, conf, inotify);
	for (size_t i = 0; i < conf->n_sections; i++)
		collect_section(&collection, &conf->sections[i]);
	listening_clear(&collection.listening);
	free(collection.rdma);
	return collection.holds;
}
