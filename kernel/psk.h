/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PSK_H
#define _AD_PSK_H

#include <linux/types.h>

/* Returns the serial of the best key in @keyring, or 0. Keyring 0 is ".nvme". */
u32 ad_psk_find(u32 keyring, const char *hostnqn, const char *subnqn);

#endif /* _AD_PSK_H */
