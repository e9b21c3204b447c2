// SPDX-License-Identifier: GPL-2.0
/*
 * Captured frames for "decode". The input is a byte that picks the link type, and
 * a series of frames, each behind one byte of length.
 */
#include <assert.h>
#include <pcap/dlt.h>
#include <string.h>
#include <sys/param.h>

#include "cli/frame.h"
#include "dns/cursor.h"

static void found(struct frame_reader *reader, const struct frame_flow *flow,
		  const uint8_t *bytes, size_t len, bool cut)
{
	static uint8_t copy[UINT16_MAX];

	assert(flow->source.len && flow->source.len == flow->destination.len);
	assert(len <= sizeof(copy));
	memcpy(copy, bytes, len);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const int types[] = { DLT_RAW, DLT_EN10MB, DLT_LINUX_SLL2, DLT_NULL };
	struct dns_cursor input = { .base = data, .end = size };
	struct frame_reader reader = {
		.found = found,
		.link_type = types[dns_cursor_u8(&input) % ARRAY_SIZE(types)],
	};

	while (dns_cursor_left(&input)) {
		size_t wanted = dns_cursor_u8(&input), len = MIN(wanted, dns_cursor_left(&input));
		/* A copy of just its size, so that a read past its end is seen. */
		uint8_t *frame = memcpy(xcalloc(1, len ?: 1), dns_cursor_take(&input, len), len);

		frame_read(&reader, frame, len);
		free(frame);
	}
	frame_finish(&reader);
	return 0;
}
