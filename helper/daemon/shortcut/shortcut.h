/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_SHORTCUT_H
#define DAEMON_SHORTCUT_H

#include "client/run.h"

#define SHORTCUT_PATH		RUN_MODPROBE "/modprobe"
/* A link to the program that kernel.modprobe named before. */
#define SHORTCUT_REAL		RUN_MODPROBE "/real"
/* The kernel's default, in case that link is lost. */
#define SHORTCUT_FALLBACK	"/sbin/modprobe"

/* In the daemon: the shortcut's executable. */
extern const char shortcut_image[], shortcut_image_end[];

#endif
