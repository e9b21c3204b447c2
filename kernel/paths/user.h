/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_USER_H
#define _AD_USER_H

#include "paths/path.h"

void ad_user_join(struct ad_user *user, struct ad_path *path,
		  const struct ad_route *route);
void ad_user_leave(struct ad_user *user);
void ad_user_set_rule(struct ad_user *user, u32 rule);
void ad_user_set_lapsed(struct ad_user *user, bool lapsed);
void ad_users_hand_over(struct ad_path *from, struct ad_path *to);
void ad_users_update(struct ad_path *path);

#endif /* _AD_USER_H */
