/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ENTRY_H
#define _AD_ENTRY_H

#include "discovery/discovery.h"

#define AD_MAX_LOG_ENTRIES	4096
#define AD_MAX_ALL_ENTRIES	65536

unsigned int ad_entry_room(const struct ad_log *log);
struct in6_addr ad_entry_addr(const struct ad_discovery *disc,
			      const struct ad_entry *entry);
struct ad_attempt ad_entry_describe(const struct ad_discovery *disc,
				    const struct ad_entry *entry,
				    const struct ad_route *route);
void ad_entry_apply_log(struct ad_discovery *disc);
void ad_entry_replace_log(struct ad_discovery *disc, struct ad_log *log);
void ad_entry_release_log(struct ad_log *log, bool dropped);

#endif /* _AD_ENTRY_H */
