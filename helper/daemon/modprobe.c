// SPDX-License-Identifier: GPL-2.0
/*
 * For every new controller nvme-fabrics runs the program in kernel.modprobe, and
 * holds its one mutex meanwhile. That is most of the time that a connect takes,
 * and it has no end if the program is on the root disk which the connect is for.
 *
 * The real modprobe cannot be kept in memory, since it lists folders. So a static
 * program on a ramfs goes in front of it. That needs no process of ours, and
 * stays at work when the daemon is killed.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/log.h"
#include "daemon/front/front.h"
#include "daemon/modprobe.h"

#define MODPROBE_SYSCTL	"/proc/sys/kernel/modprobe"
#define MOUNT_FLAGS	(MS_NOSUID | MS_NODEV)

static int modprobe_fail(const char *verb, const char *path)
{
	log_error("cannot %s %s: %m", verb, path);
	return EXIT_FAILURE;
}

static int modprobe_write(const char *path, const char *data, size_t size)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0755);
	int status = EXIT_SUCCESS;

	if (fd < 0 || write(fd, data, size) != (ssize_t)size)
		status = modprobe_fail("write", path);
	if (fd >= 0)
		close(fd);
	return status;
}

/* Among the mounts that the kernel sees. If not, no module would load on demand. */
static bool modprobe_front_runs(void)
{
	pid_t pid = fork();
	int status;

	if (!pid) {
		execl("/proc/1/root" FRONT_PATH, "modprobe", "-n", "-q", "--", "nvme-tcp", NULL);
		_exit(modprobe_fail("run", FRONT_PATH " as process 1 sees it"));
	}
	return pid > 0 && waitpid(pid, &status, 0) == pid && !status;
}

/* A file system of its own, because /run may forbid programs and can be swapped. */
static int modprobe_place_front(const char *real)
{
	size_t size = (uintptr_t)front_image_end - (uintptr_t)front_image;

	if (mkdir(RUN_MODPROBE, 0755) && errno != EEXIST)
		return modprobe_fail("create", RUN_MODPROBE);
	umount2(RUN_MODPROBE, MNT_DETACH);
	if (mount("nvme-autodisc", RUN_MODPROBE, "ramfs", MOUNT_FLAGS, "mode=755"))
		return modprobe_fail("mount a ramfs on", RUN_MODPROBE);
	if (symlink(real, FRONT_REAL))
		return modprobe_fail("create", FRONT_REAL);
	if (modprobe_write(FRONT_PATH, front_image, size))
		return EXIT_FAILURE;
	/* Or whoever empties RUN_DIR would keep every module from loading on demand. */
	if (mount(NULL, RUN_MODPROBE, NULL, MOUNT_FLAGS | MS_REMOUNT | MS_RDONLY, NULL))
		return modprobe_fail("write-protect", RUN_MODPROBE);
	if (!modprobe_front_runs()) {
		log_error("kernel.modprobe stays as it is, since " FRONT_PATH " does not work");
		return EXIT_FAILURE;
	}
	return modprobe_write(MODPROBE_SYSCTL, FRONT_PATH, strlen(FRONT_PATH));
}

int modprobe_shortcut_main(void)
{
	char real[PATH_MAX];

	/* The kernel may have no modules, or be told to load none. */
	if (!file_read(MODPROBE_SYSCTL, real, sizeof(real)) || !*real ||
	    !strcmp(real, FRONT_PATH))
		return EXIT_SUCCESS;
	if (!access("/sys/fs/selinux/enforce", F_OK)) {
		log_warn("kernel.modprobe stays as it is, since SELinux may let the kernel run no other");
		return EXIT_SUCCESS;
	}
	umask(022);
	mkdir(RUN_DIR, 0755);
	return modprobe_place_front(real);
}

int modprobe_restore_main(void)
{
	char path[PATH_MAX];

	/* Somebody else may have changed it since. */
	if (file_read(MODPROBE_SYSCTL, path, sizeof(path)) && !strcmp(path, FRONT_PATH)) {
		ssize_t len = readlink(FRONT_REAL, path, sizeof(path));

		if (len < 0)
			return modprobe_fail("read", FRONT_REAL);
		if (modprobe_write(MODPROBE_SYSCTL, path, len))
			return EXIT_FAILURE;
	}
	umount2(RUN_MODPROBE, MNT_DETACH);
	if (rmdir(RUN_MODPROBE) && errno != ENOENT)
		return modprobe_fail("remove", RUN_MODPROBE);
	return EXIT_SUCCESS;
}
