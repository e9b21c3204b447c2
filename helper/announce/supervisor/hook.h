/* SPDX-License-Identifier: GPL-2.0 */
/* Tells the log and the administrator's program of peers that come and go. */
#ifndef ANNOUNCE_HOOK_H
#define ANNOUNCE_HOOK_H

#include "announce/publish/peer.h"

/* Logs it and, unless @hook is NULL, has that program run for it in its turn. */
void hook_report(const struct peer *peer, const char *hook);
/* Tells of a child that has ended, which may be the hook. */
void hook_reap(pid_t pid, int status);

#endif
