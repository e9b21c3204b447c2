/* SPDX-License-Identifier: GPL-2.0 */
/* DNS messages from short descriptions. */
#ifndef SUPPORT_MESSAGE_H
#define SUPPORT_MESSAGE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/util.h"
#include "dns/writer.h"

struct rr {
	uint16_t type;
	const char *name;
	/* A name, an address, "PRIORITY WEIGHT PORT TARGET", or strings between "|". */
	const char *data;
	uint32_t ttl;		/* 0 for the usual one */
	bool goodbye;
	bool top_bit;		/* cache flush, or unicast response */
	bool authority;
};

#define SERVICE			"_nvme-disc._tcp.local"
#define INSTANCE(label)		label "." SERVICE

#define RR(t, n, ...)		((struct rr) { .type = DNS_TYPE_##t, .name = n, __VA_ARGS__ })
#define QUESTION(t, n, ...)	RR(t, n, __VA_ARGS__)
#define PTR(label, ...)		RR(PTR, SERVICE, .data = INSTANCE(label), __VA_ARGS__)
#define SRV(label, ...)		RR(SRV, INSTANCE(label), .top_bit = true, .data = __VA_ARGS__)
#define TXT(label, ...)		RR(TXT, INSTANCE(label), .top_bit = true, .data = __VA_ARGS__)
#define A(host, ...)		RR(A, host, .top_bit = true, .data = __VA_ARGS__)
#define AAAA(host, ...)		RR(AAAA, host, .top_bit = true, .data = __VA_ARGS__)

struct rrs {
	const struct rr *items;
	size_t count;
};

#define RRS(...)	((struct rrs) { (struct rr[]) { __VA_ARGS__ }, \
					ARRAY_SIZE(((struct rr[]) { __VA_ARGS__ })) })

/* Good until it has been called a few times more. */
const uint8_t *message_name(const char *text);
size_t message_txt(uint8_t *data, size_t size, const char *strings);

/* Those without data are questions. Returns the length. */
size_t message_build(uint8_t *bytes, size_t size, uint16_t flags, struct rrs rrs);

#endif
