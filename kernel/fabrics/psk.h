/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PSK_H
#define _AD_PSK_H

#include "policy/policy.h"

struct ad_handle;

struct ad_psk {
	u32 serial;		/* 0 if there is no key */
	/* Else the driver finds it at each reconnect, and so follows a rotation. */
	bool must_be_named;
};

struct ad_psk ad_psk_find(const struct ad_params *params, const char *hostnqn,
			  const char *subnqn);
int ad_psk_is_used(struct ad_handle *h);

#endif /* _AD_PSK_H */
