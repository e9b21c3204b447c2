/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_EXISTING_H
#define _AD_EXISTING_H

#include "paths/path.h"

int ad_existing_claim(struct ad_path *path, bool *duplicate);
int ad_existing_adopt(int instance, u64 cookie);
void ad_existing_adopt_anchors(void);

#endif /* _AD_EXISTING_H */
