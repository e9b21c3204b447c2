/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ANNOUNCE_SUPERVISOR_H
#define ANNOUNCE_SUPERVISOR_H

#include "announce/publish/conf.h"

/* Runs until it is told to stop, and frees @conf, which came from @path. */
int supervisor_run(struct conf *conf, const char *path);

#endif
