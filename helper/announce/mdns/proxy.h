/* SPDX-License-Identifier: GPL-2.0 */
/* The proxy's view of the discovery controllers in unicast domains. */
#ifndef ANNOUNCE_PROXY_H
#define ANNOUNCE_PROXY_H

#include "announce/publish/plan.h"

/* Browses the domains of the plan in force, and adds what they have now. */
void proxy_collect(struct service_list *services);

#endif
