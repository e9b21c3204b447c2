/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ANNOUNCE_ANNOUNCER_H
#define ANNOUNCE_ANNOUNCER_H

#include "announce/conf.h"

/* Runs until it is told to stop, and frees @conf, which came from @path. */
int announcer_run(struct conf *conf, const char *path);

#endif
