/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_CONNECT_H
#define _AD_CONNECT_H

#include "connect/path.h"

struct ad_path *ad_connect_new_path(const struct ad_attempt *want, struct ad_path_group *group);
void ad_connect_delete(struct ad_path *path);
void ad_connect_exit(void);

#endif /* _AD_CONNECT_H */
