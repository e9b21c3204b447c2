/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_CONNECT_H
#define _AD_CONNECT_H

#include "paths/path.h"

unsigned long ad_connect_advance(struct ad_path *path);
void ad_connect_cancel(struct ad_path *path);
bool ad_connect_prepare(struct ad_path *path, struct ad_options *options);
void ad_connect_fail(struct ad_path *path, const struct ad_status *failure,
		     unsigned long cost);

#endif /* _AD_CONNECT_H */
