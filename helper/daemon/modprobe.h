/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_MODPROBE_H
#define DAEMON_MODPROBE_H

#define MODPROBE_SHORTCUT_FLAG	"--shortcut-modprobe"
#define MODPROBE_RESTORE_FLAG	"--restore-modprobe"

/* These run outside the daemon's sandbox, and return an exit code. */
int modprobe_shortcut_main(void);
int modprobe_restore_main(void);

#endif
