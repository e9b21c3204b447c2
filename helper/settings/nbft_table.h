/* SPDX-License-Identifier: GPL-2.0 */
/* An NVMe Boot Firmware Table, as the NVMe Boot Specification 1.0 lays it out. */
#ifndef SETTINGS_NBFT_TABLE_H
#define SETTINGS_NBFT_TABLE_H

#include <net/ethernet.h>

#include "base/text.h"
#include "base/value.h"

/* A Host Fabric Interface. An address that the firmware did not have is empty. */
struct nbft_adapter {
	uint8_t index;
	uint8_t mac[ETH_ALEN];
	uint16_t vlan;
	struct address address, gateway;
	uint8_t prefix;
	uint16_t metric;
	bool dhcp, default_route;
};

struct nbft_security {
	bool authentication, tls;	/* required, not merely supported */
	bool restricted;		/* to certain ciphers, groups or hashes */
	bool missing;			/* named, and not in the table */
};

/* A Subsystem Namespace descriptor, once for each of its adapters. */
struct nbft_path {
	uint16_t index;
	uint8_t adapter, discovery;	/* their indexes; 0 for no discovery */
	struct address address;
	char *port, *nqn;
	uint32_t nsid;
	bool hdr_digest, data_digest, unavailable;
	struct nbft_security security;
};

struct nbft_discovery {
	uint8_t index, adapter;
	char *uri, *nqn;
	struct nbft_security security;
};

struct nbft_table {
	char *path;
	char *hostnqn;			/* or NULL */
	uint8_t hostid[UUID_SIZE];
	bool has_hostid;
	struct nbft_adapter *adapters;
	struct nbft_path *paths;
	struct nbft_discovery *discoveries;
	size_t adapter_count, path_count, discovery_count;
};

/*
 * A damaged descriptor is skipped with a warning. After an error, for a damaged
 * table, there is nothing to free.
 */
int nbft_table_parse(struct nbft_table *table, const uint8_t *bytes, size_t size,
		     const struct text *origin);
int nbft_table_read(struct nbft_table *table, const struct text *origin);
const struct nbft_adapter *nbft_table_adapter(const struct nbft_table *table, uint8_t index);
void nbft_table_free(struct nbft_table *table);

#endif
