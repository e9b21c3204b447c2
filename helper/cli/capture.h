/* SPDX-License-Identifier: GPL-2.0 */
/* The DNS messages in a pcap or pcapng file. */
#ifndef CLI_CAPTURE_H
#define CLI_CAPTURE_H

#include <stdio.h>
#include <sys/time.h>

#include "cli/frame.h"

struct capture_message {
	size_t packet;			/* from 1; the last, if it took several */
	struct timeval time;
	const struct frame_flow *flow;
	const uint8_t *bytes;
	size_t len;
	bool cut;			/* the capture has only the start of it */
};

/* Looks at the first bytes, and puts them back. */
bool capture_is(FILE *file);

/* Closes the file. Returns what went wrong, good until the next call, or NULL. */
const char *capture_read(FILE *file,
			 void (*found)(const struct capture_message *message, void *data),
			 void *data);

#endif
