/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_OPTIONS_H
#define _AD_OPTIONS_H

#include "fabrics/args.h"
#include "fabrics/psk.h"
#include "policy/policy.h"

/* The driver's own default, and how often it tries at the start of an outage. */
#define AD_RECONNECT_DELAY_SLOW		10
#define AD_RECONNECT_DELAY_QUICK	1
/* An anchor never tries. No setting can be this high, so it also marks one. */
#define AD_RECONNECT_DELAY_ANCHOR	86400

struct ad_options {
	struct ad_attempt attempt;
	const struct ad_params *params;
	struct ad_psk psk;	/* with a TLS route */
	bool anchor;
	bool transient;		/* a discovery controller without keep-alive */
	bool duplicate;		/* the driver would take it for an existing one */
};

/* A TLS route has a key already, so it needs none from the authentication. */
static inline bool ad_options_use_concat(const struct ad_params *params,
					 const struct ad_route *route)
{
	return params->concat && !route->tls;
}

u32 ad_options_discovery_kato(const struct ad_options *options);
/* The result is for kfree_sensitive(), and NULL without memory. */
struct ad_args *ad_options_build(const struct ad_options *options);

#endif /* _AD_OPTIONS_H */
