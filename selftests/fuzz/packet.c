// SPDX-License-Identifier: GPL-2.0
/* Any bytes as one message: through the reader, the writer, and an engine. */
#include <assert.h>
#include <string.h>

#include "dns/reader.h"
#include "dns/writer.h"
#include "support/inspect.h"

static void check_name(const uint8_t *name)
{
	uint8_t parsed[DNS_NAME_SIZE];
	char text[DNS_NAME_TEXT_SIZE];
	int err = dns_name_parse(parsed, dns_name_format(text, name));

	assert(!err && !memcmp(parsed, name, dns_name_size(name)));
}

static void check_rewriting(const uint8_t *bytes, size_t len)
{
	static uint8_t copy[UINT16_MAX];
	struct dns_reader first, second;
	struct dns_record a, b;
	struct dns_writer writer;

	dns_writer_init(&writer, copy, sizeof(copy), 0, 0);
	dns_reader_init(&first, bytes, len);
	while (dns_reader_next(&first, &a) && dns_writer_add(&writer, a.section, &a))
		check_name(a.name);

	dns_reader_init(&first, bytes, len);
	dns_reader_init(&second, copy, writer.len);
	while (dns_reader_next(&second, &b)) {
		dns_reader_next(&first, &a);
		assert(a.section == b.section && a.type == b.type && a.ttl == b.ttl);
		assert(dns_name_equal(a.name, b.name));
		assert(dns_record_has_data(&a, b.data, b.len));
	}
	assert(second.cursor.pos == writer.len);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	static const char *const services[] = { "_nvme-disc._tcp", "_nvme-disc._udp", NULL };
	static const struct dnssd_engine_link link = { 1, DNSSD_IPV4, 1500, 0 };
	static const struct dnssd_config config;
	const struct dnssd_packet packet = {
		.bytes = bytes,
		.len = len,
		.ifindex = 1,
		.source.len = 4,
		.port = DNSSD_PORT,
		.multicast = true,
	};
	struct dnssd_engine *engine;
	uint64_t now = 1000;

	check_rewriting(bytes, len);

	engine = dnssd_engine_new(&config, services, &inspect_ops, NULL, 1);
	dnssd_engine_set_link(engine, &link, now);
	dnssd_engine_receive(engine, &packet, now);
	inspect_advance(engine, &now, 200);
	dnssd_engine_free(engine);
	assert(!inspect_listed);
	return 0;
}
