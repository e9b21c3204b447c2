// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <linux/net.h>
#include <linux/netlink.h>
#include <net/if.h>
#include <seccomp.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/log.h"
#include "base/sandbox.h"

/* By number: an initramfs may have no user database. */
#define NOBODY	65534

static int sandbox_become_nobody(void)
{
	for (int cap = 0; !prctl(PR_CAPBSET_DROP, cap, 0, 0, 0); cap++)
		;
	return setgroups(0, NULL) || setresgid(NOBODY, NOBODY, NOBODY) ||
	       setresuid(NOBODY, NOBODY, NOBODY);
}

int sandbox_drop_privileges(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {};
	pid_t parent = getppid();

	/* A change of user clears the death signal, so that comes last. */
	if ((!geteuid() && sandbox_become_nobody()) ||
	    syscall(SYS_capset, &header, none) ||
	    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
	    prctl(PR_SET_DUMPABLE, 0, 0, 0, 0) ||
	    prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0)) {
		log_error("cannot drop privileges: %m");
		return -errno;
	}
	return getppid() == parent ? 0 : -ESRCH;
}

static const int always_allowed[] = {
	SCMP_SYS(read), SCMP_SYS(readv), SCMP_SYS(write), SCMP_SYS(writev),
	SCMP_SYS(close), SCMP_SYS(stat), SCMP_SYS(stat64),
	SCMP_SYS(lseek), SCMP_SYS(_llseek), SCMP_SYS(fcntl), SCMP_SYS(fcntl64),
	SCMP_SYS(fstat), SCMP_SYS(fstat64), SCMP_SYS(newfstatat),
	SCMP_SYS(fstatat64), SCMP_SYS(statx), SCMP_SYS(readlink),
	SCMP_SYS(readlinkat), SCMP_SYS(inotify_init1),
	SCMP_SYS(inotify_add_watch), SCMP_SYS(inotify_rm_watch),

	SCMP_SYS(bind), SCMP_SYS(connect), SCMP_SYS(getsockname),
	SCMP_SYS(getsockopt), SCMP_SYS(setsockopt),
	SCMP_SYS(recv), SCMP_SYS(recvfrom), SCMP_SYS(recvmsg), SCMP_SYS(recvmmsg),
	SCMP_SYS(send), SCMP_SYS(sendto), SCMP_SYS(sendmsg),

	SCMP_SYS(epoll_create1), SCMP_SYS(epoll_ctl), SCMP_SYS(epoll_wait),
	SCMP_SYS(epoll_pwait), SCMP_SYS(clock_gettime), SCMP_SYS(clock_gettime64),
	SCMP_SYS(gettimeofday), SCMP_SYS(restart_syscall),

	SCMP_SYS(brk), SCMP_SYS(munmap), SCMP_SYS(mremap), SCMP_SYS(madvise),
	SCMP_SYS(futex), SCMP_SYS(getrandom), SCMP_SYS(getpid), SCMP_SYS(uname),
	SCMP_SYS(rt_sigprocmask), SCMP_SYS(rt_sigreturn), SCMP_SYS(exit_group),
#if defined(__s390__) && !defined(__GLIBC__)
	SCMP_SYS(mmap),	/* see below: only glibc's malloc() can do without */
#endif
};

#define NOT_WRITING	(O_ACCMODE | O_CREAT | O_TRUNC)

/* Allowed if (argument & mask) == value. The kernel reads these as 32 bits. */
static const struct {
	int call;
	unsigned int argument, mask, value;
} allowed_if[] = {
	{ SCMP_SYS(openat), 2, NOT_WRITING, O_RDONLY },
	{ SCMP_SYS(open), 1, NOT_WRITING, O_RDONLY },
	/* On s390, and beside an mmap2, mmap has its arguments in memory. */
#if defined(SYS_mmap2) && !defined(__s390__)
	{ SCMP_SYS(mmap2), 2, PROT_EXEC, 0 },
#elif !defined(__s390__)
	{ SCMP_SYS(mmap), 2, PROT_EXEC, 0 },
#endif
	{ SCMP_SYS(socket), 0, ~0U, AF_INET },
	{ SCMP_SYS(socket), 0, ~0U, AF_INET6 },
	{ SCMP_SYS(ioctl), 1, ~0U, FIONREAD },
	{ SCMP_SYS(ioctl), 1, ~0U, SIOCGIFINDEX },
	{ SCMP_SYS(ioctl), 1, ~0U, SIOCGIFNAME },
};

static int sandbox_add_rules(scmp_filter_ctx filter, const int *extra,
			     size_t count)
{
	int err = seccomp_rule_add(filter, SCMP_ACT_ALLOW, SCMP_SYS(socket), 2,
				   SCMP_A0(SCMP_CMP_MASKED_EQ, ~0U, AF_NETLINK),
				   SCMP_A2(SCMP_CMP_MASKED_EQ, ~0U, NETLINK_ROUTE));

	for (size_t i = 0; !err && i < ARRAY_SIZE(always_allowed); i++)
		err = seccomp_rule_add(filter, SCMP_ACT_ALLOW, always_allowed[i], 0);
	for (size_t i = 0; !err && i < count; i++)
		err = seccomp_rule_add(filter, SCMP_ACT_ALLOW, extra[i], 0);
	for (size_t i = 0; !err && i < ARRAY_SIZE(allowed_if); i++)
		err = seccomp_rule_add(filter, SCMP_ACT_ALLOW, allowed_if[i].call, 1,
				       SCMP_CMP(allowed_if[i].argument,
						SCMP_CMP_MASKED_EQ,
						allowed_if[i].mask,
						allowed_if[i].value));
	return err;
}

/* Loads and frees a filter, which may be NULL. @err is from adding its rules. */
static int sandbox_load(scmp_filter_ctx filter, int err)
{
	err = !filter ? -ENOMEM : err ?: seccomp_load(filter);
	seccomp_release(filter);
	if (err)
		log_error("cannot install the seccomp filter: %s", strerror(-err));
	return err;
}

int sandbox_filter_syscalls(const int *extra, size_t count)
{
	scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ERRNO(ENOSYS));

	return sandbox_load(filter, sandbox_add_rules(filter, extra, count));
}

/* A filter of its own, since libseccomp adds socketcall to any rule for socket. */
int sandbox_close_socketcall(void)
{
#ifdef SYS_socketcall
	scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);

	return sandbox_load(filter,
			    seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS),
					     SCMP_SYS(socketcall), 1,
					     SCMP_A0(SCMP_CMP_MASKED_EQ, ~0U, SYS_SOCKET)));
#else
	return 0;
#endif
}
