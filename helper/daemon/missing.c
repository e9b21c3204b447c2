// SPDX-License-Identifier: GPL-2.0
#include "base/log.h"
#include "daemon/missing.h"
#include "state/diagnose.h"

/* Longer than a start takes when all is well. */
#define MISSING_DELAY_MS	10000

static struct netlink *netlink;		/* while something may be missing */
static struct names logged;

static void missing_look(struct loop_timer *unused)
{
	struct diagnosis diagnosis = {};
	struct snapshot snapshot = {};
	bool expected;

	if (netlink->family && !snapshot_take(&snapshot, netlink)) {
		diagnose_disks(&diagnosis, &snapshot, &snapshot.allowed_subsystems);
		if (!diagnosis.count && logged.count)
			log_info("no longer waiting for a disk");
		if (!diagnosis.count)
			netlink = NULL;
	}
	/* A host may well have no such storage. */
	expected = snapshot.allowed_subsystems.count || snapshot.endpoint_count;
	for (size_t i = 0; i < diagnosis.count; i++) {
		if (names_has(&logged, diagnosis.problems[i].message))
			continue;
		if (logged.count >= 256)
			names_clear(&logged);
		names_add(&logged, diagnosis.problems[i].message);
		log_limited(expected ? LOG_WARNING : LOG_INFO, "waiting for a disk: %s",
			    diagnosis.problems[i].message);
	}
	diagnose_free(&diagnosis);
	snapshot_free(&snapshot);
}

static struct loop_timer timer = { .expired = missing_look };

void missing_watch(struct netlink *module)
{
	netlink = module;
	names_clear(&logged);
	loop_timer_after(&timer, MISSING_DELAY_MS);
}

void missing_event(void)
{
	if (netlink && !loop_timer_armed(&timer))
		loop_timer_after(&timer, MISSING_DELAY_MS);
}
