// SPDX-License-Identifier: GPL-2.0
/*
 * The module keeps the address space until it is unloaded, and with it every
 * file that is mapped there. Ours would pin the initramfs or the root file
 * system, so the module gets that of a stub which runs from memory.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/log.h"
#include "daemon/lend.h"
#include "daemon/stub/stub.h"

#ifndef MFD_EXEC
#define MFD_EXEC	0x10U
#endif

#define STUB_NAME	"nvme-autodisc-stub"

static int lend_create_file(void)
{
	ssize_t size = (ssize_t)((uintptr_t)stub_image_end - (uintptr_t)stub_image);
	int fd = memfd_create(STUB_NAME, MFD_CLOEXEC | MFD_EXEC);

	/* Before Linux 6.3, which added the flag, all were executable. */
	if (fd < 0 && errno == EINVAL)
		fd = memfd_create(STUB_NAME, MFD_CLOEXEC);
	if (fd < 0)
		return -errno;
	if (write(fd, stub_image, size) == size)
		return fd;
	close(fd);
	return -ENOSPC;
}

static void __noreturn lend_exec(int file, pid_t parent, int report)
{
	char name[] = STUB_NAME, *argv[] = { name, NULL };
	int err;

	prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
	if (getppid() == parent)
		fexecve(file, argv, argv + 1);
	err = -errno;
	_exit(write(report, &err, sizeof(err)) < 0);
}

/* The pipe closes without a word once the child has become the stub. */
static int lend_start(int file, pid_t *pid)
{
	pid_t parent = getpid();
	int report[2], err = 0;

	if (pipe2(report, O_CLOEXEC))
		return -errno;
	*pid = fork();
	if (!*pid)
		lend_exec(file, parent, report[1]);
	if (*pid < 0)
		err = -errno;
	close(report[1]);
	if (read(report[0], &err, sizeof(err)) < 0)
		err = -errno;
	close(report[0]);

	if (*pid > 0 && !err) {
		siginfo_t info;

		kill(*pid, SIGSTOP);
		waitid(P_PID, *pid, &info, WSTOPPED | WEXITED | WNOWAIT);
	}
	return err;
}

int lend_memory(struct netlink *netlink)
{
	int file = lend_create_file();
	pid_t pid = -1;
	int err = file < 0 ? file : lend_start(file, &pid);

	if (err) {
		log_error("cannot run the stub that lends the module its memory: %s%s",
			  strerror(-err), err != -EACCES ? "" :
			  "; the sysctl vm.memfd_noexec must be 0 or 1");
	} else {
		NETLINK_BUFFER(buffer);
		struct nlmsghdr *request;

		request = netlink_start(buffer, NVME_AUTODISC_CMD_MEMORY_LEND);
		mnl_attr_put_u32(request, NVME_AUTODISC_A_LEND_PID, pid);
		err = netlink_request(netlink, request, NULL, NULL);
		if (err)
			log_error("cannot lend the module memory: %s", netlink->error);
	}

	if (pid > 0) {
		kill(pid, SIGKILL);
		waitpid(pid, NULL, 0);
	}
	if (file >= 0)
		close(file);
	return err;
}
