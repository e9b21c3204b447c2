/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's target as configfs shows it, and the RDMA devices in sysfs. */
#ifndef ANNOUNCE_NVMET_H
#define ANNOUNCE_NVMET_H

#include "announce/publish/service.h"
#include "client/module.h"

/* An enabled TCP or RDMA port. */
struct nvmet_port {
	unsigned int id;
	bool rdma;
	struct dnssd_addr addr;
	unsigned int ifindex;		/* of a link-local address, or 0 */
	uint16_t port;
};

/* A subsystem on an enabled port. Unused bytes are zero. */
struct nvmet_subsystem {
	char nqn[NQN_SIZE];
	uint16_t port_id;
	/* Of the port, coded as in a discovery log. */
	uint8_t treq, sectype;
};

struct nvmet {
	char nqn[NQN_SIZE];		/* of the discovery subsystem */
	struct nvmet_port *ports;
	size_t n_ports;
	struct nvmet_subsystem *subsystems;
	size_t n_subsystems;
};

/* An interface under an RDMA device. */
struct nvmet_rdma_link {
	unsigned int ifindex;
	enum offer_transport transport;
};

/*
 * Reads the ports and subsystems, which the caller frees, and has @inotify watch
 * for any change. False if that is not possible, as before the module is loaded.
 */
bool nvmet_read(struct nvmet *nvmet, int inotify);

/* The caller frees the array. */
struct nvmet_rdma_link *nvmet_rdma_links(size_t *count);

#endif
