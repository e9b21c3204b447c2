/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ARGS_H
#define _AD_ARGS_H

#include "policy/policy.h"

/* An address, and "%" with an interface. */
#define AD_TRADDR_SIZE	(INET6_ADDRSTRLEN + IFNAMSIZ)

/*
 * What nvme-fabrics is asked for, by its own names. It points to nothing that a
 * reload could free. What is zero or empty is left to the driver, except in the
 * signed numbers.
 */
struct ad_args {
	const char *transport;
	char nqn[AD_NQN_SIZE];
	struct ad_identity host;
	char traddr[AD_TRADDR_SIZE];
	char trsvcid[sizeof("65535")];
	char host_traddr[AD_TRADDR_SIZE];
	char host_iface[IFNAMSIZ];
	char dhchap_secret[AD_SECRET_SIZE];
	char dhchap_ctrl_secret[AD_SECRET_SIZE];
	u32 keyring, tls_key;
	u32 queue_size, nr_io_queues, nr_write_queues, nr_poll_queues;
	u32 keep_alive_tmo, reconnect_delay;
	s32 ctrl_loss_tmo, fast_io_fail_tmo, tos;
	bool discovery, duplicate_connect, disable_sqflow;
	bool hdr_digest, data_digest, tls, concat;
};

#endif /* _AD_ARGS_H */
