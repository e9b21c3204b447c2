/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_PROTECT_H
#define DAEMON_PROTECT_H

#include <stdbool.h>

/*
 * Whether the initramfs connected storage, so that root may be on it. If so, the
 * caller's code is now locked in memory.
 */
bool protect_process(void);

#endif
