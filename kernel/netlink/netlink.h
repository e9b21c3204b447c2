/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_NETLINK_H
#define _AD_NETLINK_H

int ad_netlink_init(void);
void ad_netlink_exit(void);

#endif /* _AD_NETLINK_H */
