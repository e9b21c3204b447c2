// SPDX-License-Identifier: GPL-2.0
/* A controller's namespaces, and whether anybody has their disks open. */

#include <linux/cdev.h>
#include <linux/fs.h>
#include <linux/module.h>

#include "fabrics/namespace.h"

struct ad_namespace_visit {
	struct ad_handle *h;
	int (*fn)(struct ad_handle *h, const struct ad_namespace *ns, void *arg);
	void *arg;
};

/* A namespace is nvmeScCnH as one path of a disk nvmeSnH, or else is the disk. */
static int ad_namespace_visit(const char *name, void *arg)
{
	const struct ad_namespace_visit *visit = arg;
	struct ad_namespace ns = {};
	int instance;

	if (sscanf(name, "nvme%dc%dn%d", &ns.subsys, &instance, &ns.head) == 3)
		ns.multipath = true;
	else if (sscanf(name, "nvme%dn%d", &ns.subsys, &ns.head) != 2)
		return 0;
	return visit->fn(visit->h, &ns, visit->arg);
}

int ad_namespace_for_each(struct ad_handle *h,
			  int (*fn)(struct ad_handle *h,
				    const struct ad_namespace *ns, void *arg),
			  void *arg)
{
	struct ad_namespace_visit visit = { h, fn, arg };

	return ad_sysfs_visit_children(h, ad_namespace_visit, &visit);
}

int ad_namespace_read(struct ad_handle *h, const struct ad_namespace *ns,
		      const char *attr, char *buf, size_t size)
{
	char name[2 * DISK_NAME_LEN];

	if (ns->multipath)
		snprintf(name, sizeof(name), "nvme%dc%dn%d/%s", ns->subsys,
			 h->instance, ns->head, attr);
	else
		snprintf(name, sizeof(name), "nvme%dn%d/%s", ns->subsys, ns->head,
			 attr);
	return ad_sysfs_read(h, name, buf, size);
}

bool ad_namespace_is_attached(struct ad_handle *h, const struct ad_namespace *ns)
{
	char nsid[16];

	return !ad_namespace_read(h, ns, "nsid", nsid, sizeof(nsid));
}

/* Whether I/O for @ns can go through @h now. */
bool ad_namespace_is_accessible(struct ad_handle *h, const struct ad_namespace *ns)
{
	char state[24];

	if (!ad_namespace_is_attached(h, ns) || ad_sysfs_state(h) != AD_HANDLE_LIVE)
		return false;
	switch (ad_namespace_read(h, ns, "ana_state", state, sizeof(state))) {
	case 0:
		return !strcmp(state, "optimized") || !strcmp(state, "non-optimized");
	case -ENODEV:	/* no ANA, and so no path that cannot be used */
		return true;
	default:
		return false;
	}
}

/* The generic device and the disk are children of one subsystem or controller. */
static struct gendisk *ad_namespace_find_disk(const struct ad_namespace *ns,
					      struct cdev *generic)
{
	char name[DISK_NAME_LEN];
	struct device *dev;

	snprintf(name, sizeof(name), "nvme%dn%d", ns->subsys, ns->head);
	dev = device_find_child_by_name(kobj_to_dev(generic->kobj.parent)->parent, name);
	if (!dev)
		return ERR_PTR(-ENODEV);
	/* The open generic device holds that module, and the last put needs it. */
	__module_get(dev_to_disk(dev)->fops->owner);
	return dev_to_disk(dev);
}

/*
 * Returns the disk of @ns with a reference, or -ENODEV if it has none.
 *
 * Sysfs has no open count, and opening the disk would wait for a partition scan
 * that is stuck on a dead path. Opening its generic device waits for nothing.
 */
struct gendisk *ad_namespace_get_disk(const struct ad_namespace *ns, bool *open)
{
	struct gendisk *disk = ERR_PTR(-ENODEV);
	char name[DISK_NAME_LEN];
	struct inode *inode;
	struct file *file;

	snprintf(name, sizeof(name), "ng%dn%d", ns->subsys, ns->head);
	file = ad_sysfs_open_node(name, O_RDONLY | O_NONBLOCK);
	if (IS_ERR(file))
		return file == ERR_PTR(-ENOENT) ? disk : ERR_CAST(file);

	inode = file_inode(file);
	if (S_ISCHR(inode->i_mode) && inode->i_cdev->kobj.parent)
		disk = ad_namespace_find_disk(ns, inode->i_cdev);
	/* A disk counts its partitions. A cdev counts itself, and our file. */
	if (!IS_ERR(disk))
		*open = disk_openers(disk) || kref_read(&inode->i_cdev->kobj.kref) > 2;
	ad_sysfs_close_node(file);
	return disk;
}

void ad_namespace_put_disk(struct gendisk *disk)
{
	struct module *driver = disk->fops->owner;

	put_device(disk_to_dev(disk));
	module_put(driver);
}

/* Also true if that cannot be told just now. */
bool ad_namespace_is_open(const struct ad_namespace *ns)
{
	struct gendisk *disk;
	bool open;

	disk = ad_namespace_get_disk(ns, &open);
	if (IS_ERR(disk))
		return disk != ERR_PTR(-ENODEV);
	ad_namespace_put_disk(disk);
	return open;
}
