// SPDX-License-Identifier: GPL-2.0
/*
 * sender mix COUNT		so many packets of the mix
 * sender instances COUNT	announcements; only the last names port 8009
 *
 * Sends from 198.18.0.2, in bursts that a receiver's socket has room for.
 */
#include <arpa/inet.h>
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "traffic.h"

#define BURST	10

int main(int argc, char **argv)
{
	static struct traffic_packet mix[TRAFFIC_MIX];
	struct sockaddr_in addr = { .sin_family = AF_INET, .sin_port = htons(5353) };
	int fd = socket(AF_INET, SOCK_DGRAM, 0), ttl = 255, count;
	bool instances;

	if (argc != 3)
		errx(2, "usage: sender mix|instances COUNT");
	instances = !strcmp(argv[1], "instances");
	count = strtol(argv[2], NULL, 10);

	inet_pton(AF_INET, "198.18.0.2", &addr.sin_addr);
	if (bind(fd, (struct sockaddr *)&addr, sizeof(addr)) ||
	    setsockopt(fd, IPPROTO_IP, IP_MULTICAST_TTL, &ttl, sizeof(ttl)))
		err(1, "198.18.0.2");
	inet_pton(AF_INET, "224.0.0.251", &addr.sin_addr);

	traffic_mix(mix);
	for (int i = 1; i <= count; i++) {
		struct traffic_packet *packet = &mix[i % TRAFFIC_MIX];

		if (instances)
			traffic_target(packet, i, i == count ? 8009 : 10000 + i);
		if (sendto(fd, packet->bytes, packet->len, 0,
			   (struct sockaddr *)&addr, sizeof(addr)) < 0)
			err(1, "sending");
		if (i % BURST == 0)
			usleep(instances ? 30000 : 1000);
	}
	return 0;
}
