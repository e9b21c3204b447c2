/* SPDX-License-Identifier: GPL-2.0 */
/* The proxy's view of the discovery controllers in unicast domains. */
#ifndef ANNOUNCE_RELAY_H
#define ANNOUNCE_RELAY_H

#include "announce/plan.h"

/* Browses the domains of the plan in force, and adds what they have now. */
void relay_collect(struct service_list *services);

#endif
