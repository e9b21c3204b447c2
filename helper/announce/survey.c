// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "announce/listening.h"
#include "announce/nvmet.h"
#include "announce/survey.h"
#include "base/log.h"

/* No event tells of a socket that starts to listen, or of a module's arrival. */
#define POLL_MS		1000
/* Nor of an RDMA device, and its GID table has hundreds of files. */
#define RDMA_POLL_MS	10000

struct survey {
	struct service_list *services;
	struct listening listening;
	struct nvmet_rdma_link *rdma;
	size_t n_rdma;
	bool rdma_read;
	uint64_t holds;
};

/* One service for each interface: their devices may differ in protocol. */
static void survey_rdma_port(struct survey *survey, const struct service *common,
			     const struct nvmet_port *port, const char *nqn)
{
	if (!survey->rdma_read)
		survey->rdma = nvmet_rdma_links(&survey->n_rdma);
	survey->rdma_read = true;
	survey->holds = MIN(survey->holds, RDMA_POLL_MS);
	if (!survey->n_rdma)
		log_debug("nvmet port %u has no RoCE or iWARP device", port->id);

	for (size_t i = 0; i < survey->n_rdma; i++) {
		const struct nvmet_rdma_link *link = &survey->rdma[i];
		struct service service = *common;

		if (port->ifindex && port->ifindex != link->ifindex)
			continue;
		service_make_controller(&service, link->transport, nqn);
		service_add_addr(&service, &port->addr, link->ifindex);
		service_list_add(survey->services, &service);
	}
}

static void survey_tcp_port(struct survey *survey, struct service *service,
			    const struct nvmet_port *port, const char *nqn)
{
	service_make_controller(service, OFFER_TCP, nqn);
	service_add_addr(service, &port->addr, port->ifindex);
	if (service_addr_is_wildcard(&port->addr) && port->addr.len == 16)
		service_add_addr(service, &(struct dnssd_addr){ .len = 4 }, 0);

	/* A port listens in the namespace of whoever enabled it. */
	if (listening_narrow(&survey->listening, service))
		service_list_add(survey->services, service);
	else
		log_debug("nvmet port %u has no socket in this network namespace that other hosts can reach",
			  port->id);
}

static void survey_nvmet(struct survey *survey, const struct conf *conf, int inotify)
{
	struct service service;
	struct nvmet nvmet;

	if (!nvmet_read(&nvmet, inotify))
		survey->holds = POLL_MS;
	for (size_t i = 0; i < nvmet.n_ports; i++) {
		const struct nvmet_port *port = &nvmet.ports[i];

		if (!conf_port(conf, port->id, service_addr_is_wildcard(&port->addr),
			       &service))
			continue;
		service.port = port->port;
		if (port->rdma)
			survey_rdma_port(survey, &service, port, nvmet.nqn);
		else
			survey_tcp_port(survey, &service, port, nvmet.nqn);
	}
	free(nvmet.ports);
}

static void survey_section(struct survey *survey, struct conf_section *section)
{
	struct service service;
	bool closed = false;

	if (!conf_service(section, &service))
		return;
	/* An RDMA listener is not a socket. */
	if (service.origin == SERVICE_LOCAL &&
	    conf_number(section, CONF_CHECK_LISTENING) &&
	    conf_number(section, CONF_TRANSPORT) == OFFER_TCP) {
		survey->holds = POLL_MS;
		closed = !listening_narrow(&survey->listening, &service);
	}
	if (closed && !section->closed)
		log_info("\"%s\" waits until something listens on its address, port %u",
			 service.name, service.port);
	section->closed = closed;
	if (!closed)
		service_list_add(survey->services, &service);
}

uint64_t survey_take(struct service_list *services, const struct conf *conf,
		     int inotify)
{
	struct survey survey = { .services = services, .holds = LOOP_NEVER };

	if (conf_uses_nvmet(conf))
		survey_nvmet(&survey, conf, inotify);
	for (size_t i = 0; i < conf->n_sections; i++)
		survey_section(&survey, &conf->sections[i]);
	listening_clear(&survey.listening);
	free(survey.rdma);
	return survey.holds;
}
