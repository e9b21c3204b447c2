/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_REGISTRATION_H
#define _AD_REGISTRATION_H

#include "connect/path.h"

/* When it expires, the driver drops the connection. */
#define AD_COMMAND_TIMEOUT_MS	10000

enum ad_dim_task {
	AD_DIM_REGISTER,
	AD_DIM_DEREGISTER,
};

enum nvme_autodisc_registration
ad_registration_send(struct ad_path *path, enum ad_dim_task task, const struct in6_addr *src);

#endif /* _AD_REGISTRATION_H */
