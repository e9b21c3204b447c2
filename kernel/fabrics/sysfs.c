// SPDX-License-Identifier: GPL-2.0
/*
 * Controllers as sysfs and devtmpfs show them. Both are mounted privately, so
 * nothing depends on what user space has mounted, before or after switch_root.
 *
 * Instance numbers are reused at once, so a handle holds the controller's directory.
 * Its inode number is the cookie by which a later module adopts the controller. An
 * extended attribute marks it as ours even if no daemon was there to record that, and a
 * second one, written on unloading, tells the next module whose each time-out is.
 */

#define pr_fmt(fmt) "nvme-autodisc: " fmt

#include <linux/blkdev.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/mount.h>
#include <linux/slab.h>
#include <linux/xattr.h>

#include "fabrics/sysfs.h"

#define AD_NAME_SIZE	80

static struct vfsmount *ad_sysfs, *ad_devtmpfs;

static struct vfsmount *ad_sysfs_mount(const char *name)
{
	struct file_system_type *type = get_fs_type(name);
	struct vfsmount *mnt;

	if (!type) {
		pr_err("the kernel lacks %s\n", name);
		return ERR_PTR(-ENODEV);
	}
	mnt = kern_mount(type);
	module_put(type->owner);	/* put_filesystem() is not exported */
	return mnt;
}

int ad_sysfs_init(void)
{
	ad_sysfs = ad_sysfs_mount("sysfs");
	if (IS_ERR(ad_sysfs))
		return PTR_ERR(ad_sysfs);
	ad_devtmpfs = ad_sysfs_mount("devtmpfs");
	if (IS_ERR(ad_devtmpfs))
		kern_unmount(ad_sysfs);
	return PTR_ERR_OR_ZERO(ad_devtmpfs);
}

void ad_sysfs_exit(void)
{
	kern_unmount(ad_devtmpfs);
	kern_unmount(ad_sysfs);
}

struct file *ad_sysfs_open_node(const char *name, int flags)
{
	return file_open_root_mnt(ad_devtmpfs, name, flags, 0);
}

/* Not some time later: an open node pins its controller and counts as use. */
void ad_sysfs_close_node(struct file *file)
{
	__fput_sync(file);
}

static struct ad_handle *ad_sysfs_open_dir(const char *name, int instance)
{
	struct ad_handle *h;
	struct file *dir;

	dir = file_open_root_mnt(ad_sysfs, name, O_RDONLY | O_DIRECTORY, 0);
	if (IS_ERR(dir))
		return dir == ERR_PTR(-ENOENT) ? ERR_PTR(-ENODEV) : ERR_CAST(dir);

	h = kzalloc_obj(*h);
	if (h) {
		h->instance = instance;
		h->cookie = file_inode(dir)->i_ino;
		h->dir = dir->f_path;
		path_get(&h->dir);
	}
	fput(dir);
	return h ?: ERR_PTR(-ENOMEM);
}

/* The directory of a deleted controller is empty, and is not its successor's. */
struct ad_handle *ad_sysfs_open(int instance)
{
	char name[AD_NAME_SIZE];

	snprintf(name, sizeof(name), "class/nvme/nvme%d", instance);
	return ad_sysfs_open_dir(name, instance);
}

struct ad_handle *ad_sysfs_open_subsys(int instance)
{
	char name[AD_NAME_SIZE];

	snprintf(name, sizeof(name), "class/nvme-subsystem/nvme-subsys%d", instance);
	return ad_sysfs_open_dir(name, -1);
}

struct ad_handle *ad_sysfs_open_disk(const char *disk)
{
	char name[AD_NAME_SIZE];

	snprintf(name, sizeof(name), "block/%s", disk);
	return ad_sysfs_open_dir(name, -1);
}

void ad_sysfs_close(struct ad_handle *h)
{
	path_put(&h->dir);
	kfree(h);
}

static struct file *ad_sysfs_open_attr(const struct ad_handle *h,
				       const char *name, int flags)
{
	struct file *file = file_open_root(&h->dir, name, flags, 0);

	return file == ERR_PTR(-ENOENT) ? ERR_PTR(-ENODEV) : file;
}

int ad_sysfs_read(struct ad_handle *h, const char *name, char *buf, size_t size)
{
	struct file *file = ad_sysfs_open_attr(h, name, O_RDONLY);
	loff_t pos = 0;
	ssize_t len;

	if (IS_ERR(file))
		return PTR_ERR(file);
	len = kernel_read(file, buf, size - 1, &pos);
	fput(file);
	if (len < 0)
		return len;
	buf[len - (len && buf[len - 1] == '\n')] = '\0';
	return 0;
}

int ad_sysfs_read_number(struct ad_handle *h, const char *name, u32 *value)
{
	char text[16];

	return ad_sysfs_read(h, name, text, sizeof(text)) ?: kstrtou32(text, 10, value);
}

int ad_sysfs_write(struct ad_handle *h, const char *name, const char *text)
{
	struct file *file = ad_sysfs_open_attr(h, name, O_WRONLY);
	loff_t pos = 0;
	ssize_t ret;

	if (IS_ERR(file))
		return PTR_ERR(file);
	ret = kernel_write(file, text, strlen(text), &pos);
	fput(file);
	return ret < 0 ? ret : 0;
}

int ad_sysfs_write_number(struct ad_handle *h, const char *name, int value)
{
	char text[16];

	snprintf(text, sizeof(text), "%d", value);
	return ad_sysfs_write(h, name, text);
}

/* It lasts as long as the controller, whatever becomes of this module. */
int ad_sysfs_set_xattr(struct ad_handle *h, const char *name, const char *text)
{
	int err = mnt_want_write(h->dir.mnt);

	if (err)
		return err;
	err = vfs_setxattr(mnt_idmap(h->dir.mnt), h->dir.dentry, name, text, strlen(text), 0);
	mnt_drop_write(h->dir.mnt);
	return err;
}

/* Returns whether there is one, which @buf then has as a string. */
bool ad_sysfs_get_xattr(struct ad_handle *h, const char *name, char *buf, size_t size)
{
	ssize_t len = __vfs_getxattr(h->dir.dentry, d_inode(h->dir.dentry), name, buf, size - 1);

	buf[max_t(ssize_t, len, 0)] = '\0';
	return len >= 0;
}

enum ad_handle_state ad_sysfs_state(struct ad_handle *h)
{
	char state[24];
	int err = ad_sysfs_read(h, "state", state, sizeof(state));

	if (err)
		return err == -ENODEV ? AD_HANDLE_GONE : AD_HANDLE_UNKNOWN;
	if (!strcmp(state, "live"))
		return AD_HANDLE_LIVE;
	if (strstarts(state, "deleting") || !strcmp(state, "dead"))
		return AD_HANDLE_GONE;
	return strcmp(state, "resetting") ? AD_HANDLE_RECONNECTING : AD_HANDLE_RESETTING;
}

/* The names in a directory that start with "nvme". */
struct ad_listing {
	struct dir_context ctx;
	char (*names)[DISK_NAME_LEN];
	unsigned int nr, size;
};

static bool ad_sysfs_list_one(struct dir_context *ctx, const char *name, int len,
			      loff_t pos, u64 ino, unsigned int type)
{
	struct ad_listing *list = container_of(ctx, struct ad_listing, ctx);

	if (len < 5 || len >= DISK_NAME_LEN || memcmp(name, "nvme", 4))
		return true;
	if (list->nr == list->size)
		return false;
	memcpy(list->names[list->nr], name, len);
	list->names[list->nr++][len] = '\0';
	return true;
}

/* In batches, so that @fn runs with the directory unlocked. Puts @dir. */
static int ad_sysfs_list(struct file *dir, int (*fn)(const char *name, void *arg),
			 void *arg)
{
	struct ad_listing list = {
		.ctx.actor = ad_sysfs_list_one,
		.size = PAGE_SIZE / DISK_NAME_LEN,
	};
	unsigned int i;
	int ret;

	if (IS_ERR(dir))
		return PTR_ERR(dir);
	list.names = kmalloc_array(list.size, DISK_NAME_LEN, GFP_KERNEL);
	ret = list.names ? 0 : -ENOMEM;
	while (!ret) {
		list.nr = 0;
		ret = iterate_dir(dir, &list.ctx);
		for (i = 0; !ret && i < list.nr; i++)
			ret = fn(list.names[i], arg);
		if (list.nr < list.size)
			break;
	}
	kfree(list.names);
	fput(dir);
	return ret;
}

struct ad_visit {
	int (*fn)(int instance, void *arg);
	void *arg;
};

static int ad_sysfs_visit(const char *name, void *arg)
{
	const struct ad_visit *visit = arg;
	int instance;

	if (kstrtoint(name + strlen("nvme"), 10, &instance))
		return 0;
	return visit->fn(instance, visit->arg);
}

int ad_sysfs_for_each(int (*fn)(int instance, void *arg), void *arg)
{
	struct ad_visit visit = { fn, arg };
	struct file *dir;

	dir = file_open_root_mnt(ad_sysfs, "class/nvme", O_RDONLY | O_DIRECTORY, 0);
	if (dir == ERR_PTR(-ENOENT))	/* nvme-core is not loaded yet */
		return 0;
	return ad_sysfs_list(dir, ad_sysfs_visit, &visit);
}

/* Calls @fn for each name in the directory that starts with "nvme". */
int ad_sysfs_visit_children(struct ad_handle *h,
			    int (*fn)(const char *name, void *arg), void *arg)
{
	return ad_sysfs_list(ad_sysfs_open_attr(h, ".", O_RDONLY | O_DIRECTORY),
			     fn, arg);
}
