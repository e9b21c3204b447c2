/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_ADDRESSES_H
#define DAEMON_ADDRESSES_H

/* From now on, puts back an address that is deleted under a live controller. */
void addresses_guard(void);

#endif
