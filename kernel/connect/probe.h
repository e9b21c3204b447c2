/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PROBE_H
#define _AD_PROBE_H

#include "connect/socket.h"

struct ad_probe {
	struct ad_socket *socket;	/* NULL unless a probe is running */
	unsigned long started;		/* to wait for the present answer */
	bool sent;
	unsigned int received;
};

int ad_probe_start(struct ad_probe *probe, const struct ad_route *route,
		   struct delayed_work *step);
int ad_probe_advance(struct ad_probe *probe, const struct ad_route *route);
void ad_probe_stop(struct ad_probe *probe);

#endif /* _AD_PROBE_H */
