// SPDX-License-Identifier: GPL-2.0
/*
 * A header and a control descriptor lead to lists of descriptors. Whatever has no
 * fixed length lies in a heap. All offsets count from the start of the table.
 */
#include <endian.h>
#include <stdio.h>
#include <string.h>

#include "settings/nbft_table.h"

#define MAX_SIZE	(1 << 20)
#define TRANSPORT_TCP	3
#define VALID		0x01	/* in the flags of every descriptor */

#define __packed	__attribute__((__packed__))

enum { ID_CONTROL = 1, ID_HOST, ID_HFI, ID_SSNS, ID_SECURITY, ID_DISCOVERY, ID_HFI_TRANSPORT };

struct raw_span {
	uint32_t offset;
	uint16_t length;
} __packed;

struct raw_list {
	uint32_t offset;
	uint16_t stride;
	uint8_t version, count;
} __packed;

struct raw_top {
	char signature[4];
	uint32_t length;
	uint8_t revision, checksum, vendor[26];
	uint32_t heap_offset, heap_length;
	uint8_t unused[20];
	/* The control descriptor */
	uint8_t id, versions[5], flags, reserved;
	struct raw_list host, hfis, namespaces, securities, discoveries;
} __packed;

struct raw_host {
	uint8_t id, flags, hostid[UUID_SIZE];
	struct raw_span nqn;
} __packed;

struct raw_hfi {
	uint8_t id, index, flags, transport, reserved[12];
	struct raw_span tcp;
} __packed;

#define TCP_DEFAULT_ROUTE	0x02
#define TCP_FROM_DHCP		0x04

struct raw_hfi_tcp {
	uint8_t id, version, transport, transport_version;
	uint16_t hfi;
	uint8_t flags, pci[4], mac[ETH_ALEN];
	uint16_t vlan;
	uint8_t origin, address[16], prefix, gateway[16], reserved;
	uint16_t metric;
} __packed;

#define SSNS_HAS_SECURITY	0x0004
#define SSNS_UNAVAILABLE	0x0100
#define SSNS_HDR_DIGEST		0x0002
#define SSNS_DATA_DIGEST	0x0004

struct raw_ssns {
	uint8_t id;
	uint16_t index, flags;
	uint8_t transport;
	uint16_t transport_flags;
	uint8_t discovery, reserved;
	struct raw_span address, port;
	uint16_t port_id;
	uint32_t nsid;
	uint8_t nid_type, nid[16], security, hfi, reserved2;
	struct raw_span more_hfis, nqn;
} __packed;

#define SECURITY_NEEDS_AUTH	0x0004
#define SECURITY_NEEDS_TLS	0x0040
#define SECURITY_RESTRICTS	0x0e00

struct raw_security {
	uint8_t id, index;
	uint16_t flags;
} __packed;

struct raw_discovery {
	uint8_t id, flags, index, hfi, security, reserved;
	struct raw_span uri, nqn;
} __packed;

struct reader {
	const uint8_t *bytes;
	size_t size;
	const struct raw_top *top;
	const struct text *origin;
	struct nbft_table *table;
};

static bool nbft_fits(uint64_t offset, uint64_t length, uint64_t size)
{
	return offset + length <= size;
}

static bool nbft_list_fits(const struct reader *reader, const struct raw_list *list, size_t size)
{
	uint64_t stride = le16toh(list->stride);

	return !list->count ||
	       (stride >= size && nbft_fits(le32toh(list->offset), stride * list->count, reader->size));
}

/* For a list that fits. */
static const void *nbft_item(const struct reader *reader, const struct raw_list *list, size_t i)
{
	return reader->bytes + le32toh(list->offset) + i * le16toh(list->stride);
}

/* NULL unless it lies in the heap and has at least @size bytes. */
static const void *nbft_object(const struct reader *reader, struct raw_span span, size_t size)
{
	uint32_t offset = le32toh(span.offset), heap = le32toh(reader->top->heap_offset);

	if (le16toh(span.length) < size || offset < heap ||
	    !nbft_fits(offset - heap, le16toh(span.length), le32toh(reader->top->heap_length)))
		return NULL;
	return reader->bytes + offset;
}

/* Firmware differs on whether the length counts the NUL. */
static char *nbft_string(const struct reader *reader, struct raw_span span)
{
	const char *text = nbft_object(reader, span, 1);

	return text && *text ? xasprintf("%.*s", le16toh(span.length), text) : NULL;
}

static struct address nbft_address(const uint8_t bytes[16])
{
	struct address address = { .len = 16 };
	struct in6_addr in6;

	memcpy(&in6, bytes, sizeof(in6));
	if (IN6_IS_ADDR_V4MAPPED(&in6))
		address.len = 4;
	memcpy(address.bytes, bytes + 16 - address.len, address.len);
	return address_is_unicast(&address) ? address : (struct address){};
}

static struct nbft_security nbft_find_security(const struct reader *reader, uint8_t index)
{
	for (size_t i = 0; i < reader->top->securities.count; i++) {
		const struct raw_security *raw = nbft_item(reader, &reader->top->securities, i);
		uint16_t flags = le16toh(raw->flags);

		if (raw->id == ID_SECURITY && raw->index == index && (flags & VALID))
			return (struct nbft_security){
				.authentication = flags & SECURITY_NEEDS_AUTH,
				.tls = flags & SECURITY_NEEDS_TLS,
				.restricted = flags & SECURITY_RESTRICTS,
			};
	}
	return (struct nbft_security){ .missing = true };
}

const struct nbft_adapter *nbft_table_adapter(const struct nbft_table *table, uint8_t index)
{
	for (size_t i = 0; i < table->adapter_count; i++)
		if (table->adapters[i].index == index)
			return &table->adapters[i];
	return NULL;
}

static void nbft_parse_adapter(const struct reader *reader, const struct raw_hfi *raw)
{
	const struct raw_hfi_tcp *tcp = nbft_object(reader, raw->tcp, sizeof(*tcp));
	struct nbft_adapter adapter = { .index = raw->index };

	if (raw->id != ID_HFI || !(raw->flags & VALID) || raw->transport != TRANSPORT_TCP)
		return;
	if (!tcp || tcp->id != ID_HFI_TRANSPORT || !(tcp->flags & VALID)) {
		text_error(reader->origin, "adapter %u, which has no TCP settings", raw->index);
		return;
	}
	memcpy(adapter.mac, tcp->mac, ETH_ALEN);
	adapter.vlan = le16toh(tcp->vlan);
	adapter.address = nbft_address(tcp->address);
	adapter.gateway = nbft_address(tcp->gateway);
	/* Firmware leaves it 0 for an IPv6 address that it has by DHCP, and /0 is every address. */
	adapter.prefix = tcp->prefix ?: adapter.address.len == 16 ? 64 : 0;
	adapter.metric = le16toh(tcp->metric);
	adapter.dhcp = tcp->flags & TCP_FROM_DHCP;
	adapter.default_route = tcp->flags & TCP_DEFAULT_ROUTE;
	if (adapter.vlan > 4094 || (adapter.address.len && adapter.prefix > 8 * adapter.address.len))
		text_error(reader->origin, "adapter %u, whose VLAN or prefix is out of range",
			   raw->index);
	else
		*array_append(reader->table->adapters, reader->table->adapter_count) = adapter;
}

static void nbft_parse_path(const struct reader *reader, const struct raw_ssns *raw, uint8_t hfi)
{
	const uint8_t *address = nbft_object(reader, raw->address, 16);
	uint16_t flags = le16toh(raw->flags), digests = le16toh(raw->transport_flags);
	struct nbft_path path = {
		.index = le16toh(raw->index),
		.adapter = hfi,
		.discovery = raw->discovery,
		.port = nbft_string(reader, raw->port),
		.nqn = nbft_string(reader, raw->nqn),
		.nsid = le32toh(raw->nsid),
		.hdr_digest = (digests & VALID) && (digests & SSNS_HDR_DIGEST),
		.data_digest = (digests & VALID) && (digests & SSNS_DATA_DIGEST),
		.unavailable = flags & SSNS_UNAVAILABLE,
	};

	if (address)
		path.address = nbft_address(address);
	if (flags & SSNS_HAS_SECURITY)
		path.security = nbft_find_security(reader, raw->security);
	if (!path.address.len || !path.port || !path.nqn) {
		text_error(reader->origin, "namespace %u, which lacks an address, a port or an NQN",
			   path.index);
	} else if (!nbft_table_adapter(reader->table, hfi)) {
		text_error(reader->origin, "namespace %u on adapter %u, which is not in the table",
			   path.index, hfi);
	} else {
		*array_append(reader->table->paths, reader->table->path_count) = path;
		return;
	}
	free(path.port);
	free(path.nqn);
}

static void nbft_parse_namespace(const struct reader *reader, const struct raw_ssns *raw)
{
	const uint8_t *more = nbft_object(reader, raw->more_hfis, 1);
	bool done[UINT8_MAX + 1] = {};

	if (raw->id != ID_SSNS || !(le16toh(raw->flags) & VALID) || raw->transport != TRANSPORT_TCP)
		return;
	nbft_parse_path(reader, raw, raw->hfi);
	done[raw->hfi] = true;
	/* Firmware repeats the first here, or pads with zeros. */
	for (size_t i = 0; more && i < le16toh(raw->more_hfis.length); i++) {
		if (!done[more[i]] && nbft_table_adapter(reader->table, more[i]))
			nbft_parse_path(reader, raw, more[i]);
		done[more[i]] = true;
	}
}

static void nbft_parse_discovery(const struct reader *reader, const struct raw_discovery *raw)
{
	struct nbft_discovery discovery = { .index = raw->index, .adapter = raw->hfi };

	if (raw->id != ID_DISCOVERY || !(raw->flags & VALID))
		return;
	discovery.uri = nbft_string(reader, raw->uri);
	if (!discovery.uri || !nbft_table_adapter(reader->table, raw->hfi)) {
		text_error(reader->origin, "discovery controller %u, which lacks an address or an adapter",
			   raw->index);
		free(discovery.uri);
		return;
	}
	discovery.nqn = nbft_string(reader, raw->nqn) ?: xstrdup(NQN_DISCOVERY);
	if (raw->security)
		discovery.security = nbft_find_security(reader, raw->security);
	*array_append(reader->table->discoveries, reader->table->discovery_count) = discovery;
}

static void nbft_parse_host(const struct reader *reader, const struct raw_host *raw)
{
	static const uint8_t zero[UUID_SIZE];

	if (raw->id != ID_HOST || !(raw->flags & VALID))
		return;
	reader->table->hostnqn = nbft_string(reader, raw->nqn);
	memcpy(reader->table->hostid, raw->hostid, UUID_SIZE);
	reader->table->has_hostid = memcmp(raw->hostid, zero, UUID_SIZE) != 0;
}

/* Returns what is wrong with the table as a whole, or NULL. */
static const char *nbft_check(struct reader *reader)
{
	const struct raw_top *top = reader->top;
	uint8_t sum = 0;

	if (reader->size < sizeof(*top) || memcmp(top->signature, "NBFT", 4) != 0)
		return "it is no NVMe Boot Firmware Table";
	if (le32toh(top->length) < sizeof(*top) || le32toh(top->length) > reader->size)
		return "it is not as long as it says";
	reader->size = le32toh(top->length);
	for (size_t i = 0; i < reader->size; i++)
		sum += reader->bytes[i];
	if (sum)
		return "its checksum is wrong";
	if (top->revision != 1)
		return "its major revision is not 1";
	if (top->id != ID_CONTROL ||
	    !nbft_fits(le32toh(top->heap_offset), le32toh(top->heap_length), reader->size) ||
	    !nbft_fits(le32toh(top->host.offset), sizeof(struct raw_host), reader->size) ||
	    !nbft_list_fits(reader, &top->hfis, sizeof(struct raw_hfi)) ||
	    !nbft_list_fits(reader, &top->namespaces, sizeof(struct raw_ssns)) ||
	    !nbft_list_fits(reader, &top->securities, sizeof(struct raw_security)) ||
	    !nbft_list_fits(reader, &top->discoveries, sizeof(struct raw_discovery)))
		return "its descriptors do not fit in it";
	return NULL;
}

int nbft_table_parse(struct nbft_table *table, const uint8_t *bytes, size_t size,
		     const struct text *origin)
{
	const struct raw_top *top = (const struct raw_top *)bytes;
	struct reader reader = { bytes, size, top, origin, table };
	const char *problem = nbft_check(&reader);

	*table = (struct nbft_table){};
	if (problem)
		return text_error(origin, "the whole table: %s", problem);
	table->path = xstrdup(origin->path);
	if (!(top->flags & VALID))
		return 0;

	nbft_parse_host(&reader, nbft_item(&reader, &top->host, 0));
	for (size_t i = 0; i < top->hfis.count; i++)
		nbft_parse_adapter(&reader, nbft_item(&reader, &top->hfis, i));
	for (size_t i = 0; i < top->namespaces.count; i++)
		nbft_parse_namespace(&reader, nbft_item(&reader, &top->namespaces, i));
	for (size_t i = 0; i < top->discoveries.count; i++)
		nbft_parse_discovery(&reader, nbft_item(&reader, &top->discoveries, i));
	return 0;
}

int nbft_table_read(struct nbft_table *table, const struct text *origin)
{
	FILE *file = fopen(origin->path, "re");
	uint8_t *bytes;
	size_t size;
	int err;

	if (!file)
		return text_error(origin, "cannot read it: %m");
	bytes = xcalloc(1, MAX_SIZE + 1);
	size = fread(bytes, 1, MAX_SIZE + 1, file);
	if (ferror(file))
		err = text_error(origin, "cannot read it: %m");
	else if (size > MAX_SIZE)
		err = text_error(origin, "the whole table: it is larger than 1 MiB");
	else
		err = nbft_table_parse(table, bytes, size, origin);
	free(bytes);
	fclose(file);
	return err;
}

void nbft_table_free(struct nbft_table *table)
{
	for (size_t i = 0; i < table->path_count; i++) {
		free(table->paths[i].port);
		free(table->paths[i].nqn);
	}
	for (size_t i = 0; i < table->discovery_count; i++) {
		free(table->discoveries[i].uri);
		free(table->discoveries[i].nqn);
	}
	free(table->adapters);
	free(table->paths);
	free(table->discoveries);
	free(table->hostnqn);
	free(table->path);
}
