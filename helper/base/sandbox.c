// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/audit.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/net.h>
#include <linux/netlink.h>
#include <linux/seccomp.h>
#include <net/if.h>
#include <seccomp.h>	/* only for SCMP_SYS(); the library would compile the filter at each start */
#include <signal.h>
#include <stddef.h>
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

#if BYTE_ORDER == LITTLE_ENDIAN
#define LOW_WORD		0
#define ARCH_ORDER		__AUDIT_ARCH_LE
#else
#define LOW_WORD		4
#define ARCH_ORDER		0
#endif

#define LOAD_AT(offset)		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)
#define LOAD(field)		LOAD_AT(offsetof(struct seccomp_data, field))
/* The kernel reads these arguments as 32 bits. */
#define LOAD_ARGUMENT(n)	LOAD_AT(offsetof(struct seccomp_data, args[n]) + LOW_WORD)
#define SKIP_UNLESS(value, n)	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, n)
#define VERDICT(action)		BPF_STMT(BPF_RET | BPF_K, action)

/*
 * A rule begins and ends with the call's number loaded. For a call that this
 * processor lacks, SCMP_SYS() has a number that is none of the kernel's.
 */
#define ALLOW(call)		{ SKIP_UNLESS(SCMP_SYS(call), 1), VERDICT(SECCOMP_RET_ALLOW) }
#define ALLOW_MASKED(call, n, mask, value) {					\
	SKIP_UNLESS(SCMP_SYS(call), 5), LOAD_ARGUMENT(n),			\
	BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask), SKIP_UNLESS(value, 1),	\
	VERDICT(SECCOMP_RET_ALLOW), LOAD(nr) }
#define ALLOW_IF(call, n, value)	ALLOW_MASKED(call, n, ~0U, value)

#define NOT_WRITING	(O_ACCMODE | O_CREAT | O_TRUNC)

static const struct sock_filter always_allowed[][2] = {
	ALLOW(read), ALLOW(readv), ALLOW(write), ALLOW(writev), ALLOW(close),
	ALLOW(stat), ALLOW(stat64), ALLOW(lseek), ALLOW(_llseek),
	ALLOW(fcntl), ALLOW(fcntl64), ALLOW(fstat), ALLOW(fstat64),
	ALLOW(newfstatat), ALLOW(fstatat64), ALLOW(statx),
	ALLOW(readlink), ALLOW(readlinkat),
	ALLOW(inotify_init1), ALLOW(inotify_add_watch), ALLOW(inotify_rm_watch),

	ALLOW(bind), ALLOW(connect), ALLOW(getsockname), ALLOW(getsockopt), ALLOW(setsockopt),
	ALLOW(recv), ALLOW(recvfrom), ALLOW(recvmsg), ALLOW(recvmmsg),
	ALLOW(send), ALLOW(sendto), ALLOW(sendmsg),

	ALLOW(epoll_create1), ALLOW(epoll_ctl), ALLOW(epoll_wait), ALLOW(epoll_pwait),
	ALLOW(clock_gettime), ALLOW(clock_gettime64), ALLOW(gettimeofday),
	ALLOW(restart_syscall),

	ALLOW(brk), ALLOW(munmap), ALLOW(mremap), ALLOW(madvise),
	ALLOW(futex), ALLOW(getrandom), ALLOW(getpid), ALLOW(uname),
	ALLOW(rt_sigprocmask), ALLOW(rt_sigreturn), ALLOW(exit_group),
#if defined(__s390__) && !defined(__GLIBC__)
	ALLOW(mmap),	/* see below: only glibc's malloc() can do without */
#endif
};

static const struct sock_filter allowed_if[][6] = {
	ALLOW_MASKED(openat, 2, NOT_WRITING, O_RDONLY),
	ALLOW_MASKED(open, 1, NOT_WRITING, O_RDONLY),
	/* On s390, and beside an mmap2, mmap has its arguments in memory. */
#if defined(SYS_mmap2) && !defined(__s390__)
	ALLOW_MASKED(mmap2, 2, PROT_EXEC, 0),
#elif !defined(__s390__)
	ALLOW_MASKED(mmap, 2, PROT_EXEC, 0),
#endif
	ALLOW_IF(ioctl, 1, FIONREAD),
	ALLOW_IF(ioctl, 1, SIOCGIFINDEX),
	ALLOW_IF(ioctl, 1, SIOCGIFNAME),
	ALLOW_IF(socket, 0, AF_INET),
	ALLOW_IF(socket, 0, AF_INET6),
#ifdef SYS_socketcall
	/* Not SYS_SOCKET, since no filter can see which kind it would make. */
	ALLOW_IF(socketcall, 0, SYS_BIND), ALLOW_IF(socketcall, 0, SYS_CONNECT),
	ALLOW_IF(socketcall, 0, SYS_GETSOCKNAME),
	ALLOW_IF(socketcall, 0, SYS_GETSOCKOPT), ALLOW_IF(socketcall, 0, SYS_SETSOCKOPT),
	ALLOW_IF(socketcall, 0, SYS_RECV), ALLOW_IF(socketcall, 0, SYS_RECVFROM),
	ALLOW_IF(socketcall, 0, SYS_RECVMSG), ALLOW_IF(socketcall, 0, SYS_RECVMMSG),
	ALLOW_IF(socketcall, 0, SYS_SEND), ALLOW_IF(socketcall, 0, SYS_SENDTO),
	ALLOW_IF(socketcall, 0, SYS_SENDMSG),
#endif
};

static const struct sock_filter routing_socket[] = {
	SKIP_UNLESS(SCMP_SYS(socket), 6),
	LOAD_ARGUMENT(0), SKIP_UNLESS(AF_NETLINK, 3),
	LOAD_ARGUMENT(2), SKIP_UNLESS(NETLINK_ROUTE, 1),
	VERDICT(SECCOMP_RET_ALLOW), LOAD(nr),
};

static const struct sock_filter for_clients[][6] = {
	ALLOW_MASKED(poll, 0, 0, 0), ALLOW_MASKED(ppoll, 0, 0, 0), ALLOW_MASKED(sendmmsg, 0, 0, 0),
#ifdef SYS_socketcall
	ALLOW_IF(socketcall, 0, SYS_SENDMMSG), ALLOW_IF(socketcall, 0, SYS_SOCKET),
#endif
};

/* The kernel names a calling convention after the ELF header that goes with it. */
static uint32_t sandbox_own_arch(void)
{
	return own_elf_header.e_machine | ARCH_ORDER | (sizeof(long) == 8 ? __AUDIT_ARCH_64BIT : 0);
}

int sandbox_filter_syscalls(enum sandbox_role role)
{
	const struct sock_filter first[] = {
		LOAD(arch), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, sandbox_own_arch(), 1, 0),
		VERDICT(SECCOMP_RET_KILL_PROCESS), LOAD(nr),
	};
	struct sock_filter code[BPF_MAXINSNS], *end = mempcpy(code, first, sizeof(first));
	struct sock_fprog filter = { .filter = code };

	end = mempcpy(end, always_allowed, sizeof(always_allowed));
	end = mempcpy(end, allowed_if, sizeof(allowed_if));
	end = mempcpy(end, routing_socket, sizeof(routing_socket));
	if (role == SANDBOX_CLIENT)
		end = mempcpy(end, for_clients, sizeof(for_clients));
	*end++ = (struct sock_filter)VERDICT(SECCOMP_RET_ERRNO | ENOSYS);
	filter.len = end - code;
	if (!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter, 0, 0))
		return 0;
	log_error("cannot install the seccomp filter: %m");
	return -errno;
}
