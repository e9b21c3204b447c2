// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "dns/txt.h"
#include "dnssd/addr.h"
#include "message.h"

const uint8_t *message_name(const char *text)
{
	static uint8_t names[8][DNS_NAME_SIZE];
	static unsigned int next;
	uint8_t *name = names[next++ % ARRAY_SIZE(names)];

	assert_int_equal(dns_name_parse(name, text), 0);
	return name;
}

size_t message_txt(uint8_t *data, size_t size, const char *strings)
{
	size_t len = 0;

	do {
		struct dns_text string = { strings, strcspn(strings, "|") };

		assert_true(dns_txt_append(data, size, &len, string));
		strings += string.len;
	} while (*strings++);
	return len;
}

static size_t make_data(uint8_t *data, size_t size, const struct rr *rr)
{
	struct dnssd_addr addr;
	struct dns_srv srv;
	char *at;

	switch (rr->type) {
	case DNS_TYPE_A:
	case DNS_TYPE_AAAA:
		assert_true(dnssd_addr_parse(&addr, rr->data));
		memcpy(data, addr.bytes, addr.len);
		return addr.len;
	case DNS_TYPE_SRV:
		srv.priority = strtoul(rr->data, &at, 10);
		srv.weight = strtoul(at, &at, 10);
		srv.port = strtoul(at, &at, 10);
		srv.target = message_name(at + 1);
		return dns_record_make_srv(data, &srv);
	case DNS_TYPE_TXT:
		return message_txt(data, size, rr->data);
	case DNS_TYPE_SOA:
		/* Two root names, four zeroes, and the minimum. */
		memset(data, 0, 2 + DNS_SOA_FIXED);
		data[1 + DNS_SOA_FIXED] = strtoul(rr->data, NULL, 10);
		return 2 + DNS_SOA_FIXED;
	default:
		assert_int_equal(dns_name_parse(data, rr->data), 0);
		return dns_name_size(data);
	}
}

size_t message_build(uint8_t *bytes, size_t size, uint16_t flags, struct rrs rrs)
{
	struct dns_writer writer;

	dns_writer_init(&writer, bytes, size, 0, flags);
	for (const struct rr *rr = rrs.items; rr < rrs.items + rrs.count; rr++) {
		bool long_lived = rr->type == DNS_TYPE_PTR || rr->type == DNS_TYPE_TXT;
		enum dns_section section = rr->authority ? DNS_AUTHORITY : DNS_ANSWER;
		uint8_t data[8192];
		struct dns_record record = {
			.name = message_name(rr->name),
			.type = rr->type,
			.class = DNS_CLASS_IN,
			.flush = rr->top_bit,
			.ttl = rr->ttl ?: long_lived ? 4500 : 120,
			.data = data,
			.len = rr->data ? make_data(data, sizeof(data), rr) : 0,
		};

		if (rr->goodbye)
			record.ttl = 0;
		assert_true(dns_writer_add(&writer, rr->data ? section : DNS_QUESTION, &record));
	}
	return writer.len;
}
