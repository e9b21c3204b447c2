/* SPDX-License-Identifier: GPL-2.0 */
/* status --check */
#ifndef CLI_CHECK_H
#define CLI_CHECK_H

#include "base/names.h"

/* Prints the health of these subsystems, or of all, and returns it as the exit code. */
int check_run(const struct names *globs, bool json);

#endif
