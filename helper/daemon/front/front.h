/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_FRONT_H
#define DAEMON_FRONT_H

#include "client/run.h"

#define FRONT_PATH	RUN_MODPROBE "/modprobe"
/* A link to the program that kernel.modprobe named before. */
#define FRONT_REAL	RUN_MODPROBE "/real"

/* In the daemon: the front's executable. */
extern const char front_image[], front_image_end[];

#endif
