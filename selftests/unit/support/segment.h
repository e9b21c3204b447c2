/* SPDX-License-Identifier: GPL-2.0 */
/* Two responders on a simulated link and clock, and a log of what they send. */
#ifndef SUPPORT_SEGMENT_H
#define SUPPORT_SEGMENT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "announce/mdns/responder.h"

#define SEGMENT_TYPE	"_nvme-disc._tcp.local"
#define SEGMENT_ARRAY	"array." SEGMENT_TYPE

/* A question or record that was sent. As a filter, zeroes match anything. */
struct sent {
	uint64_t time;
	int packet;
	size_t packet_len;
	int node;		/* 1 or 2 */
	int family;
	int port;		/* of the destination; SEGMENT_GROUP for multicast */
	int place;		/* IN(section) */
	int type;
	const char *name;
	uint16_t id, flags;
	struct dns_record record;
};

#define SEGMENT_GROUP	(-1)
#define IN(section)	(DNS_##section + 1)

/* A packet of a third host: by default from 192.0.2.9:5353 to the group. */
struct stranger {
	const char *from;
	uint16_t port, id, flags;
	bool direct;
	const char *ask;
	uint16_t type;
	bool unicast;
	const char *also_ask;
	enum dns_section section;	/* of the records */
	const struct dns_record *records[3];
};

extern uint64_t segment_now;
extern struct responder segment_nodes[3];
/* While set, the two do not hear each other. */
extern bool segment_split;

int segment_setup(void **state);
int segment_teardown(void **state);
#define segment_test(test) \
	cmocka_unit_test_setup_teardown(test, segment_setup, segment_teardown)

/* A TCP discovery controller at 192.0.2.NODE. */
struct service segment_service(const char *name, int node);
void segment_offer(int node, const struct service *services, size_t count);
/* Node 1 has held "array" for some seconds, and the log is empty. */
void segment_establish(void);
void segment_pass(uint64_t ms);
void segment_forget(void);
void segment_inject(struct stranger stranger);
const char *segment_label(int node);
/* A copy of a record that node 1 holds. */
struct dns_record segment_record(uint16_t type);

/* These look at IPv4 unless the filter names a family. */
int segment_count(struct sent filter);
/* Fails the test if there is none. */
const struct sent *segment_nth(int n, struct sent filter);

#define INJECT(...)	segment_inject((struct stranger){ __VA_ARGS__ })
#define COUNT(...)	segment_count((struct sent){ __VA_ARGS__ })
#define NTH(n, ...)	segment_nth(n, (struct sent){ __VA_ARGS__ })

#endif
