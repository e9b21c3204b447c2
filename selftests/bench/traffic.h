/* SPDX-License-Identifier: GPL-2.0 */
/* Made-up mDNS packets, shaped like those of an office network. */
#ifndef BENCH_TRAFFIC_H
#define BENCH_TRAFFIC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TRAFFIC_MIX	100

struct traffic_packet {
	uint8_t bytes[1400];
	size_t len;
	bool ours;
};

/* Announces NVMe instance @number, at 198.18.0.2 and @port. */
void traffic_target(struct traffic_packet *packet, int number, uint16_t port);

/* Of ten, one is for NVMe, five announce something else, and four ask for it. */
void traffic_mix(struct traffic_packet mix[TRAFFIC_MIX]);

#endif
