/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ENTRY_H
#define _AD_ENTRY_H

#include "discovery/discovery.h"

unsigned int ad_entry_room(const struct ad_log *log);
struct in6_addr ad_entry_addr(const struct ad_discovery *disc,
			      const struct ad_entry *entry);
void ad_entry_apply_log(struct ad_discovery *disc);
void ad_entry_replace_log(struct ad_discovery *disc, struct ad_log *log);
void ad_entry_release_log(struct ad_log *log, bool dropped);

#endif /* _AD_ENTRY_H */
