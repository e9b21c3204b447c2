/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Only workers read packets. Each is this program run again, so that it starts
 * with none of the supervisor's memory, and has a socket to it as its standard
 * input. Plans come down that socket, and news of peers goes up.
 */
#ifndef ANNOUNCE_WORKER_H
#define ANNOUNCE_WORKER_H

#include <unistd.h>

#include "announce/publish/plan.h"

#define WORKER_CHANNEL	STDIN_FILENO

struct worker {
	const char *name;
	/* The plan is new, or a link has changed. */
	void (*changed)(void);
	/* Optional, before changed(). */
	void (*link_changed)(struct dnssd_link *link);
	/* Takes back all that it has advertised. */
	void (*stop)(void);
};

extern const struct worker responder_worker, registrar_worker, cdc_worker;

/* In a worker: the plan in force, and the interfaces. */
extern struct plan worker_plan;
extern struct dnssd_links worker_links;

/* Gives up all privileges and works until the supervisor hangs up. */
int worker_run(const struct worker *worker);

/* Has changed() called from the event loop at that time, or sooner. */
void worker_wake(uint64_t when);
/* Sends news of it to the supervisor. */
void worker_tell(const struct peer *peer);
/* Whether the link is up, and the settings allow it. */
bool worker_uses(const struct dnssd_link *link);

#endif
