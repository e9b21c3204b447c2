/* SPDX-License-Identifier: GPL-2.0 */
/* One DNS UPDATE for one service (RFC 2136), with TSIG and a lease (RFC 9664). */
#ifndef ANNOUNCE_UPDATE_H
#define ANNOUNCE_UPDATE_H

#include "announce/publish/plan.h"

/* A prerequisite, which keeps us from touching the records of others. */
enum update_if {
	UPDATE_IF_FREE,		/* the instance has no record */
	UPDATE_IF_OURS,		/* the host name that only we would make has one */
};

struct update {
	const struct plan_update *settings;
	const struct records_names *names;
	const struct service *old;	/* what was registered, or NULL */
	const struct service *new;	/* NULL removes it */
	enum update_if condition;
};

enum update_outcome {
	UPDATE_DONE,
	UPDATE_UNMET,		/* the prerequisite */
	UPDATE_REFUSED,		/* by the server, which changed nothing */
	UPDATE_UNKNOWN,		/* no answer that can be trusted */
};

struct update_result {
	enum update_outcome outcome;
	uint32_t lease;		/* in seconds; 0 if the server grants none */
	const char *cause;	/* in words, unless it is done */
};

/* Blocks for a few seconds at most. */
struct update_result update_send(const struct update *update);

#endif
