/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Push registration, with the Discovery Information Management command (NVMe Base
 * Specification 2.1, 5.3.3 and 8.3.2.2.1).
 */
#ifndef ANNOUNCE_PUSH_H
#define ANNOUNCE_PUSH_H

#include "announce/cdc/admin.h"
#include "announce/cdc/entry.h"

/* What one CDC has been told. Start with zeroes. */
struct push {
	struct cdc_entries current;
	struct cdc_entries stale;	/* no longer wanted, but it may have them */
};

/* Takes over @wanted. Returns whether there is anything to send. */
bool push_want(struct push *push, struct cdc_entries *wanted);
/* The connection was lost, so the CDC may have restarted and know nothing. */
void push_doubt(struct push *push);
void push_clear(struct push *push);

/* Sends what is due. After a refusal, the connection is still open. */
bool push_send(struct push *push, struct tcp *tcp, const struct admin_identity *self);

#endif
