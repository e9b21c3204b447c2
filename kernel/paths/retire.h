/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_RETIRE_H
#define _AD_RETIRE_H

#include "paths/path.h"

bool ad_retire_is_due(struct ad_path *path);
unsigned long ad_retire_start(struct ad_path *path);
void ad_retire_done(struct ad_path *path);

#endif /* _AD_RETIRE_H */
