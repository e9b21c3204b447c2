/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_UEVENT_H
#define _AD_UEVENT_H

#include "fabrics/fabrics.h"

int ad_uevent_init(ad_fabrics_event_t handler);
void ad_uevent_exit(void);

#endif /* _AD_UEVENT_H */
