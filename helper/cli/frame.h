/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the DNS messages in captured frames: UDP and TCP, on ports 53 and 5353. */
#ifndef CLI_FRAME_H
#define CLI_FRAME_H

#include "base/util.h"
#include "dnssd/addr.h"

/* Fragmented datagrams and TCP streams that are followed at one time. */
#define FRAME_PARTIALS	16

/* It has no padding, so memcmp() compares. */
struct frame_flow {
	struct dnssd_addr source, destination;
	uint16_t source_port, destination_port;
};

/* Start with zeroes, but for the first two members. */
struct frame_reader {
	/* @cut: the capture has only the start of it. */
	void (*found)(struct frame_reader *reader, const struct frame_flow *flow,
		      const uint8_t *bytes, size_t len, bool cut);
	int link_type;			/* DLT_* */

	struct frame_partial *partials[FRAME_PARTIALS];
	unsigned int next_partial;
	size_t lost;			/* messages that were begun and never ended */
};

bool frame_knows(int link_type);
void frame_read(struct frame_reader *reader, const uint8_t *bytes, size_t len);
/* Counts what is unfinished as lost, and frees it. */
void frame_finish(struct frame_reader *reader);

#endif
