// SPDX-License-Identifier: GPL-2.0
/*
 * The guest's whole initramfs. Its disks are the root, the kernel's modules,
 * and a tar archive of what is being tested.
 */
#include <err.h>
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

static void initramfs_load_modules(void)
{
	glob_t found;

	if (glob("/*.ko", 0, NULL, &found))
		return;
	/* One that does not suit the processor may fail; another stands in. */
	for (size_t i = 0; i < found.gl_pathc; i++)
		syscall(SYS_finit_module,
			open(found.gl_pathv[i], O_RDONLY | O_CLOEXEC), "", 0);
	globfree(&found);
}

static void initramfs_mount(const char *source, const char *target,
			    const char *type)
{
	mkdir(target, 0755);
	if (mount(source, target, type, MS_NOATIME, NULL))
		err(1, "mounting %s on %s", source, target);
}

int main(void)
{
	struct utsname kernel;
	char modules[128];

	initramfs_load_modules();
	initramfs_mount("dev", "/dev", "devtmpfs");
	initramfs_mount("/dev/vda", "/root", "ext4");
	if (chdir("/root") || mount(".", "/", NULL, MS_MOVE, NULL) ||
	    chroot(".") || uname(&kernel))
		err(1, "entering the root");

	initramfs_mount("dev", "/dev", "devtmpfs");
	mkdir("/lib/modules", 0755);
	snprintf(modules, sizeof(modules), "/lib/modules/%s", kernel.release);
	initramfs_mount("/dev/vdb", modules, "ext4");

	execl("/bin/sh", "sh", "-c",
	      "/bin/tar -mxf /dev/vdc && exec /autodisc/init guest", NULL);
	err(1, "/bin/sh");
}
