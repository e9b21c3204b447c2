/* SPDX-License-Identifier: GPL-2.0 */
/* Confinement for processes that read packets. Failures are logged. */
#ifndef BASE_SANDBOX_H
#define BASE_SANDBOX_H

#include <stddef.h>

/*
 * Becomes the user nobody, without groups or capabilities and with no way to
 * gain any. Other processes of that user cannot trace it. The process dies with
 * its parent. Returns 0 or -errno.
 */
int sandbox_drop_privileges(void);

/*
 * Allows the event loop, the log, memory, reading files, and UDP, TCP and
 * rtnetlink sockets, plus the system calls in extra, given as SCMP_SYS(name).
 * Any other call fails with ENOSYS, which libraries take in their stride when
 * a new version tries a new call. Needs libseccomp. Returns 0 or -errno.
 */
int sandbox_filter_syscalls(const int *extra, size_t count);

/*
 * Some processors can also make a socket through socketcall, whose arguments no
 * filter can see. This closes that way, and goes before the filter above. The C
 * library may then be unable to make sockets of its own, as for getaddrinfo().
 * Returns 0 or -errno.
 */
int sandbox_close_socketcall(void);

#endif
