// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "announce/publish/nvmet.h"
#include "base/value.h"

#define NVMET_ROOT	"/sys/kernel/config/nvmet"
#define RDMA_ROOT	"/sys/class/infiniband"
#define VALUE_SIZE	512
#define EVENTS		(IN_CREATE | IN_DELETE | IN_CLOSE_WRITE | IN_DELETE_SELF)

#define TREQ_REQUIRED		1
#define TREQ_NOT_REQUIRED	2
/* nvmet can do without submission queue flow control on any port. */
#define TREQ_NO_FLOW_CONTROL	4
#define SECTYPE_TLS13		2

/* An attribute without its padding. Empty if it is gone or cannot be read. */
static char *nvmet_attribute(char value[VALUE_SIZE], const char *folder,
			     const char *name)
{
	char *path = xasprintf("%s/%s", folder, name);
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t len = fd < 0 ? 0 : read(fd, value, VALUE_SIZE - 1);

	if (fd >= 0)
		close(fd);
	free(path);
	value[len > 0 ? len : 0] = '\0';
	return str_trim(value);
}

/* The caller calls globfree(), even if nothing is found. */
static size_t nvmet_list(glob_t *found, const char *folder, const char *pattern)
{
	char *path = xasprintf("%s/%s", folder, pattern);

	*found = (glob_t){};
	glob(path, 0, NULL, found);
	free(path);
	return found->gl_pathc;
}

/* As the kernel reads these numbers: 0x1144 is port 4420. */
static bool nvmet_number(const char *text, unsigned long *value)
{
	char *end;

	*value = strtoul(text, &end, 0);
	return *text && !*end && *value <= UINT16_MAX;
}

static bool nvmet_read_port(struct nvmet_port *port, const char *folder)
{
	char value[VALUE_SIZE], zone[IF_NAMESIZE] = "";
	const char *type = nvmet_attribute(value, folder, "addr_trtype");
	struct address address;
	unsigned long number;

	port->rdma = !strcmp(type, "rdma");
	if (!port->rdma && strcmp(type, "tcp") != 0)
		return false;

	if (!address_parse(&address, nvmet_attribute(value, folder, "addr_traddr"), zone))
		return false;
	port->addr = dnssd_addr_make(address.bytes, address.len);
	dnssd_addr_unmap(&port->addr);
	port->ifindex = if_nametoindex(zone);
	if (!port->ifindex && nvmet_number(zone, &number))
		port->ifindex = number;

	if (!nvmet_number(nvmet_attribute(value, folder, "addr_trsvcid"), &number))
		return false;
	port->port = number;
	port->id = strtoul(strrchr(folder, '/') + 1, NULL, 10);
	return port->port;
}

static void nvmet_read_security(struct nvmet_subsystem *subsystem, const char *folder)
{
	char value[VALUE_SIZE];
	const char *treq = nvmet_attribute(value, folder, "addr_treq");

	subsystem->treq = TREQ_NO_FLOW_CONTROL;
	if (!strcmp(treq, "required"))
		subsystem->treq |= TREQ_REQUIRED;
	if (!strcmp(treq, "not required"))
		subsystem->treq |= TREQ_NOT_REQUIRED;
	if (!strcmp(nvmet_attribute(value, folder, "addr_tsas"), "tls1.3"))
		subsystem->sectype = SECTYPE_TLS13;
}

/* A link can have any name. The NQN is that of the folder that it leads to. */
static void nvmet_add_subsystem(struct nvmet *nvmet, const struct nvmet_subsystem *common,
				const char *link)
{
	struct nvmet_subsystem subsystem = *common;
	char target[PATH_MAX];

	if (realpath(link, target) &&
	    str_copy(subsystem.nqn, strrchr(target, '/') + 1, sizeof(subsystem.nqn)))
		*array_append(nvmet->subsystems, nvmet->n_subsystems) = subsystem;
}

/* A port listens while a subsystem is linked, and cannot be changed then. */
static void nvmet_add_port(struct nvmet *nvmet, const char *folder)
{
	struct nvmet_subsystem common = {};
	struct nvmet_port port = {};
	glob_t links;

	if (nvmet_list(&links, folder, "subsystems/*") && nvmet_read_port(&port, folder)) {
		*array_append(nvmet->ports, nvmet->n_ports) = port;
		common.port_id = port.id;
		nvmet_read_security(&common, folder);
		for (size_t i = 0; i < links.gl_pathc; i++)
			nvmet_add_subsystem(nvmet, &common, links.gl_pathv[i]);
	}
	globfree(&links);
}

static bool nvmet_watch(int inotify, const char *folder, const char *name)
{
	char *path = xasprintf("%s/%s", folder, name);
	int watch = inotify_add_watch(inotify, path, EVENTS);

	free(path);
	return watch >= 0;
}

/* Each folder is watched before it is read, so that no change is missed. */
bool nvmet_read(struct nvmet *nvmet, int inotify)
{
	bool watched = nvmet_watch(inotify, NVMET_ROOT, ".") &&
		       nvmet_watch(inotify, NVMET_ROOT, "ports");
	char value[VALUE_SIZE];
	const char *nqn = nvmet_attribute(value, NVMET_ROOT, "discovery_nqn");
	glob_t ports;

	/* Linux 6.1 has no such file, and every version knows the common name. */
	*nvmet = (struct nvmet){};
	str_copy(nvmet->nqn, nqn_check(nqn) ? NQN_DISCOVERY : nqn, sizeof(nvmet->nqn));

	nvmet_list(&ports, NVMET_ROOT, "ports/*");
	for (size_t i = 0; i < ports.gl_pathc; i++) {
		watched &= nvmet_watch(inotify, ports.gl_pathv[i], "subsystems");
		nvmet_add_port(nvmet, ports.gl_pathv[i]);
	}
	/* Without a port the module can be unloaded, and that sends no event. */
	watched &= ports.gl_pathc != 0;
	globfree(&ports);
	return watched;
}

static void nvmet_add_rdma_link(struct nvmet_rdma_link **links, size_t *count,
				struct nvmet_rdma_link link)
{
	for (size_t i = 0; i < *count; i++)
		if ((*links)[i].ifindex == link.ifindex)
			return;
	if (link.ifindex)
		*array_append(*links, *count) = link;
}

/*
 * The GID table names every interface that a device serves, VLANs and bonds
 * included. It names none for InfiniBand, which TP 8009 does not cover.
 */
struct nvmet_rdma_link *nvmet_rdma_links(size_t *count)
{
	struct nvmet_rdma_link *links = NULL, link;
	char value[VALUE_SIZE];
	glob_t devices, gids;

	*count = 0;
	nvmet_list(&devices, RDMA_ROOT, "*");
	for (size_t i = 0; i < devices.gl_pathc; i++) {
		const char *device = devices.gl_pathv[i];
		const char *type = nvmet_attribute(value, device, "node_type");

		link.transport = strstr(type, "RNIC") ? OFFER_IWARP : OFFER_ROCE;
		nvmet_list(&gids, device, "ports/*/gid_attrs/ndevs/*");
		for (size_t j = 0; j < gids.gl_pathc; j++) {
			const char *name = nvmet_attribute(value, "", gids.gl_pathv[j]);

			link.ifindex = *name ? if_nametoindex(name) : 0;
			nvmet_add_rdma_link(&links, count, link);
		}
		globfree(&gids);
	}
	globfree(&devices);
	return links;
}
