// SPDX-License-Identifier: GPL-2.0
/*
 * glibc's socket() goes through socketcall on i386 and s390x, which the sandbox
 * closes. This takes its place, for the other libraries too.
 */
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifdef SYS_socketcall
int socket(int domain, int type, int protocol)
{
	return (int)syscall(SYS_socket, domain, type, protocol);
}
#endif
