/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_REFERRAL_H
#define _AD_REFERRAL_H

#include "discovery/discovery.h"

enum nvme_autodisc_reason ad_referral_follow(struct ad_discovery *disc,
					     struct ad_entry *entry,
					     const struct ad_route *route);
void ad_referral_drop(struct ad_referral *referral);

#endif /* _AD_REFERRAL_H */
