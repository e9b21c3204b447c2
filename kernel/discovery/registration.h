/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_REGISTRATION_H
#define _AD_REGISTRATION_H

#include "fabrics/fabrics.h"
#include "policy/policy.h"

/* Waits for the network. @route has the address that this host connects from. */
enum nvme_autodisc_registration
ad_registration_send(struct ad_handle *h, const struct ad_identity *host,
		     const struct ad_route *route, unsigned int timeout_ms);

#endif /* _AD_REGISTRATION_H */
