/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_OPTIONS_H
#define _AD_OPTIONS_H

#include "policy.h"

struct ad_options {
	struct ad_attempt attempt;
	const struct ad_identity *host;
	const struct ad_params *params;
	u32 tls_key;		/* with a TLS route */
	bool transient;		/* a discovery controller without keep-alive */
	bool duplicate;		/* the driver would take it for an existing one */
};

/* Returns a string for kfree_sensitive(), or NULL without memory. */
char *ad_options_build(const struct ad_options *options);

#endif /* _AD_OPTIONS_H */
