/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_USER_H
#define _AD_USER_H

#include "paths/path.h"

void ad_path_ref_set(struct ad_path_ref *ref, struct ad_path *path,
		  const struct ad_route *route);
void ad_path_ref_clear(struct ad_path_ref *ref);
void ad_path_ref_set_rule(struct ad_path_ref *ref, u32 rule);
void ad_path_ref_set_stale(struct ad_path_ref *ref, bool stale);
void ad_users_hand_over(struct ad_path *from, struct ad_path *to);
void ad_users_update(struct ad_path *path);

#endif /* _AD_USER_H */
