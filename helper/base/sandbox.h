/* SPDX-License-Identifier: GPL-2.0 */
/* Confinement for processes that read packets. Failures are logged. */
#ifndef BASE_SANDBOX_H
#define BASE_SANDBOX_H

#include <link.h>

/* From the linker. */
extern const ElfW(Ehdr) own_elf_header __asm__("__ehdr_start");

/*
 * Becomes the user nobody, without groups or capabilities and with no way to
 * gain any. Other processes of that user cannot trace it. The process dies with
 * its parent. Returns 0 or -errno.
 */
int sandbox_drop_privileges(void);

enum sandbox_role {
	SANDBOX_LISTENER,
	/*
	 * It may also wait in poll() and use getaddrinfo(). On some processors the C
	 * library makes its sockets through socketcall, so there it can make any.
	 */
	SANDBOX_CLIENT,
};

/*
 * Allows the event loop, the log, memory, reading files, and UDP, TCP and
 * rtnetlink sockets. Any other call fails with ENOSYS, which libraries take in
 * their stride when a new version tries a new call. Returns 0 or -errno.
 */
int sandbox_filter_syscalls(enum sandbox_role role);

#endif
