/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_PROTECT_H
#define DAEMON_PROTECT_H

#include <stdbool.h>

#define PROTECT_FLAG	"--protect-root"
#define UNPROTECT_FLAG	"--unprotect-root"

/* These run outside the unit's sandbox, and return an exit code. */
int protect_main(void);
int unprotect_main(void);

/* Whether root is protected. If so, the caller's code is now locked in memory. */
bool protect_process(void);

#endif
