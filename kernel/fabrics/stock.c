// SPDX-License-Identifier: GPL-2.0
/*
 * The back end for unmodified kernels. These export no way to make a controller,
 * so it uses their stable user ABI: /dev/nvme-fabrics and the admin ioctl. Both
 * take user addresses only, which is why a worker borrows an address space.
 *
 * Kprobes or copied structures would break with any update, on a machine whose root
 * disk depends on them.
 *
 * kernel_write() refuses /dev/nvme-fabrics, which has only a write method, and
 * mm_alloc() is not exported. So the daemon starts a stub from a memfd, lets the module
 * take a reference to its address space, and kills it. No process can read the secrets
 * that pass through it, the OOM killer has nothing to reap, and no real file stays mapped
 * to keep the initramfs or the root file system busy.
 *
 * A kernel socket takes the uevents for log changes, reconnects and removals, from the
 * kernel only. After an overrun every controller and log is looked at again.
 */

#include <linux/file.h>
#include <linux/fs.h>
#include <linux/kmod.h>
#include <linux/kobject.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/mman.h>
#include <linux/netlink.h>
#include <linux/nvme_ioctl.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <net/sock.h>
#include <nvme_autodisc.h>

#include "core/step.h"
#include "fabrics/fabrics.h"
#include "fabrics/options.h"

#define AD_STOCK_REPLY_SIZE	1024

const u32 ad_fabrics_backend = NVME_AUTODISC_BACKEND_STOCK;
/* nvme-fabrics has one mutex for all. Waiting in our own queue keeps the order ours. */
const unsigned int ad_fabrics_slots = 1;
const bool ad_fabrics_gives_up = AD_DRIVER_GIVES_UP;
const bool ad_fabrics_hides_tls_key = AD_TLS_KEY_IMPLIES_TLS;
const bool ad_fabrics_deletion_races = true;

/* Set once, under the module's lock and before any job. */
static struct mm_struct *ad_stock_mm;

#define AD_UEVENT_KERNEL_GROUP	1
#define AD_UEVENT_RCVBUF	SZ_1M
#define AD_UEVENT_CTRL_PATH	"@/devices/virtual/nvme-fabrics/ctl/nvme"

/* A stock kernel tells of its controllers' events only to uevent listeners. */
static const struct {
	const char *var;
	enum ad_fabrics_event event;
} ad_uevent_vars[] = {
	{ "ACTION=remove",		AD_FABRICS_REMOVED },
	/* Notice, Discovery Log Page Change, log page 70h */
	{ "NVME_AEN=0x70f002",		AD_FABRICS_LOG_CHANGED },
	{ "NVME_EVENT=connected",	AD_FABRICS_CONNECTED },
	{ "NVME_EVENT=rediscover",	AD_FABRICS_REDISCOVER },
};

static struct socket *ad_uevent_sock;
static struct wait_queue_entry ad_uevent_wait;
static ad_fabrics_event_t ad_uevent_handler;

/* "ACTION@DEVPATH", then variables, each of them ending in a NUL. */
static void ad_uevent_parse(const char *buf, size_t len)
{
	const char *p = strstr(buf, AD_UEVENT_CTRL_PATH);
	int i, instance;

	if (!p || kstrtoint(p + strlen(AD_UEVENT_CTRL_PATH), 10, &instance))
		return;
	for (p = buf; p < buf + len; p += strlen(p) + 1)
		for (i = 0; i < ARRAY_SIZE(ad_uevent_vars); i++)
			if (!strcmp(p, ad_uevent_vars[i].var))
				ad_uevent_handler(instance, ad_uevent_vars[i].event);
}

static void ad_uevent_receive(struct work_struct *work)
{
	static char buf[UEVENT_BUFFER_SIZE];	/* a work item never overlaps itself */
	struct kvec iov = { buf, sizeof(buf) - 1 };
	bool overrun = false;
	int len;

	do {
		struct sockaddr_nl from = {};
		struct msghdr msg = { .msg_name = &from };

		len = kernel_recvmsg(ad_uevent_sock, &msg, &iov, 1, iov.iov_len,
				     MSG_DONTWAIT);
		overrun |= len == -ENOBUFS;
		if (len > 0 && !from.nl_pid) {
			buf[len] = '\0';
			ad_uevent_parse(buf, len);
		}
		cond_resched();
	} while (len >= 0 || len == -ENOBUFS);

	/* Only now: a congested socket drops events until it has been emptied. */
	if (overrun)
		ad_uevent_handler(-1, AD_FABRICS_OVERRUN);
}

static DECLARE_WORK(ad_uevent_work, ad_uevent_receive);

static int ad_uevent_wake(struct wait_queue_entry *wait, unsigned int mode,
			  int flags, void *key)
{
	queue_work(ad_wq, &ad_uevent_work);
	return 0;
}

static void ad_uevent_exit(void)
{
	remove_wait_queue(sk_sleep(ad_uevent_sock->sk), &ad_uevent_wait);
	cancel_work_sync(&ad_uevent_work);
	sock_release(ad_uevent_sock);
}

int ad_fabrics_init(ad_fabrics_event_t handler)
{
	struct sockaddr_nl addr = {
		.nl_family = AF_NETLINK,
		.nl_groups = AD_UEVENT_KERNEL_GROUP,
	};
	int err;

	ad_uevent_handler = handler;
	err = sock_create_kern(&init_net, AF_NETLINK, SOCK_DGRAM,
			       NETLINK_KOBJECT_UEVENT, &ad_uevent_sock);
	if (err)
		return err;
	sock_set_rcvbuf(ad_uevent_sock->sk, AD_UEVENT_RCVBUF);
	init_waitqueue_func_entry(&ad_uevent_wait, ad_uevent_wake);
	add_wait_queue(sk_sleep(ad_uevent_sock->sk), &ad_uevent_wait);

	err = kernel_bind(ad_uevent_sock, (struct sockaddr_unsized *)&addr, sizeof(addr));
	if (err)
		ad_uevent_exit();
	return err;
}

void ad_fabrics_exit(void)
{
	ad_uevent_exit();
	if (ad_stock_mm)
		mmput(ad_stock_mm);
}

bool ad_fabrics_needs_memory(void)
{
	return !ad_stock_mm;
}

int ad_fabrics_lend(struct task_struct *task)
{
	ad_stock_mm = get_task_mm(task);
	return ad_stock_mm ? 0 : -ESRCH;
}

/* Enters the borrowed address space and returns a buffer there, or NULL. */
static void __user *ad_stock_map(size_t len)
{
	unsigned long addr;

	kthread_use_mm(ad_stock_mm);
	addr = vm_mmap(NULL, 0, len, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS, 0);
	if (!IS_ERR_VALUE(addr))
		return (void __user *)addr;
	kthread_unuse_mm(ad_stock_mm);
	return NULL;
}

static void ad_stock_unmap(void __user *ubuf, size_t len)
{
	vm_munmap((unsigned long)ubuf, len);
	kthread_unuse_mm(ad_stock_mm);
}

static struct file *ad_stock_open_fabrics(void)
{
	struct file *file = ad_sysfs_open_node("nvme-fabrics", O_RDWR);

	if (file == ERR_PTR(-ENOENT) && !request_module("nvme-fabrics"))
		file = ad_sysfs_open_node("nvme-fabrics", O_RDWR);
	if (!IS_ERR(file) && (!file->f_op->read || !file->f_op->write)) {
		ad_sysfs_close_node(file);
		return ERR_PTR(-ENOTTY);
	}
	return file;
}

static int ad_stock_write(struct file *file, void __user *ubuf,
			  const char *options)
{
	size_t len = strlen(options);
	ssize_t ret = -EFAULT;
	loff_t pos = 0;

	if (!copy_to_user(ubuf, options, len))
		ret = file->f_op->write(file, ubuf, len, &pos);
	/* Secrets. If this fails, the controller must be reported all the same. */
	if (clear_user(ubuf, len) && ret < 0)
		return -EFAULT;
	return ret < 0 ? ret : 0;
}

static int ad_stock_read(struct file *file, void __user *ubuf, char *reply,
			 size_t size)
{
	loff_t pos = 0;
	ssize_t len = file->f_op->read(file, ubuf, size - 1, &pos);

	if (len < 0)
		return len;
	reply[len] = '\0';
	return copy_from_user(reply, ubuf, len) ? -EFAULT : 0;
}

/* Writes @options, if any, and reads the answer. */
static int ad_stock_ask(struct file *file, const char *options, char *reply,
			size_t size)
{
	void __user *ubuf = ad_stock_map(PAGE_SIZE);
	int err;

	if (!ubuf)
		return -ENOMEM;
	err = options ? ad_stock_write(file, ubuf, options) : 0;
	if (!err)
		err = ad_stock_read(file, ubuf, reply, size);
	ad_stock_unmap(ubuf, PAGE_SIZE);
	return err;
}

/*
 * Before a write, the file lists the options it knows. If that cannot be read,
 * the connect will tell: the driver refuses an option that it does not know.
 */
static bool ad_stock_lists_option(const char *name)
{
	char *reply = kmalloc(AD_STOCK_REPLY_SIZE, GFP_KERNEL);
	struct file *file = ad_stock_open_fabrics();
	char *rest = reply;
	bool found = true;

	if (reply && !IS_ERR(file) &&
	    !ad_stock_ask(file, NULL, reply, AD_STOCK_REPLY_SIZE)) {
		found = false;
		while (rest && !found)
			found = !strcmp(strsep(&rest, ",=\n"), name);
	}
	if (!IS_ERR(file))
		ad_sysfs_close_node(file);
	kfree(reply);
	return found;
}

bool ad_fabrics_has_option(const char *name)
{
	/* Some kernels list and accept the secrets, only to ignore them. */
	if (strstarts(name, "dhchap_") && !IS_ENABLED(CONFIG_NVME_HOST_AUTH))
		return false;
	return ad_stock_lists_option(name);
}

/* A controller without a handle could be neither tracked nor deleted. */
static struct ad_handle *ad_stock_open_new(int instance)
{
	struct ad_handle *h;

	while ((h = ad_sysfs_open(instance)) == ERR_PTR(-ENOMEM))
		memalloc_retry_wait(GFP_NOIO);
	return h;
}

/*
 * The file keeps the instance number from being reused until the handle exists.
 * It is not held any longer: it pins the controller but not the transport's
 * module, whose code would be gone by the time the last reference is put.
 */
static struct ad_handle *ad_stock_create(const char *options)
{
	struct file *file = ad_stock_open_fabrics();
	struct ad_handle *h;
	int err, instance;
	char reply[64];

	if (IS_ERR(file))
		return ERR_CAST(file);
	err = ad_stock_ask(file, options, reply, sizeof(reply));
	if (!err && sscanf(reply, "instance=%d", &instance) != 1)
		err = -EPROTO;
	h = err ? ERR_PTR(err) : ad_stock_open_new(instance);
	ad_sysfs_close_node(file);
	return h;
}

struct ad_handle *ad_fabrics_create(const struct ad_args *args)
{
	char *options = ad_options_text(args);
	struct ad_handle *h = options ? ad_stock_create(options) : ERR_PTR(-ENOMEM);

	kfree_sensitive(options);
	return h;
}

/* The data goes first in the buffer, to start on a page. */
static int ad_stock_ioctl(struct file *file, const struct nvme_common_command *c,
			  void *data, size_t len, unsigned int timeout_ms)
{
	size_t offset = ALIGN(len, sizeof(u64));
	struct nvme_passthru_cmd cmd = {
		.opcode = c->opcode,
		.nsid = le32_to_cpu(c->nsid),
		.data_len = len,
		.cdw10 = le32_to_cpu(c->cdw10),
		.cdw11 = le32_to_cpu(c->cdw11),
		.cdw12 = le32_to_cpu(c->cdw12),
		.cdw13 = le32_to_cpu(c->cdw13),
		.cdw14 = le32_to_cpu(c->cdw14),
		.cdw15 = le32_to_cpu(c->cdw15),
		.timeout_ms = timeout_ms,
	};
	void __user *ubuf = ad_stock_map(offset + sizeof(cmd));
	bool to_ctrl = c->opcode & 1;
	int ret = -EFAULT;

	if (!ubuf)
		return -ENOMEM;
	cmd.addr = (uintptr_t)ubuf;
	if (copy_to_user(ubuf + offset, &cmd, sizeof(cmd)) ||
	    (to_ctrl && copy_to_user(ubuf, data, len)))
		goto out;
	ret = file->f_op->unlocked_ioctl(file, NVME_IOCTL_ADMIN_CMD,
					 (uintptr_t)ubuf + offset);
	if (!ret && !to_ctrl && copy_from_user(data, ubuf, len))
		ret = -EFAULT;
out:
	ad_stock_unmap(ubuf, offset + sizeof(cmd));
	return ret;
}

int ad_fabrics_command(struct ad_handle *h, struct nvme_command *cmd,
		       void *data, size_t len, unsigned int timeout_ms)
{
	struct file *file;
	int ret = -ENODEV;
	char name[16];

	snprintf(name, sizeof(name), "nvme%d", h->instance);
	file = ad_sysfs_open_node(name, O_RDWR);
	if (IS_ERR(file))
		return PTR_ERR(file);
	/* If ours is still there after the open, it is the one that was opened. */
	if (ad_sysfs_state(h) == AD_HANDLE_LIVE && file->f_op->unlocked_ioctl)
		ret = ad_stock_ioctl(file, &cmd->common, data, len, timeout_ms);
	ad_sysfs_close_node(file);
	return ret;
}

int ad_fabrics_delete(struct ad_handle *h)
{
	return ad_sysfs_write(h, "delete_controller", "1");
}

void ad_fabrics_put(struct ad_handle *h)
{
	if (h)
		ad_sysfs_close(h);
}
