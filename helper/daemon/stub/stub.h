/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_STUB_H
#define DAEMON_STUB_H

/* In the stub. */
void stub_start(void);

/* In the daemon: the stub's executable. */
extern const char stub_image[], stub_image_end[];

#endif
