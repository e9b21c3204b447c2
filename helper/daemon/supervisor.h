/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_SUPERVISOR_H
#define DAEMON_SUPERVISOR_H

#include "settings/config.h"

/* The daemon, once its flags are known. Returns the exit code. */
int supervisor_run(const struct config_flags *flags, uint64_t started);

#endif
