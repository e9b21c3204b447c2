// SPDX-License-Identifier: GPL-2.0
/*
 * Any bytes as a script of messages, answers, link changes and waits. Records
 * come from a few names and values, so that they meet each other in the cache.
 */
#include <assert.h>
#include <string.h>

#include "dns/writer.h"
#include "dnssd/state.h"
#include "support/inspect.h"

#define LOOKUPS_MAX	64
#define DAY		(24ULL * 3600 * 1000)

#define pick(array)	((array)[dns_cursor_u8(&script) % ARRAY_SIZE(array)])
#define NAME(wire)	((const uint8_t *)(wire))

static const uint8_t *const types[] = {
	NAME("\2_s\4_tcp\5local"), NAME("\1u\4_sub\2_s\4_tcp\5local"),
	NAME("\1b\7_dns-sd\4_udp\5local"),
};

static const uint8_t *const instances[] = {
	NAME("\1a\2_s\4_tcp\5local"), NAME("\1A\2_s\4_tcp\5local"),
	NAME("\1b\2_s\4_tcp\5local"), NAME("\1c\2_s\4_tcp\3org"), NAME("\1h\5local"),
};

static const uint8_t *const hosts[] = {
	NAME("\1h\5local"), NAME("\1g\5local"), NAME("\1a\2_s\4_tcp\5local"), NAME(""),
};

static const uint16_t record_types[] = {
	DNS_TYPE_PTR, DNS_TYPE_SRV, DNS_TYPE_TXT, DNS_TYPE_A, DNS_TYPE_AAAA, DNS_TYPE_CNAME,
};

static const uint32_t ttls[] = { 0, 1, 10, 120 };
static const uint32_t waits[] = { 0, 50, 400, 1001, 5000, 31000 };

static struct dns_cursor script;
static struct dnssd_engine *engine;
static struct dnssd_lookup *lookups[LOOKUPS_MAX];
static size_t n_lookups;
static uint64_t now;
static uint16_t one_shot_id;

static void on_one_shot(void *data, unsigned int ifindex, enum dnssd_family family,
			const uint8_t *bytes, size_t len)
{
	one_shot_id = bytes[0] << 8 | bytes[1];
}

static void on_ask(void *data, struct dnssd_lookup *lookup)
{
	assert(n_lookups < LOOKUPS_MAX);
	lookups[n_lookups++] = lookup;
}

/* With a lookup, the record is an answer to it or an alias. */
static void add_record(struct dns_writer *writer, enum dns_section section,
		       const struct dnssd_lookup *lookup)
{
	uint8_t data[DNS_SRV_SIZE] = { 192, 0, 2, dns_cursor_u8(&script) };
	struct dns_record record = { .class = DNS_CLASS_IN, .data = data };
	size_t len = 0;

	record.type = pick(record_types);
	record.ttl = pick(ttls);
	record.flush = dns_cursor_u8(&script) & 1;
	if (lookup && record.type != DNS_TYPE_CNAME)
		record.type = lookup->type;

	if (record.type == DNS_TYPE_PTR || record.type == DNS_TYPE_CNAME) {
		record.name = pick(types);
		record.data = pick(instances);
		len = dns_name_size(record.data);
	} else if (record.type == DNS_TYPE_SRV) {
		record.name = pick(instances);
		len = dns_record_make_srv(data, &(struct dns_srv) { 0, 0, data[3], pick(hosts) });
	} else if (record.type == DNS_TYPE_TXT) {
		record.name = pick(instances);
		dns_txt_append(data, sizeof(data), &len,
			       (struct dns_text) { "p=tcp", data[3] & 1 ? 5 : 1 });
	} else {
		record.name = pick(hosts);
		len = record.type == DNS_TYPE_A ? 4 : 16;
	}
	record.name = lookup ? lookup->name : record.name;
	record.len = len;
	dns_writer_add(writer, section, &record);
}

static void receive(bool response)
{
	uint8_t bytes[DNSSD_PACKET_MAX], how = dns_cursor_u8(&script);
	struct dnssd_packet packet = {
		.bytes = bytes,
		.ifindex = 1 + (how & 1),
		.source.len = how & 2 ? 16 : 4,
		.port = DNSSD_PORT,
		.multicast = true,
		.on_link = true,
	};
	struct dns_writer writer;

	dns_writer_init(&writer, bytes, sizeof(bytes), one_shot_id,
			response ? DNS_FLAG_RESPONSE : 0);
	if (!response)
		add_record(&writer, DNS_QUESTION, NULL);
	for (int i = how >> 4; i; i--)
		add_record(&writer, DNS_ANSWER, NULL);
	packet.len = writer.len;
	if (how & 4)
		dnssd_engine_receive_one_shot(engine, &packet, now);
	else
		dnssd_engine_receive(engine, &packet, now);
}

static void answer(void)
{
	uint8_t bytes[DNSSD_PACKET_MAX], how = dns_cursor_u8(&script);
	size_t which = dns_cursor_u8(&script) % n_lookups;
	struct dnssd_lookup *lookup = lookups[which];
	struct dns_writer writer;

	lookups[which] = lookups[--n_lookups];
	dns_writer_init(&writer, bytes, sizeof(bytes), 0, DNS_FLAG_RESPONSE | (how & 3));
	for (int i = how >> 6; i; i--)
		add_record(&writer, DNS_ANSWER, lookup);
	dnssd_engine_answer(lookup, bytes, writer.len - (how >> 2 & 1), now);
}

static void change_link(uint8_t how)
{
	const struct dnssd_engine_link link = { 1 + (how & 1), how >> 1 & 3, 600, how >> 3 & 1 };

	if (how >> 7)
		dnssd_engine_remove_link(engine, link.ifindex, now);
	else
		dnssd_engine_set_link(engine, &link, now);
}

static void judge_instance(uint8_t how)
{
	struct dnssd_instance *instance = dnssd_engine_find(engine, pick(instances), how % 3);

	if (instance && (how & 8))
		dnssd_engine_reconfirm(engine, instance, now);
	else if (instance)
		dnssd_instance_pin(instance, how & 16);
}

/* No input is long enough to fill the cache, so it is told that it nearly is. */
static size_t squeeze(size_t ballast)
{
	size_t more = ballast ? 0 : DNSSD_MEMORY_MAX - 2000;

	engine->memory += more - ballast;
	return more;
}

static void play(void)
{
	static char *const domains[] = { "org", "net" };
	size_t ballast = 0;

	while (dns_cursor_left(&script)) {
		uint8_t step = dns_cursor_u8(&script) % 8;

		if (step < 2)
			receive(step);
		else if (step == 2 && n_lookups)
			answer();
		else if (step == 3)
			change_link(dns_cursor_u8(&script));
		else if (step == 4)
			judge_instance(dns_cursor_u8(&script));
		else if (step == 5)
			dnssd_engine_set_domains(engine, domains, dns_cursor_u8(&script) % 3, now);
		else if (step == 6)
			ballast = squeeze(ballast);
		else
			inspect_advance(engine, &now, pick(waits));
	}
	engine->memory -= ballast;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	static const char *const services[] = { "_s._tcp", "u._sub._s._tcp", NULL };
	struct dnssd_engine_ops ops = inspect_ops;
	struct dnssd_config config = {};

	script = (struct dns_cursor) { .base = bytes, .end = len };
	config.mode = dns_cursor_u8(&script) % 2;
	config.enumerate = dns_cursor_u8(&script) % 2;
	ops.ask = on_ask;
	ops.send_one_shot = on_one_shot;
	now = DAY;
	engine = dnssd_engine_new(&config, services, &ops, NULL, 1);
	change_link(DNSSD_ANY_FAMILY << 1);
	play();

	/* Left alone, the cache empties. */
	dnssd_engine_set_domains(engine, NULL, 0, now);
	inspect_advance(engine, &now, 120001);
	while (n_lookups)
		dnssd_engine_no_answer(lookups[--n_lookups], "the end", now);
	inspect_advance(engine, &now, 0);
	assert(!inspect_listed && !n_lookups);
	assert(!engine->counters.records && !engine->memory);
	dnssd_engine_free(engine);
	return 0;
}
