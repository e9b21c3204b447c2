/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_QUEUE_H
#define _AD_QUEUE_H

#include "paths/path.h"

void ad_queue_join(struct ad_path *path);
void ad_queue_leave(struct ad_path *path);
void ad_queue_exit(void);

static inline bool ad_queue_has(const struct ad_path *path)
{
	return !list_empty(&path->queue);
}

#endif /* _AD_QUEUE_H */
