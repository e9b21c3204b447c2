/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_ADOPT_H
#define _AD_ADOPT_H

#include <linux/types.h>

int ad_adopt(int instance, u64 cookie, bool foreign);
void ad_adopt_seconds(void);

#endif /* _AD_ADOPT_H */
