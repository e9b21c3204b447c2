// SPDX-License-Identifier: GPL-2.0
/*
 * Packets for the responder of nvmet-announce, which holds two names and probes
 * for a third. The input is a series of:
 *
 *	one byte of STEP_* flags, one of time in tens of milliseconds,
 *	two of length, and the packet
 */
#include <assert.h>
#include <string.h>
#include <sys/param.h>

#include "announce/mdns/responder.h"
#include "base/value.h"

#define STEP_DIRECT	0x01
#define STEP_LEGACY	0x02
#define STEP_IPV6	0x04
#define STEP_OFF_LINK	0x08
#define STEP_RESTART	0x10
#define STEP_WITHDRAW	0x20

static struct dnssd_link_addr addrs[] = {
	{ .addr = { 4, { 192, 0, 2, 1 } }, .prefix = 24 },
	{ .addr = { 16, { 0x20, 0x01, 0x0d, 0xb8, [15] = 1 } }, .prefix = 64 },
};

static const struct dnssd_link eth0 = {
	.name = "eth0",
	.flags = IFF_UP | IFF_RUNNING | IFF_MULTICAST,
	.mtu = 1500,
	.addrs = addrs,
	.n_addrs = ARRAY_SIZE(addrs),
};

/* Whatever comes in, what goes out is well formed, fits, and stays on the link. */
static void check(struct responder *responder, const struct responder_peer *to,
		  const void *bytes, size_t len)
{
	struct dns_reader reader;
	struct dns_record record;
	enum dns_read result;

	assert(len <= eth0.mtu - 48);
	assert(!to->port || dnssd_link_reaches(&eth0, &to->addr));
	dns_reader_init(&reader, bytes, len);
	while ((result = dns_reader_step(&reader, &record)) == DNS_READ_OK)
		continue;
	assert(result == DNS_READ_END);
}

static void pass(struct responder *responder, uint64_t *now, uint64_t ms)
{
	uint64_t end = *now + ms, next;

	while ((next = responder_run(responder, *now)) <= end) {
		assert(next > *now);
		*now = next;
	}
	*now = end;
}

static struct dnssd_packet take_packet(struct dns_cursor *input, uint8_t flags)
{
	size_t wanted = dns_cursor_u16(input);
	struct dnssd_packet packet = {
		.len = MIN(wanted, dns_cursor_left(input)),
		.source = addrs[!!(flags & STEP_IPV6)].addr,
		.port = flags & STEP_LEGACY ? 40000 : DNSSD_PORT,
		.multicast = !(flags & STEP_DIRECT),
	};

	/* A copy of just its size, so that a read past its end is seen. */
	packet.bytes = memcpy(xcalloc(1, packet.len ?: 1),
			      dns_cursor_take(input, packet.len), packet.len);
	packet.source.bytes[0] += !!(flags & STEP_OFF_LINK);
	return packet;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct responder responder = { .send = check, .link = &eth0 };
	struct dns_cursor input = { .base = data, .end = size };
	struct service services[3] = {};
	uint64_t now = 1000000;

	for (size_t i = 0; i < ARRAY_SIZE(services); i++) {
		services[i].name[0] = (char)('a' + i);
		services[i].port = 8009;
		service_make_controller(&services[i], OFFER_TCP, NQN_DISCOVERY);
		service_add_addr(&services[i], &addrs[i % 2].addr, 0);
	}
	service_set_role(&services[0], SERVICE_CDC);
	responder_set(&responder, &(struct service_list){ services, 2 }, now);
	pass(&responder, &now, 1000);
	responder_set(&responder, &(struct service_list){ services, 3 }, now);

	while (dns_cursor_left(&input) >= 4) {
		uint8_t flags = dns_cursor_u8(&input);
		struct dnssd_packet packet;

		pass(&responder, &now, 10ULL * dns_cursor_u8(&input));
		packet = take_packet(&input, flags);
		responder_receive(&responder, &packet, now);
		free((void *)packet.bytes);

		if (flags & STEP_RESTART)
			responder_restart(&responder, now);
		if (flags & STEP_WITHDRAW)
			responder_set(&responder, &(struct service_list){ services, 1 }, now);
	}

	/* Left alone, it wins its names and falls silent. */
	pass(&responder, &now, 60000);
	assert(responder_run(&responder, now) == LOOP_NEVER);
	advert_for_each(advert, responder.adverts)
		assert(advert->state == ADVERT_HELD);
	responder_stop(&responder, now);
	return 0;
}
