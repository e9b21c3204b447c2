// SPDX-License-Identifier: GPL-2.0
/* The attributes of controllers and namespaces, and whether a disk is open. */

#include <linux/cdev.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "fabrics/ctrl.h"
#include "fabrics/psk.h"
#include "policy/routing.h"

#define AD_UEVENT_SIZE		1024
#define AD_IDENTIFY_TIMEOUT_MS	10000

static void ad_ctrl_take_var(struct ad_ctrl_link *link, const char *key, const char *value)
{
	struct ad_route *route = &link->route;

	if (!strcmp(value, "none"))
		return;
	if (!strcmp(key, "NVME_TRTYPE")) {
		route->transport = !strcmp(value, "tcp") ? AD_TCP :
				   !strcmp(value, "rdma") ? AD_RDMA : 0;
	} else if (!strcmp(key, "NVME_TRADDR")) {
		ad_addr_parse(&route->addr, value);
		link->zoned |= !!strchr(value, '%');
	} else if (!strcmp(key, "NVME_HOST_TRADDR")) {
		ad_addr_parse(&route->host_addr, value);
		link->zoned |= !!strchr(value, '%');
	} else if (!strcmp(key, "NVME_TRSVCID")) {
		if (kstrtou16(value, 0, &route->port))
			route->port = 0;
	} else if (!strcmp(key, "NVME_HOST_IFACE")) {
		strscpy(link->ifname, value, sizeof(link->ifname));
	}
}

/* From "uevent", since "address" takes a queue's lock. @text is for scratch. */
static int ad_ctrl_get_link(struct ad_handle *h, struct ad_ctrl_link *link, char *text)
{
	int ret = ad_sysfs_read(h, "uevent", text, AD_UEVENT_SIZE);
	char *rest = text, *value, *key;

	while (!ret && (value = strsep(&rest, "\n"))) {
		key = strsep(&value, "=");
		if (value)
			ad_ctrl_take_var(link, key, value);
	}
	if (ret || !link->route.transport)
		return ret ?: -EINVAL;
	link->route.ifindex = link->ifname[0] ? ad_link_by_name(link->ifname) :
						ad_routing_pinned_to(&link->route);

	ret = ad_psk_is_used(h);
	link->route.tls = ret > 0;
	if (ret > 0 && (ad_sysfs_read(h, "tls_configured_key", text, AD_UEVENT_SIZE) ||
			kstrtou32(text, 16, &link->tls_key)))
		link->tls_key = 0;
	return min(ret, 0);
}

static int ad_ctrl_read_info(struct ad_ctrl_info *info, const char *nqn, char *text)
{
	struct ad_handle *h = info->handle;
	int err = ad_sysfs_read(h, "subsysnqn", info->nqn, sizeof(info->nqn));

	if (!err && nqn && strcmp(info->nqn, nqn))
		return -EINVAL;
	err = err ?: ad_ctrl_get_link(h, &info->link, text) ?:
	      ad_sysfs_read(h, "hostnqn", info->host.nqn, sizeof(info->host.nqn)) ?:
	      ad_sysfs_read(h, "hostid", text, AD_UEVENT_SIZE) ?:
	      uuid_parse(text, &info->host.id) ?:
	      ad_sysfs_read_number(h, "queue_count", &info->queue_count) ?:
	      ad_ctrl_get_timeouts(h, &info->timeouts) ?:
	      ad_sysfs_read(h, "cntrltype", text, AD_UEVENT_SIZE);
	if (err)
		return err;
	info->discovery = !strcmp(text, "discovery") || ad_nqn_is_well_known(info->nqn);
	return ad_sysfs_state(h) == AD_HANDLE_GONE ? -ENODEV : 0;
}

/**
 * ad_ctrl_get_info() - open a controller by its number, and read what it is
 * @instance: the N of nvmeN
 * @nqn: if not NULL, the only subsystem that is of interest
 *
 * Return: a result for ad_ctrl_put_info(), -ENODEV if it is gone or on its way out,
 * or -EINVAL if it is of another subsystem or not on an IP fabric.
 */
struct ad_ctrl_info *ad_ctrl_get_info(int instance, const char *nqn)
{
	struct ad_handle *h = ad_sysfs_open(instance);
	struct ad_ctrl_info *info;
	int err;

	if (IS_ERR(h))
		return ERR_CAST(h);
	info = kzalloc(sizeof(*info) + AD_UEVENT_SIZE, GFP_KERNEL);
	if (!info) {
		ad_fabrics_put(h);
		return ERR_PTR(-ENOMEM);
	}
	info->handle = h;
	err = ad_ctrl_read_info(info, nqn, (char *)(info + 1));
	if (!err)
		return info;
	ad_ctrl_put_info(info);
	return ERR_PTR(err);
}

/* Whoever keeps the handle sets it to NULL first. */
void ad_ctrl_put_info(struct ad_ctrl_info *info)
{
	ad_fabrics_put(info->handle);
	kfree(info);
}

/* Returns the controller ID, or an error. */
int ad_ctrl_get_id(struct ad_handle *h)
{
	u32 id;

	return ad_sysfs_read_number(h, "cntlid", &id) ?: (int)id;
}

static int ad_ctrl_get_seconds(struct ad_handle *h, const char *name, int *seconds)
{
	char text[16];
	int err = ad_sysfs_read(h, name, text, sizeof(text));

	*seconds = -1;
	return err || !strcmp(text, "off") ? err : kstrtoint(text, 10, seconds);
}

int ad_ctrl_get_timeouts(struct ad_handle *h, struct ad_timeouts *t)
{
	int err = ad_ctrl_get_seconds(h, "reconnect_delay", &t->reconnect_delay) ?:
		  ad_ctrl_get_seconds(h, "ctrl_loss_tmo", &t->ctrl_loss_tmo) ?:
		  ad_ctrl_get_seconds(h, "fast_io_fail_tmo", &t->fast_io_fail_tmo);

	t->reconnect_delay = max(t->reconnect_delay, 1);
	return err;
}

static int ad_ctrl_set_seconds(struct ad_handle *h, const char *name, int *have, int want)
{
	int err = *have == want ? 0 : ad_sysfs_write_number(h, name, want);

	if (!err)
		*have = want;
	return err;
}

/**
 * ad_ctrl_set_timeouts() - write those time-outs that differ
 * @h: the controller
 * @have: what sysfs shows, which is kept up to date
 * @want: with a ctrl_loss_tmo that is a multiple of the delay
 *
 * The driver stores ctrl_loss_tmo as a count of retries, so it follows the delay.
 *
 * Return: 0 or an error.
 */
int ad_ctrl_set_timeouts(struct ad_handle *h, struct ad_timeouts *have,
			 const struct ad_timeouts *want)
{
	int retries = have->ctrl_loss_tmo / have->reconnect_delay;
	int err = ad_ctrl_set_seconds(h, "reconnect_delay", &have->reconnect_delay,
				      want->reconnect_delay);

	if (have->ctrl_loss_tmo > 0)
		have->ctrl_loss_tmo = min_t(s64, (s64)retries * have->reconnect_delay, INT_MAX);
	return err ?:
	       ad_ctrl_set_seconds(h, "ctrl_loss_tmo", &have->ctrl_loss_tmo, want->ctrl_loss_tmo) ?:
	       ad_ctrl_set_seconds(h, "fast_io_fail_tmo", &have->fast_io_fail_tmo,
				   want->fast_io_fail_tmo);
}

static bool ad_ctrl_set_secret(struct ad_handle *h, const char *name, const char *want)
{
	char have[AD_SECRET_SIZE + 1];
	bool done;

	if (ad_sysfs_read(h, name, have, sizeof(have)))
		return false;
	if (!strcmp(have, "none"))
		return !want[0];
	done = want[0] && (!strcmp(have, want) || !ad_sysfs_write(h, name, want));
	memzero_explicit(have, sizeof(have));
	return done;
}

/**
 * ad_ctrl_set_secrets() - write the DH-HMAC-CHAP secrets that differ
 * @h: the controller
 * @host: the host's secret
 * @ctrl: the controller's
 *
 * The driver then authenticates again, and a write waits until the last such
 * exchange is over. If the link fails during one, only a deletion ends that.
 *
 * Return: false if it takes a new controller. Sysfs can neither add nor remove one.
 */
bool ad_ctrl_set_secrets(struct ad_handle *h, const char *host, const char *ctrl)
{
	return ad_ctrl_set_secret(h, "dhchap_secret", host) &&
	       ad_ctrl_set_secret(h, "dhchap_ctrl_secret", ctrl);
}

static bool ad_ctrl_secret_differs(struct ad_handle *h, const char *name, const char *want)
{
	char have[AD_SECRET_SIZE + 1];
	bool differs = !ad_sysfs_read(h, name, have, sizeof(have)) && strcmp(have, "none") &&
		       strcmp(have, want);

	memzero_explicit(have, sizeof(have));
	return differs;
}

/* Whether it authenticates with a secret that @params do not have. */
bool ad_ctrl_has_other_secret(struct ad_handle *h, const struct ad_params *params)
{
	return ad_ctrl_secret_differs(h, "dhchap_secret", params->dhchap_secret) ||
	       ad_ctrl_secret_differs(h, "dhchap_ctrl_secret", params->dhchap_ctrl_secret);
}

int ad_ctrl_rescan(struct ad_handle *h)
{
	return ad_sysfs_write(h, "rescan_controller", "1");
}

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

/* Calls @fn for each namespace of @h until it returns non-zero, and returns that. */
int ad_namespace_for_each(struct ad_handle *h,
			  int (*fn)(struct ad_handle *h, const struct ad_namespace *ns, void *arg),
			  void *arg)
{
	struct ad_namespace_visit visit = { h, fn, arg };

	return ad_sysfs_visit_children(h, ad_namespace_visit, &visit);
}

static int ad_namespace_read(struct ad_handle *h, const struct ad_namespace *ns,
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

/* Without identifiers, the WWID has the target's serial number and model, in hex. */
int ad_namespace_get_ids(struct ad_handle *h, const struct ad_namespace *ns, u32 *nsid,
			 char wwid[AD_WWID_SIZE])
{
	return ad_namespace_read(h, ns, "nsid", wwid, AD_WWID_SIZE) ?: kstrtou32(wwid, 10, nsid) ?:
	       ad_namespace_read(h, ns, "wwid", wwid, AD_WWID_SIZE);
}

enum ad_ana ad_namespace_get_ana(struct ad_handle *h, const struct ad_namespace *ns)
{
	char state[24];
	int err = ad_namespace_read(h, ns, "ana_state", state, sizeof(state));

	/* Without ANA, every path is as good as any other. */
	if (err == -ENODEV || (!err && !strcmp(state, "optimized")))
		return AD_ANA_OPTIMIZED;
	return !err && !strcmp(state, "non-optimized") ? AD_ANA_NON_OPTIMIZED : AD_ANA_UNUSABLE;
}

static int ad_namespace_identify(struct ad_handle *h, u8 cns, u32 nsid, void *data)
{
	struct nvme_command cmd = {
		.identify.opcode = nvme_admin_identify,
		.identify.cns = cns,
		.identify.nsid = cpu_to_le32(nsid),
	};

	return ad_fabrics_command(h, &cmd, data, NVME_IDENTIFY_DATA_SIZE, AD_IDENTIFY_TIMEOUT_MS);
}

/* Whether a list of identification descriptors has what sysfs showed as @wwid. */
static bool ad_namespace_has_wwid(const u8 *list, const char *wwid)
{
	const u8 *end = list + NVME_IDENTIFY_DATA_SIZE - sizeof(struct nvme_ns_id_desc) - UUID_SIZE;
	const struct nvme_ns_id_desc *desc;
	char text[sizeof("uuid.") + UUID_STRING_LEN];

	for (; list <= end; list += sizeof(*desc) + desc->nidl) {
		desc = (const void *)list;
		if (desc->nidt == NVME_NIDT_UUID)
			snprintf(text, sizeof(text), "uuid.%pU", desc + 1);
		else
			snprintf(text, sizeof(text), "eui.%*phN",
				 min_t(int, desc->nidl, UUID_SIZE), desc + 1);
		if (!strcmp(text, wwid))
			return true;
	}
	return strstarts(wwid, "nvme.");
}

/* Waits for the network. Identify Namespace would make some versions of nvmet leak. */
enum ad_namespace_fate ad_namespace_ask(struct ad_handle *h, u32 nsid, const char *wwid)
{
	__le32 *data = kzalloc(NVME_IDENTIFY_DATA_SIZE, GFP_KERNEL);
	enum ad_namespace_fate fate = AD_NAMESPACE_UNKNOWN;
	int ret = data ? ad_namespace_identify(h, NVME_ID_CNS_NS_ACTIVE_LIST, nsid - 1, data) :
			 -ENOMEM;

	/* One that takes no commands was adopted, and so was scanned long ago. */
	if (ret == -EOPNOTSUPP || (!ret && le32_to_cpu(data[0]) != nsid))
		fate = AD_NAMESPACE_MISSING;
	else if (!ret && !ad_namespace_identify(h, NVME_ID_CNS_NS_DESC_LIST, nsid, data))
		fate = ad_namespace_has_wwid((u8 *)data, wwid) ? AD_NAMESPACE_SAME :
								 AD_NAMESPACE_CHANGED;
	kfree(data);
	return fate;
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

/**
 * ad_namespace_end_removal_delay() - set a disk's delayed_removal_secs to 0
 * @disk: its name
 * @only: if not 0, any other value stays
 *
 * Even reading it waits for as long as the disk is frozen.
 *
 * Return: 0, also on a kernel that has no such thing, or an error.
 */
int ad_namespace_end_removal_delay(const char *disk, int only)
{
	struct ad_handle *h = ad_sysfs_open_disk(disk);
	int err = PTR_ERR_OR_ZERO(h);
	u32 seconds;

	if (!err) {
		err = ad_sysfs_read_number(h, "delayed_removal_secs", &seconds);
		if (!err && seconds && (!only || seconds == only))
			err = ad_sysfs_write(h, "delayed_removal_secs", "0");
		ad_sysfs_close(h);
	}
	return err == -ENODEV ? 0 : err;
}
