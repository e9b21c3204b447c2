// SPDX-License-Identifier: GPL-2.0
/*
 * What brings the root disk back must not be read from it. That is our own code,
 * and the program in kernel.modprobe: nvme-fabrics runs it for every new
 * controller, and holds its one mutex meanwhile.
 *
 * The real modprobe cannot be kept in memory, since it lists folders. So a static
 * program on a ramfs goes in front of it. That needs no process of ours, and
 * stays at work when the daemon is killed.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/log.h"
#include "daemon/front/front.h"
#include "daemon/protect.h"

#define MODPROBE_SYSCTL	"/proc/sys/kernel/modprobe"

static int protect_fail(const char *verb, const char *path)
{
	log_error("cannot %s %s: %m", verb, path);
	return EXIT_FAILURE;
}

static int protect_write(const char *path, const char *data, size_t size)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0755);
	int status = EXIT_SUCCESS;

	if (fd < 0 || write(fd, data, size) != (ssize_t)size)
		status = protect_fail("write", path);
	if (fd >= 0)
		close(fd);
	return status;
}

/* Among the mounts that the kernel sees. If not, no module would load on demand. */
static bool protect_front_runs(void)
{
	pid_t pid = fork();
	int status;

	if (!pid) {
		execl("/proc/1/root" FRONT_PATH, "modprobe", "-n", "-q", "--", "nvme-tcp", NULL);
		_exit(protect_fail("run", FRONT_PATH " as process 1 sees it"));
	}
	return pid > 0 && waitpid(pid, &status, 0) == pid && !status;
}

/* A file system of its own, because /run may forbid programs and can be swapped. */
static int protect_place_front(const char *real)
{
	size_t size = (uintptr_t)front_image_end - (uintptr_t)front_image;

	umount2(RUN_PROTECTED, MNT_DETACH);
	if (mount("nvme-autodisc", RUN_PROTECTED, "ramfs", MS_NOSUID | MS_NODEV, "mode=755"))
		return protect_fail("mount a ramfs on", RUN_PROTECTED);
	if (symlink(real, FRONT_REAL))
		return protect_fail("create", FRONT_REAL);
	if (protect_write(FRONT_PATH, front_image, size))
		return EXIT_FAILURE;
	if (!protect_front_runs()) {
		log_error("kernel.modprobe stays as it is, since " FRONT_PATH " does not work");
		return EXIT_FAILURE;
	}
	return protect_write(MODPROBE_SYSCTL, FRONT_PATH, strlen(FRONT_PATH));
}

int protect_main(void)
{
	char real[PATH_MAX];

	umask(022);
	mkdir(RUN_DIR, 0755);
	if (mkdir(RUN_PROTECTED, 0755) && errno != EEXIST)
		return protect_fail("create", RUN_PROTECTED);

	/* The kernel may have no modules, or be told to load none. */
	if (!file_read(MODPROBE_SYSCTL, real, sizeof(real)) || !*real ||
	    !strcmp(real, FRONT_PATH))
		return EXIT_SUCCESS;
	if (!access("/sys/fs/selinux/enforce", F_OK)) {
		log_warn("kernel.modprobe stays as it is, since SELinux may let the kernel run no other; a new path to root will need the root disk");
		return EXIT_SUCCESS;
	}
	return protect_place_front(real);
}

int unprotect_main(void)
{
	char path[PATH_MAX];

	/* Somebody else may have changed it since. */
	if (file_read(MODPROBE_SYSCTL, path, sizeof(path)) && !strcmp(path, FRONT_PATH)) {
		ssize_t len = readlink(FRONT_REAL, path, sizeof(path));

		if (len < 0)
			return protect_fail("read", FRONT_REAL);
		if (protect_write(MODPROBE_SYSCTL, path, len))
			return EXIT_FAILURE;
	}
	umount2(RUN_PROTECTED, MNT_DETACH);
	if (rmdir(RUN_PROTECTED) && errno != ENOENT)
		return protect_fail("remove", RUN_PROTECTED);
	return EXIT_SUCCESS;
}

static int protect_lock_object(struct dl_phdr_info *object, size_t size, void *unused)
{
	for (int i = 0; i < object->dlpi_phnum; i++) {
		uintptr_t start = object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;

		if (object->dlpi_phdr[i].p_type == PT_LOAD &&
		    mlock((void *)start, object->dlpi_phdr[i].p_filesz))
			return -1;
	}
	return 0;
}

/* Only what comes from files: mlockall() would put the heap under RLIMIT_MEMLOCK. */
bool protect_process(void)
{
	if (access(RUN_PROTECTED, F_OK))
		return false;
	if (dl_iterate_phdr(protect_lock_object, NULL))
		log_warn("cannot lock the daemon in memory: %m; it may stall with the root disk");
	return true;
}
