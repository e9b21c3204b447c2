// SPDX-License-Identifier: GPL-2.0
/*
 * bogus-instances ADDRESS COUNT COUNTERS
 *
 * Announces COUNT complete NVMe instances from ADDRESS. Some are on closed ports
 * of that address. Most are in the next /24, which a policy can refuse without
 * the cost of probing. So that the listener misses none, it keeps pace with the
 * number of packets received, which is the first in the file COUNTERS.
 */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PER_PACKET	12
#define NEAR_ONE_IN	64
#define IN_FLIGHT	16
#define PATIENCE_MS	60000

enum { TYPE_A = 1, TYPE_PTR = 12, TYPE_TXT = 16, TYPE_SRV = 33 };

static const char service[] = "\012_nvme-disc\004_tcp\005local";
static const char near[] = "\004near\005local", far[] = "\003far\005local";

static uint8_t packet[1500];
static size_t used;

static void put(const void *bytes, size_t len)
{
	memcpy(packet + used, bytes, len);
	used += len;
}

static void put16(size_t value)
{
	packet[used++] = (uint8_t)(value >> 8);
	packet[used++] = (uint8_t)value;
}

static void put_pointer(size_t offset)
{
	put16(0xc000 | offset);
}

/* Type, class IN, a TTL of 4,500 s, and the length of the data. */
static void put_fields(unsigned int type, size_t len)
{
	put16(type);
	put16(1);
	put16(0);
	put16(4500);
	put16(len);
}

static void build(long first, long count, struct in_addr address)
{
	size_t host_at, service_at = 0;

	used = 0;
	put16(0);
	put16(0x8400);
	put16(0);
	put16(1 + 3 * count);
	put16(0);
	put16(0);

	host_at = used;
	if (first / PER_PACKET % NEAR_ONE_IN) {
		put(far, sizeof(far));
		address.s_addr = htonl(ntohl(address.s_addr) + 256);
	} else {
		put(near, sizeof(near));
	}
	put_fields(TYPE_A, sizeof(address));
	put(&address, sizeof(address));

	for (long number = first; number < first + count; number++) {
		size_t instance_at;
		char label[32];

		if (service_at) {
			put_pointer(service_at);
		} else {
			service_at = used;
			put(service, sizeof(service));
		}
		snprintf(label, sizeof(label), "\010%08ld", number);
		put_fields(TYPE_PTR, strlen(label) + 2);
		instance_at = used;
		put(label, strlen(label));
		put_pointer(service_at);

		put_pointer(instance_at);
		put_fields(TYPE_SRV, 8);
		put16(0);
		put16(0);
		put16(10000 + number % 20000);
		put_pointer(host_at);

		put_pointer(instance_at);
		put_fields(TYPE_TXT, 6);
		put("\005p=tcp", 6);
	}
}

static uint64_t await_packets(int counters, uint64_t wanted)
{
	for (int waited = 0; waited < PATIENCE_MS; waited += 5) {
		uint64_t received;

		if (pread(counters, &received, sizeof(received), 0) != sizeof(received))
			errx(1, "cannot read the counters");
		if (received >= wanted)
			return received;
		usleep(5000);
	}
	errx(1, "the listener has stopped reading");
}

int main(int argc, char **argv)
{
	struct sockaddr_in own = { .sin_family = AF_INET, .sin_port = htons(5353) };
	struct sockaddr_in group = own;
	int fd = socket(AF_INET, SOCK_DGRAM, 0), on = 1, off = 0, counters;
	uint64_t sent;
	long count;

	if (argc != 4 || !inet_aton(argv[1], &own.sin_addr))
		errx(2, "usage: bogus-instances ADDRESS COUNT COUNTERS");
	count = strtol(argv[2], NULL, 10);
	counters = open(argv[3], O_RDONLY);
	inet_aton("224.0.0.251", &group.sin_addr);
	if (fd < 0 || counters < 0 ||
	    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) ||
	    setsockopt(fd, IPPROTO_IP, IP_MULTICAST_LOOP, &off, sizeof(off)) ||
	    setsockopt(fd, IPPROTO_IP, IP_MULTICAST_IF, &own.sin_addr, sizeof(own.sin_addr)) ||
	    bind(fd, (struct sockaddr *)&own, sizeof(own)))
		err(1, "cannot set up");

	sent = await_packets(counters, 0);
	for (long first = 0; first < count; first += PER_PACKET) {
		build(first, count - first < PER_PACKET ? count - first : PER_PACKET,
		      own.sin_addr);
		if (sendto(fd, packet, used, 0, (struct sockaddr *)&group, sizeof(group)) < 0)
			err(1, "cannot send");
		if (++sent % IN_FLIGHT == 0)
			await_packets(counters, sent - IN_FLIGHT);
	}
	await_packets(counters, sent);
	return 0;
}
