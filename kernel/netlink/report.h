/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_REPORT_H
#define _AD_REPORT_H

#include <net/genetlink.h>

#include "core/status.h"

int ad_report_info(struct sk_buff *skb, struct genl_info *info);
int ad_report_counters(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_failures(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_endpoints(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_ctrls(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_entries(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_subsystems(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_disconnected(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_anchors(struct sk_buff *skb, struct netlink_callback *cb);

void ad_report_info_event(void);
void ad_report_event(enum ad_event event, const void *object);

#endif /* _AD_REPORT_H */
