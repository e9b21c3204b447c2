// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <string.h>

#include "dns/record.h"

struct dns_srv dns_record_srv(const uint8_t *data)
{
	uint16_t fixed[3];

	memcpy(fixed, data, sizeof(fixed));
	return (struct dns_srv) {
		.priority = ntohs(fixed[0]),
		.weight = ntohs(fixed[1]),
		.port = ntohs(fixed[2]),
		.target = data + DNS_SRV_FIXED,
	};
}

uint32_t dns_record_soa_minimum(const struct dns_record *soa)
{
	uint32_t minimum;

	memcpy(&minimum, soa->data + soa->len - sizeof(minimum), sizeof(minimum));
	return ntohl(minimum);
}

uint16_t dns_record_make_srv(uint8_t *data, const struct dns_srv *srv)
{
	const uint16_t fixed[] = {
		htons(srv->priority), htons(srv->weight), htons(srv->port)
	};
	size_t size = dns_name_size(srv->target);

	memcpy(data, fixed, sizeof(fixed));
	memcpy(data + DNS_SRV_FIXED, srv->target, size);
	return DNS_SRV_FIXED + size;
}

bool dns_record_has_data(const struct dns_record *record, const uint8_t *data,
			 size_t len)
{
	if (record->len != len)
		return false;
	if (!len || !memcmp(record->data, data, len))
		return true;

	switch (record->type) {
	case DNS_TYPE_CNAME:
	case DNS_TYPE_NS:
	case DNS_TYPE_PTR:
		return dns_name_equal(record->data, data);
	case DNS_TYPE_SRV:
		return !memcmp(record->data, data, DNS_SRV_FIXED) &&
		       dns_name_equal(record->data + DNS_SRV_FIXED,
				      data + DNS_SRV_FIXED);
	default:
		return false;
	}
}

const char *dns_record_rcode_fault(uint16_t flags)
{
	switch (flags & DNS_FLAG_RCODE) {
	case DNS_RCODE_OK:
	case DNS_RCODE_NXDOMAIN:
		return NULL;
	case DNS_RCODE_SERVFAIL:
		return "the DNS server failed, or found a bad signature";
	default:
		return "the DNS server refused the query";
	}
}

const char *dns_record_type_name(uint16_t type)
{
	static const struct {
		uint16_t type;
		char name[6];
	} names[] = {
		{ DNS_TYPE_A, "A" },		{ DNS_TYPE_NS, "NS" },
		{ DNS_TYPE_CNAME, "CNAME" },	{ DNS_TYPE_SOA, "SOA" },
		{ DNS_TYPE_PTR, "PTR" },	{ DNS_TYPE_HINFO, "HINFO" },
		{ DNS_TYPE_TXT, "TXT" },	{ DNS_TYPE_AAAA, "AAAA" },
		{ DNS_TYPE_SRV, "SRV" },	{ DNS_TYPE_OPT, "OPT" },
		{ DNS_TYPE_RRSIG, "RRSIG" },	{ DNS_TYPE_NSEC, "NSEC" },
		{ DNS_TYPE_ANY, "ANY" },
	};

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		if (names[i].type == type)
			return names[i].name;
	return NULL;
}
