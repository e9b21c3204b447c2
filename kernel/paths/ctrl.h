/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_CTRL_H
#define _AD_CTRL_H

#include "fabrics/fabrics.h"
#include "fabrics/options.h"

struct ad_path;

/* The options that sysfs cannot change. */
struct ad_fixed_options {
	u32 keep_alive_tmo, nr_io_queues, nr_write_queues, nr_poll_queues, queue_size;
	int tos;
	bool hdr_digest, data_digest, disable_sqflow, concat;
	u32 keyring;
};

/* Those that it can, without waiting. All are seconds. */
struct ad_timeouts {
	int reconnect_delay, ctrl_loss_tmo, fast_io_fail_tmo;
};

/* A controller that exists. */
struct ad_ctrl {
	struct ad_path *path;
	struct ad_handle *handle;
	struct hlist_node hash;		/* by instance */
	struct list_head sibling;	/* in its subsystem */
	bool owned;

	bool live;
	unsigned long attached_at;
	unsigned long changed_at;	/* when it was last seen to go up or down */

	/* What the driver reconnects with. */
	struct ad_route route;		/* has the host_traddr, if any */
	char ifname[IFNAMSIZ];		/* the host_iface */
	bool zoned;			/* an address is tied to route.ifindex */
	u32 tls_key;			/* if it was named */
	struct ad_fixed_options options;
	struct ad_timeouts timeouts;	/* zeros if they are not known */

	/* How that compares with what it would get today. */
	u32 generation;			/* of the path's params last applied; 0: none */
	bool secrets_differ;		/* and cannot be written */
	enum nvme_autodisc_outdated outdated;
	bool interrupted;		/* it has been down while outdated */
	bool expiring;			/* the driver is to give it up: see retire.c */
};

struct ad_ctrl *ad_ctrl_by_instance(int instance);
void ad_ctrl_attach(struct ad_path *path, struct ad_ctrl *ctrl);
void ad_ctrl_detach(struct ad_path *path);
void ad_ctrl_refresh(struct ad_path *path);
bool ad_ctrl_is_settled(const struct ad_ctrl *ctrl);
void ad_ctrl_event(int instance, enum ad_fabrics_event event);

#endif /* _AD_CTRL_H */
