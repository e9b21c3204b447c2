/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_LINK_H
#define _AD_LINK_H

#include <linux/if.h>
#include <linux/in6.h>

int ad_link_init(void);
void ad_link_exit(void);
bool ad_link_name(int ifindex, char name[IFNAMSIZ]);
int ad_link_by_name(const char *name);
int ad_link_by_addr(const struct in6_addr *addr);
/* While a change is being handled: whether it concerns a route's ifindex. */
bool ad_link_changed(int ifindex);

#endif /* _AD_LINK_H */
