/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_MEND_H
#define _AD_MEND_H

#include "paths/path.h"

void ad_mend_note_options(struct ad_ctrl *ctrl, const struct ad_options *options);
unsigned long ad_mend_advance(struct ad_path *path);
bool ad_mend_expire(struct ad_ctrl *ctrl);
void ad_mend_hand_back(struct ad_path *path);
int ad_mend_reconnect_delay(unsigned long outage_began);

#endif /* _AD_MEND_H */
