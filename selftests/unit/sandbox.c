// SPDX-License-Identifier: GPL-2.0
/* The listener's sandbox. ports/processors.sh runs this on other processors too. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>
#include <errno.h>
#include <fcntl.h>
#include <libmnl/libmnl.h>
#include <linux/net.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "base/sandbox.h"
#include "base/util.h"

#define ANONYMOUS	(MAP_PRIVATE | MAP_ANONYMOUS)

static bool is_denied(long result)
{
	return result < 0 && errno == ENOSYS;
}

/* Calls whose arguments are in memory, with harmless values in the registers. */
static bool indirect_socket_is_denied(void)
{
#ifdef SYS_socketcall
	long arguments[] = { AF_UNIX, SOCK_STREAM, 0 };

	return is_denied(syscall(SYS_socketcall, SYS_SOCKET, arguments, 0));
#else
	return true;
#endif
}

static bool indirect_mmap_is_denied(void)
{
#if defined(__s390__) || defined(__i386__)
	long arguments[] = { 0, 4096, PROT_EXEC, ANONYMOUS, -1, 0 };

	return syscall(SYS_mmap, arguments, 0, 0) == -1 && errno == ENOSYS;
#else
	return true;
#endif
}

/* Large enough for malloc() to try mmap. */
static bool can_allocate(void)
{
	void *volatile memory = malloc(1 << 20);
	bool got = memory;

	free(memory);
	return got;
}

/* Returns the position of the first check that fails, counting from 1. */
static int try_in_sandbox(void)
{
	char name[] = "false", *argv[] = { name, NULL };
	int err = sandbox_drop_privileges() ?: sandbox_filter_syscalls(SANDBOX_LISTENER);
	const bool checks[] = {
		!err,
		open("/", O_RDONLY) >= 0,
		socket(AF_INET, SOCK_DGRAM, 0) >= 0,
		mnl_socket_open(NETLINK_ROUTE),
		can_allocate(),
		is_denied(open("/dev/null", O_WRONLY)),
		is_denied(socket(AF_UNIX, SOCK_STREAM, 0)),
		is_denied(socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC)),
		indirect_socket_is_denied(),
		mmap(NULL, 4096, PROT_EXEC, ANONYMOUS, -1, 0) == MAP_FAILED && errno == ENOSYS,
		indirect_mmap_is_denied(),
		is_denied(syscall(SYS_ppoll, NULL, 0, &(struct timespec){}, NULL, 0)),
		is_denied(ioctl(-1, FIONBIO, NULL)),
		ioctl(-1, FIONREAD, NULL) < 0 && errno == EBADF,
		bind(-1, NULL, 0) < 0 && errno == EBADF,
		is_denied(listen(-1, 0)),
		is_denied(syscall(SYS_keyctl, 0, 0, 0)),
		is_denied(syscall(SYS_kill, getpid(), 0)),
		is_denied(syscall(SYS_execve, "/bin/false", argv, argv + 1)),
	};

	for (size_t i = 0; i < ARRAY_SIZE(checks); i++)
		if (!checks[i])
			return (int)i + 1;
	return 0;
}

static void sandbox_allows_packets_but_no_writing_programs_or_keys(void **state)
{
	pid_t pid = fork();
	int status;

	if (!pid)
		syscall(SYS_exit_group, try_in_sandbox());
	assert_int_equal(waitpid(pid, &status, 0), pid);
	assert_true(WIFEXITED(status));
	assert_int_equal(WEXITSTATUS(status), 0);
}

int main(void)
{
	const struct CMUnitTest sandbox[] = {
		cmocka_unit_test(sandbox_allows_packets_but_no_writing_programs_or_keys),
	};

	return cmocka_run_group_tests(sandbox, NULL, NULL);
}
