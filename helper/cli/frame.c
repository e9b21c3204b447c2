// SPDX-License-Identifier: GPL-2.0
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <pcap/dlt.h>
#include <string.h>
#include <sys/param.h>

#include "cli/frame.h"
#include "dns/cursor.h"
#include "dnssd/packet.h"

#define DNS_PORT	53
#define ETHERTYPE_QINQ	0x88a8
#define UDP_HEADER	8
#define TCP_HEADER	20
/* Over TCP, each message follows its length. */
#define PREFIX		2

/* Pieces are joined only if they come in order, as they nearly always do. */
struct frame_partial {
	struct frame_flow flow;		/* with no ports for a datagram */
	uint32_t next;			/* the datagram's ID, or the sequence number */
	size_t len;
	uint8_t bytes[2 * (PREFIX + UINT16_MAX)];
};

struct ip_packet {
	struct frame_flow flow;
	struct dns_cursor payload;
	uint8_t protocol;
	uint32_t id;
	size_t offset;
	bool more;			/* fragments follow */
};

/* What precedes the IP header, and where that has an EtherType. */
static const struct link {
	int type;
	int size, ethertype_at;
} links[] = {
	{ DLT_EN10MB, 14, 12 },	{ DLT_LINUX_SLL, 16, 14 },	{ DLT_LINUX_SLL2, 20, 0 },
	{ DLT_NULL, 4, -1 },	{ DLT_LOOP, 4, -1 },
	{ DLT_RAW, 0, -1 },	{ DLT_IPV4, 0, -1 },		{ DLT_IPV6, 0, -1 },
};

static const struct link *find_link(int type)
{
	for (size_t i = 0; i < ARRAY_SIZE(links); i++)
		if (links[i].type == type)
			return &links[i];
	return NULL;
}

bool frame_knows(int link_type)
{
	return find_link(link_type);
}

static bool skip_link(const struct link *link, struct dns_cursor *frame)
{
	const uint8_t *header = dns_cursor_take(frame, link->size);
	uint16_t type;

	if (!header || link->ethertype_at < 0)
		return header;
	type = header[link->ethertype_at] << 8 | header[link->ethertype_at + 1];
	while (type == ETHERTYPE_VLAN || type == ETHERTYPE_QINQ)
		type = dns_cursor_u32(frame);
	return type == ETHERTYPE_IP || type == ETHERTYPE_IPV6;
}

static void take_addresses(struct dns_cursor *cursor, struct frame_flow *flow, size_t len)
{
	const uint8_t *bytes = dns_cursor_take(cursor, 2 * len);

	if (!bytes)
		return;
	flow->source = dnssd_addr_make(bytes, len);
	flow->destination = dnssd_addr_make(bytes + len, len);
}

/* Drops the link's padding. Under segmentation offload, the length may be 0. */
static void limit(struct ip_packet *packet, size_t start, size_t len)
{
	struct dns_cursor *at = &packet->payload;

	if (len && start + len <= at->end)
		at->end = MAX(start + len, at->pos);
}

static void read_ipv4(struct ip_packet *packet)
{
	struct dns_cursor *at = &packet->payload;
	size_t start = at->pos, header = 4 * (dns_cursor_u16(at) >> 8 & 0xf);
	size_t len = dns_cursor_u16(at);
	uint16_t fragment;

	packet->id = dns_cursor_u16(at);
	fragment = dns_cursor_u16(at);
	packet->offset = 8 * (fragment & IP_OFFMASK);
	packet->more = fragment & IP_MF;
	packet->protocol = dns_cursor_u32(at) >> 16;
	take_addresses(at, &packet->flow, 4);
	dns_cursor_take(at, header - sizeof(struct ip));
	limit(packet, start, len);
}

static void read_ipv6(struct ip_packet *packet)
{
	struct dns_cursor *at = &packet->payload;
	size_t len;

	dns_cursor_u32(at);
	len = dns_cursor_u16(at);
	packet->protocol = dns_cursor_u16(at) >> 8;
	take_addresses(at, &packet->flow, 16);
	limit(packet, at->pos, len);

	while (!at->failed && (packet->protocol == IPPROTO_HOPOPTS ||
			       packet->protocol == IPPROTO_ROUTING ||
			       packet->protocol == IPPROTO_DSTOPTS)) {
		packet->protocol = dns_cursor_u8(at);
		dns_cursor_take(at, 8 * dns_cursor_u8(at) + 6);
	}
	if (packet->protocol == IPPROTO_FRAGMENT) {
		uint32_t word = dns_cursor_u32(at);

		packet->protocol = word >> 24;
		packet->offset = word & 0xfff8;
		packet->more = word & 1;
		packet->id = dns_cursor_u32(at);
	}
}

static bool take_dns_ports(struct dns_cursor *cursor, struct frame_flow *flow)
{
	flow->source_port = dns_cursor_u16(cursor);
	flow->destination_port = dns_cursor_u16(cursor);
	return flow->source_port == DNS_PORT || flow->destination_port == DNS_PORT ||
	       flow->source_port == DNSSD_PORT || flow->destination_port == DNSSD_PORT;
}

static struct frame_partial *find_partial(struct frame_reader *reader,
					  const struct frame_flow *flow)
{
	for (size_t i = 0; i < FRAME_PARTIALS; i++)
		if (reader->partials[i] && !memcmp(&reader->partials[i]->flow, flow, sizeof(*flow)))
			return reader->partials[i];
	return NULL;
}

static struct frame_partial *begin_partial(struct frame_reader *reader,
					   const struct frame_flow *flow, uint32_t next)
{
	struct frame_partial *partial = find_partial(reader, flow), **slot;

	if (!partial) {
		slot = &reader->partials[reader->next_partial++ % FRAME_PARTIALS];
		*slot = *slot ?: xcalloc(1, sizeof(**slot));
		partial = *slot;
	}
	reader->lost += partial->len != 0;
	partial->flow = *flow;
	partial->next = next;
	partial->len = 0;
	return partial;
}

static void append(struct frame_partial *partial, struct dns_cursor piece)
{
	size_t len = MIN(dns_cursor_left(&piece), sizeof(partial->bytes) - partial->len);

	memcpy(partial->bytes + partial->len, dns_cursor_take(&piece, len), len);
	partial->len += len;
}

/* True if that was the last fragment. The payload is then the whole datagram. */
static bool join_fragment(struct frame_reader *reader, struct ip_packet *packet)
{
	struct frame_partial *partial = find_partial(reader, &packet->flow);
	struct dns_cursor header = packet->payload;

	if (!packet->offset && take_dns_ports(&header, &(struct frame_flow){}))
		partial = begin_partial(reader, &packet->flow, packet->id);
	else if (!packet->offset || !partial || partial->next != packet->id ||
		 partial->len != packet->offset)
		return false;

	append(partial, packet->payload);
	if (packet->more)
		return false;
	packet->payload = (struct dns_cursor) { .base = partial->bytes, .end = partial->len };
	partial->len = 0;
	return true;
}

static void read_udp(struct frame_reader *reader, struct ip_packet *packet)
{
	struct dns_cursor *at = &packet->payload;
	size_t len, have;

	if (!take_dns_ports(at, &packet->flow))
		return;
	len = dns_cursor_u32(at) >> 16;
	if (at->failed || len < UDP_HEADER)
		return;
	len -= UDP_HEADER;
	have = MIN(len, dns_cursor_left(at));
	reader->found(reader, &packet->flow, dns_cursor_take(at, have), have, have < len);
}

static void read_tcp(struct frame_reader *reader, struct ip_packet *packet)
{
	struct dns_cursor *at = &packet->payload;
	struct frame_partial *stream;
	uint32_t sequence;
	size_t header;

	if (!take_dns_ports(at, &packet->flow))
		return;
	sequence = dns_cursor_u32(at);
	dns_cursor_u32(at);
	header = 4 * (dns_cursor_u32(at) >> 28);
	dns_cursor_u32(at);
	dns_cursor_take(at, header - TCP_HEADER);
	if (at->failed || !dns_cursor_left(at))
		return;

	stream = find_partial(reader, &packet->flow);
	if (stream && stream->next - sequence - 1 < UINT16_MAX)
		return;		/* sent again */
	if (!stream || stream->next != sequence)
		stream = begin_partial(reader, &packet->flow, sequence);
	stream->next += dns_cursor_left(at);
	append(stream, *at);

	while (stream->len >= PREFIX) {
		size_t len = stream->bytes[0] << 8 | stream->bytes[1];

		if (stream->len < PREFIX + len)
			break;
		reader->found(reader, &packet->flow, stream->bytes + PREFIX, len, false);
		stream->len -= PREFIX + len;
		memmove(stream->bytes, stream->bytes + PREFIX + len, stream->len);
	}
}

void frame_read(struct frame_reader *reader, const uint8_t *bytes, size_t len)
{
	struct ip_packet packet = { .payload = { .base = bytes, .end = len } };
	struct dns_cursor version;

	if (!skip_link(find_link(reader->link_type), &packet.payload))
		return;
	version = packet.payload;
	if (dns_cursor_u8(&version) >> 4 == 6)
		read_ipv6(&packet);
	else
		read_ipv4(&packet);
	if (packet.payload.failed)
		return;

	if (packet.protocol == IPPROTO_UDP &&
	    (!(packet.offset || packet.more) || join_fragment(reader, &packet)))
		read_udp(reader, &packet);
	else if (packet.protocol == IPPROTO_TCP && !packet.offset)
		read_tcp(reader, &packet);
}

void frame_finish(struct frame_reader *reader)
{
	for (size_t i = 0; i < FRAME_PARTIALS; i++) {
		reader->lost += reader->partials[i] && reader->partials[i]->len;
		free(reader->partials[i]);
		reader->partials[i] = NULL;
	}
}
