/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_LINK_H
#define _AD_LINK_H

#include <linux/if.h>
#include <linux/ipv6.h>

static inline bool ad_link_has_ipv6(void)
{
	return IS_REACHABLE(CONFIG_IPV6) && ipv6_mod_enabled();
}

/* @changed is called, with the lock held, after links or routes have changed. */
int ad_link_init(void (*changed)(void));
void ad_link_exit(void);
bool ad_link_name(int ifindex, char name[IFNAMSIZ]);
int ad_link_by_name(const char *name);
int ad_link_by_addr(const struct in6_addr *addr);
/* While a change is being handled: whether it concerns this interface, or any. */
bool ad_link_changed(int ifindex);

#endif /* _AD_LINK_H */
