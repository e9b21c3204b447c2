/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module's only way to nvme-fabrics.
 *
 * What takes a back end's own means is in stock.c or intree.c. What sysfs
 * tells on any kernel is in sysfs.h and namespace.h. Everything may sleep, but
 * only the calls marked so wait for the network.
 */
#ifndef _AD_FABRICS_H
#define _AD_FABRICS_H

#include <linux/nvme.h>

#include "fabrics/sysfs.h"

struct ad_args;
struct task_struct;

enum ad_fabrics_event {
	AD_FABRICS_LOG_CHANGED,
	AD_FABRICS_CONNECTED,	/* for the first time, or again */
	AD_FABRICS_REDISCOVER,	/* a discovery controller is connected again */
	AD_FABRICS_REMOVED,
	AD_FABRICS_OVERRUN,	/* events were lost; comes with instance -1 */
};

/*
 * Called from ad_wq, without the lock, for every controller's events. An event
 * is a hint to look again, so one too many does no harm.
 */
typedef void (*ad_fabrics_event_t)(int instance, enum ad_fabrics_event event);

extern const u32 ad_fabrics_backend;		/* enum nvme_autodisc_backend */
extern const unsigned int ad_fabrics_slots;	/* connects that can overlap */
extern const bool ad_fabrics_gives_up;		/* when a reconnect is refused for good */
extern const bool ad_fabrics_hides_tls_key;	/* in sysfs, unless there is TLS */
extern const bool ad_fabrics_deletion_races;	/* with I/O that has chosen the path */

int ad_fabrics_init(ad_fabrics_event_t handler);
void ad_fabrics_exit(void);
bool ad_fabrics_needs_memory(void);
int ad_fabrics_lend(struct task_struct *task);

/*
 * These wait for the network, and are called from a workqueue.
 *
 * ad_fabrics_has_option() tells whether nvme-fabrics knows, say, "tls".
 * A back end that can refuse a subsystem which identifies under another NQN does
 * so with -EREMCHG.
 * ad_fabrics_command() returns a negative errno or the NVMe status, and the
 * opcode gives the direction. It may refuse a handle from ad_sysfs_open() with
 * -EOPNOTSUPP; ad_fabrics_delete() serves those too.
 */
bool ad_fabrics_has_option(const char *name);
struct ad_handle *ad_fabrics_create(const struct ad_args *args);
int ad_fabrics_command(struct ad_handle *h, struct nvme_command *cmd,
		       void *data, size_t len, unsigned int timeout_ms);
int ad_fabrics_delete(struct ad_handle *h);

/* Frees any handle, or NULL, and leaves the controller as it is. */
void ad_fabrics_put(struct ad_handle *h);

#endif /* _AD_FABRICS_H */
