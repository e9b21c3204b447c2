// SPDX-License-Identifier: GPL-2.0
/*
 * For every new controller nvme-fabrics runs the program in kernel.modprobe, and
 * holds its one mutex meanwhile. That is most of the time that a connect takes,
 * and it has no end if the program is on the root disk which the connect is for.
 *
 * The real modprobe cannot be kept in memory, since it lists folders. So a static
 * program on a ramfs, the shortcut, goes in front of it. That needs no process of
 * ours, and stays at work when the daemon is killed. Beneath the ramfs its name is
 * a link to the real one, so modules go on loading if the ramfs is unmounted.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/log.h"
#include "daemon/shortcut/shortcut.h"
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

/*
 * Only a try can tell: the kernel may see other mounts, or run one fixed helper
 * (CONFIG_STATIC_USERMODEHELPER). An unknown file system makes it run modprobe.
 */
static bool modprobe_kernel_runs_shortcut(void)
{
	int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	struct inotify_event event;
	bool opened;

	if (fd < 0)
		return false;
	opened = inotify_add_watch(fd, SHORTCUT_PATH, IN_OPEN | IN_DONT_FOLLOW) >= 0 &&
		 mount("none", RUN_MODPROBE, "nvme-autodisc", 0, NULL) &&
		 read(fd, &event, sizeof(event)) > 0;
	close(fd);
	return opened;
}

static bool modprobe_shortcut_is_intact(void)
{
	struct statvfs mounted;

	return !statvfs(RUN_MODPROBE, &mounted) && mounted.f_flag & ST_RDONLY &&
	       modprobe_kernel_runs_shortcut();
}

static void modprobe_remove_files(void)
{
	umount2(RUN_MODPROBE, MNT_DETACH);
	unlink(SHORTCUT_PATH);
	unlink(SHORTCUT_REAL);
}

/* A file system of its own, because /run may forbid programs and can be swapped. */
static int modprobe_place_files(const char *real)
{
	size_t size = (uintptr_t)shortcut_image_end - (uintptr_t)shortcut_image;

	umask(022);
	mkdir(RUN_DIR, 0755);
	modprobe_remove_files();
	if ((mkdir(RUN_MODPROBE, 0755) && errno != EEXIST) ||
	    symlink(real, SHORTCUT_PATH) || symlink(real, SHORTCUT_REAL))
		return modprobe_fail("create", RUN_MODPROBE);
	if (mount("nvme-autodisc", RUN_MODPROBE, "ramfs", MOUNT_FLAGS, "mode=755"))
		return modprobe_fail("mount a ramfs on", RUN_MODPROBE);
	if (symlink(real, SHORTCUT_REAL))
		return modprobe_fail("create", SHORTCUT_REAL);
	if (modprobe_write(SHORTCUT_PATH, shortcut_image, size))
		return EXIT_FAILURE;
	/* Or whoever empties RUN_DIR would keep every module from loading on demand. */
	if (mount(NULL, RUN_MODPROBE, NULL, MOUNT_FLAGS | MS_REMOUNT | MS_RDONLY, NULL))
		return modprobe_fail("write-protect", RUN_MODPROBE);
	return EXIT_SUCCESS;
}

static bool modprobe_names_shortcut(void)
{
	char path[PATH_MAX];

	return file_read(MODPROBE_SYSCTL, path, sizeof(path)) && !strcmp(path, SHORTCUT_PATH);
}

int modprobe_restore_main(void)
{
	char real[PATH_MAX] = "";

	if (readlink(SHORTCUT_REAL, real, sizeof(real) - 1) < 0)
		snprintf(real, sizeof(real), SHORTCUT_FALLBACK);
	/* Somebody else may have changed it since. */
	if (modprobe_names_shortcut() && modprobe_write(MODPROBE_SYSCTL, real, strlen(real)))
		return EXIT_FAILURE;
	modprobe_remove_files();
	if (rmdir(RUN_MODPROBE) && errno != ENOENT)
		return modprobe_fail("remove", RUN_MODPROBE);
	return EXIT_SUCCESS;
}

int modprobe_shortcut_main(void)
{
	char real[PATH_MAX];

	if (modprobe_names_shortcut()) {
		if (modprobe_shortcut_is_intact())
			return EXIT_SUCCESS;
		log_warn(SHORTCUT_PATH " was removed or changed; placing it again");
		if (modprobe_restore_main())
			return EXIT_FAILURE;
	}
	/* The kernel may have no modules, or be told to load none. */
	if (!file_read(MODPROBE_SYSCTL, real, sizeof(real)) || !*real)
		return EXIT_SUCCESS;
	if (!access("/sys/fs/selinux/enforce", F_OK)) {
		log_warn("kernel.modprobe stays as it is, since SELinux may let the kernel run no other");
		return EXIT_SUCCESS;
	}
	if (!modprobe_place_files(real) &&
	    !modprobe_write(MODPROBE_SYSCTL, SHORTCUT_PATH, strlen(SHORTCUT_PATH))) {
		if (modprobe_kernel_runs_shortcut())
			return EXIT_SUCCESS;
		log_error("kernel.modprobe stays as it is, since the kernel does not run "
			  SHORTCUT_PATH);
	}
	modprobe_restore_main();
	return EXIT_FAILURE;
}
