/* SPDX-License-Identifier: GPL-2.0 */
/* What a message is made of, as the reader gives it and the writer takes it. */
#ifndef DNS_RECORD_H
#define DNS_RECORD_H

#include "dns/name.h"

#define DNS_HEADER_SIZE		12

#define DNS_FLAG_RESPONSE	0x8000
#define DNS_FLAG_OPCODE		0x7800
#define DNS_FLAG_AUTHORITATIVE	0x0400
#define DNS_FLAG_TRUNCATED	0x0200
#define DNS_FLAG_RECURSE	0x0100
#define DNS_FLAG_CAN_RECURSE	0x0080
#define DNS_FLAG_AUTHENTIC	0x0020
#define DNS_FLAG_RCODE		0x000f

#define DNS_RCODE_OK		0
#define DNS_RCODE_FORMERR	1
#define DNS_RCODE_SERVFAIL	2
#define DNS_RCODE_NXDOMAIN	3
#define DNS_RCODE_REFUSED	5

#define DNS_CLASS_IN		1
#define DNS_CLASS_ANY		255
#define DNS_CLASS_TOP_BIT	0x8000

enum dns_type {
	DNS_TYPE_A	= 1,
	DNS_TYPE_NS	= 2,
	DNS_TYPE_CNAME	= 5,
	DNS_TYPE_SOA	= 6,
	DNS_TYPE_PTR	= 12,
	DNS_TYPE_HINFO	= 13,
	DNS_TYPE_TXT	= 16,
	DNS_TYPE_AAAA	= 28,
	DNS_TYPE_SRV	= 33,
	DNS_TYPE_OPT	= 41,
	DNS_TYPE_RRSIG	= 46,
	DNS_TYPE_NSEC	= 47,
	DNS_TYPE_ANY	= 255,
};

enum dns_section {
	DNS_QUESTION,
	DNS_ANSWER,
	DNS_AUTHORITY,
	DNS_ADDITIONAL,
	DNS_SECTIONS,
};

/*
 * A record, or a question, which has no TTL and no data. Names in the data are
 * uncompressed: that of a PTR or CNAME record is simply a name.
 */
struct dns_record {
	const uint8_t *name;
	const uint8_t *data;
	uint32_t ttl;
	uint16_t len;
	uint16_t type;
	uint16_t class;		/* without its top bit, which mDNS uses: */
	union {
		bool flush;	/* a record replaces the others of its set */
		bool unicast;	/* a question asks for a unicast response */
	};
	enum dns_section section;
};

struct dns_srv {
	uint16_t priority;
	uint16_t weight;
	uint16_t port;
	const uint8_t *target;
};

#define DNS_SRV_FIXED	6
#define DNS_SRV_SIZE	(DNS_SRV_FIXED + DNS_NAME_SIZE)
#define DNS_SOA_FIXED	20

/* These take data that the reader passed, or that was made here. */
struct dns_srv dns_record_srv(const uint8_t *data);
uint32_t dns_record_soa_minimum(const struct dns_record *soa);

/* Fills @data, of DNS_SRV_SIZE bytes, and returns the length. */
uint16_t dns_record_make_srv(uint8_t *data, const struct dns_srv *srv);

/* Whether @data is that of @record. Names in it may differ in case. */
bool dns_record_has_data(const struct dns_record *record, const uint8_t *data,
			 size_t len);

/* Why a response with these flags answers nothing, or NULL if it does. */
const char *dns_record_rcode_fault(uint16_t flags);

/* "PTR", or NULL for a type that has no name here. */
const char *dns_record_type_name(uint16_t type);

#endif
