/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_REPORT_H
#define _AD_REPORT_H

#include <net/genetlink.h>

struct ad_ctrl;
struct ad_endpoint;

int ad_report_info(struct sk_buff *skb, struct genl_info *info);
int ad_report_counters(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_endpoints(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_ctrls(struct sk_buff *skb, struct netlink_callback *cb);
int ad_report_entries(struct sk_buff *skb, struct netlink_callback *cb);

void ad_report_info_event(void);
void ad_report_endpoint_event(const struct ad_endpoint *ep, u8 cmd);
void ad_report_ctrl_event(const struct ad_ctrl *ctrl, u8 cmd);

#endif /* _AD_REPORT_H */
