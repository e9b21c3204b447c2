// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "base/value.h"
#include "dns/writer.h"
#include "segment.h"

#define for_each_node(node)	for (int node = 1; node <= 2; node++)

uint64_t segment_now;
struct responder segment_nodes[3];
bool segment_split;

static struct dnssd_link_addr addrs[3][2];
static struct dnssd_link links[3];
static struct sent *sent;
static size_t n_sent;
static int n_packets;
/* Multicast arrives a millisecond later, at its sender too. */
static struct dnssd_packet *flying;
static size_t n_flying;

static void *copy_of(const void *bytes, size_t len)
{
	void *copy = xcalloc(1, len + 1);

	return len ? memcpy(copy, bytes, len) : copy;
}

static void on_send(struct responder *responder, const struct responder_peer *to,
		    const void *bytes, size_t len)
{
	int node = (int)(responder - segment_nodes);
	struct dns_reader reader;
	struct dns_record record;
	enum dns_read result;

	assert_true(dns_reader_init(&reader, bytes, len));
	n_packets++;
	while ((result = dns_reader_step(&reader, &record)) == DNS_READ_OK) {
		record.name = copy_of(record.name, dns_name_size(record.name));
		record.data = copy_of(record.data, record.len);
		*array_append(sent, n_sent) = (struct sent){
			segment_now, n_packets, len, node, dnssd_addr_family(&to->addr),
			to->port ?: SEGMENT_GROUP, (int)record.section + 1, record.type,
			NULL, reader.id, reader.flags, record,
		};
	}
	assert_int_equal(result, DNS_READ_END);

	if (!to->port)
		*array_append(flying, n_flying) = (struct dnssd_packet){
			.bytes = copy_of(bytes, len),
			.len = len,
			.ifindex = node,
			.source = addrs[node][to->addr.len == 16].addr,
			.port = DNSSD_PORT,
			.multicast = true,
		};
}

static void deliver(void)
{
	struct dnssd_packet *packets = flying;
	size_t count = n_flying;

	flying = NULL;
	n_flying = 0;
	for (size_t i = 0; i < count; i++) {
		for_each_node(node)
			if (!segment_split || packets[i].ifindex == (unsigned int)node)
				responder_receive(&segment_nodes[node], &packets[i],
						  segment_now);
		free((void *)packets[i].bytes);
	}
	free(packets);
}

/* Runs the responders only when they ask for it, or a packet has come. */
void segment_pass(uint64_t ms)
{
	uint64_t end = segment_now + ms;

	for (;;) {
		uint64_t next = LOOP_NEVER;

		for_each_node(node) {
			uint64_t wanted = responder_run(&segment_nodes[node], segment_now);

			assert_true(wanted > segment_now);
			next = MIN(next, wanted);
		}
		if (n_flying)
			next = segment_now + 1;
		if (next > end)
			break;
		segment_now = next;
		deliver();
	}
	segment_now = end;
}

void segment_forget(void)
{
	for (size_t i = 0; i < n_sent; i++) {
		free((void *)sent[i].record.name);
		free((void *)sent[i].record.data);
	}
	free(sent);
	sent = NULL;
	n_sent = 0;
}

int segment_setup(void **state)
{
	static uint64_t seed;

	segment_now = 1000000;
	segment_split = false;
	for_each_node(node) {
		addrs[node][0] = (struct dnssd_link_addr){
			.addr = { 4, { 192, 0, 2, node } }, .prefix = 24,
		};
		addrs[node][1] = (struct dnssd_link_addr){
			.addr = { 16, { 0xfe, 0x80, [15] = node } }, .prefix = 64,
		};
		links[node] = (struct dnssd_link){
			.name = "eth0",
			.flags = IFF_UP | IFF_RUNNING | IFF_MULTICAST,
			.mtu = 1500,
			.addrs = addrs[node],
			.n_addrs = 2,
		};
		segment_nodes[node] = (struct responder){
			.send = on_send, .link = &links[node], .seed = ++seed,
		};
	}
	return 0;
}

int segment_teardown(void **state)
{
	for_each_node(node)
		responder_stop(&segment_nodes[node], segment_now);
	deliver();
	segment_forget();
	return 0;
}

struct service segment_service(const char *name, int node)
{
	struct service service = { .port = 8009 };

	str_copy(service.name, name, sizeof(service.name));
	service_make_controller(&service, OFFER_TCP, NQN_DISCOVERY);
	service_add_addr(&service, &addrs[node][0].addr, 0);
	return service;
}

void segment_offer(int node, const struct service *services, size_t count)
{
	struct service_list list = { (struct service *)services, count };

	responder_set(&segment_nodes[node], &list, segment_now);
}

void segment_establish(void)
{
	struct service array = segment_service("array", 1);

	segment_offer(1, &array, 1);
	segment_pass(10000);
	segment_forget();
}

void segment_inject(struct stranger stranger)
{
	uint8_t bytes[DNSSD_PACKET_MAX], name[DNS_NAME_SIZE];
	const char *const questions[] = { stranger.ask, stranger.also_ask };
	struct dnssd_packet packet = {
		.bytes = bytes,
		.port = stranger.port ?: DNSSD_PORT,
		.multicast = !stranger.direct,
	};
	struct dns_writer writer;

	assert_true(dnssd_addr_parse(&packet.source, stranger.from ?: "192.0.2.9"));
	dns_writer_init(&writer, bytes, sizeof(bytes), stranger.id, stranger.flags);
	for (size_t i = 0; i < ARRAY_SIZE(questions) && questions[i]; i++) {
		assert_int_equal(dns_name_parse(name, questions[i]), 0);
		dns_writer_add(&writer, DNS_QUESTION, &(struct dns_record){
			.name = name,
			.type = stranger.type ?: DNS_TYPE_PTR,
			.class = DNS_CLASS_IN,
			.unicast = stranger.unicast,
		});
	}
	for (size_t i = 0; i < ARRAY_SIZE(stranger.records) && stranger.records[i]; i++)
		dns_writer_add(&writer, stranger.section ?: DNS_ANSWER, stranger.records[i]);
	packet.len = writer.len;

	for_each_node(node)
		responder_receive(&segment_nodes[node], &packet, segment_now);
	segment_pass(0);
}

const char *segment_label(int node)
{
	assert_int_equal(segment_nodes[node].adverts->state, ADVERT_HELD);
	return segment_nodes[node].adverts->names.label;
}

struct dns_record segment_record(uint16_t type)
{
	entry_for_each(entry, segment_nodes[1].adverts)
		if (entry->record.type == type)
			return entry->record;
	fail();
	return (struct dns_record){};
}

static bool matches(const struct sent *one, const struct sent *filter)
{
	uint8_t name[DNS_NAME_SIZE];

	if (filter->name) {
		assert_int_equal(dns_name_parse(name, filter->name), 0);
		if (!dns_name_equal(name, one->record.name))
			return false;
	}
	return one->family == (filter->family ?: DNSSD_IPV4) &&
	       one->packet == (filter->packet ?: one->packet) &&
	       one->node == (filter->node ?: one->node) &&
	       one->port == (filter->port ?: one->port) &&
	       one->place == (filter->place ?: one->place) &&
	       one->type == (filter->type ?: one->type);
}

int segment_count(struct sent filter)
{
	int count = 0;

	for (size_t i = 0; i < n_sent; i++)
		count += matches(&sent[i], &filter);
	return count;
}

const struct sent *segment_nth(int n, struct sent filter)
{
	for (size_t i = 0; i < n_sent; i++)
		if (matches(&sent[i], &filter) && !n--)
			return &sent[i];
	fail_msg("too few records like this were sent");
	abort();
}
