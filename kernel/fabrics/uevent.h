/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_UEVENT_H
#define _AD_UEVENT_H

int ad_uevent_init(void);
void ad_uevent_exit(void);

#endif /* _AD_UEVENT_H */
