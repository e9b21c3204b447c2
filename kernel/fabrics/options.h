/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_OPTIONS_H
#define _AD_OPTIONS_H

#include "fabrics/psk.h"
#include "policy/policy.h"

/* The driver's own default, and how often it tries at the start of an outage. */
#define AD_RECONNECT_DELAY_SLOW		10
#define AD_RECONNECT_DELAY_QUICK	1
/* Of a controller that waits. No setting can be this high. */
#define AD_RECONNECT_DELAY_WAIT		86400

/* An address, and "%" with an interface. */
#define AD_TRADDR_SIZE	(INET6_ADDRSTRLEN + IFNAMSIZ)

/* All that decides how one controller is made. */
struct ad_options {
	struct ad_attempt attempt;
	const struct ad_params *params;
	struct ad_psk psk;	/* with a TLS route */
	bool transient;		/* a discovery controller without keep-alive */
	bool early_log;		/* and its trial is to fetch the log */
	bool duplicate;		/* the driver would take it for an existing one */
};

/*
 * What nvme-fabrics is asked for, by its own names. It points to nothing that a
 * reload could free. An empty string is left to the driver.
 */
struct ad_args {
	const char *transport;
	char nqn[AD_NQN_SIZE];
	struct ad_identity host;
	char traddr[AD_TRADDR_SIZE];
	char trsvcid[sizeof("65535")];
	char host_traddr[AD_TRADDR_SIZE];
	char host_iface[IFNAMSIZ];
	bool discovery;
	struct ad_params params;	/* only those that apply */
};

/* A TLS route has a key already, so it needs none from the authentication. */
static inline bool ad_options_use_concat(const struct ad_params *params,
					 const struct ad_route *route)
{
	return params->concat && !route->tls;
}

u32 ad_options_discovery_kato(const struct ad_options *options);
struct ad_args *ad_options_build(const struct ad_options *options);
char *ad_options_text(const struct ad_args *args);

#endif /* _AD_OPTIONS_H */
