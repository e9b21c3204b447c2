/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module's only way to nvme-fabrics.
 *
 * What takes a back end's own means is in stock.c or intree.c. What sysfs
 * tells on any kernel is in sysfs.c, which both share. Everything may sleep,
 * but only the calls marked so wait for the network.
 */
#ifndef _AD_FABRICS_H
#define _AD_FABRICS_H

#include <linux/nvme.h>
#include <linux/path.h>
#include <linux/types.h>

struct file;
struct task_struct;

/*
 * A handle names one controller for good: once that is gone, every call fails
 * with -ENODEV, whoever has its instance number by then.
 */
struct ad_handle {
	int instance;
	u64 cookie;
	struct path dir;	/* in sysfs */
	void *priv;		/* the back end's, for controllers that it made */
};

enum ad_handle_state {
	AD_HANDLE_LIVE,
	AD_HANDLE_RECONNECTING,
	AD_HANDLE_GONE,
	AD_HANDLE_UNKNOWN,	/* sysfs could not be read this time */
};

enum ad_fabrics_event {
	AD_FABRICS_LOG_CHANGED,
	AD_FABRICS_CONNECTED,	/* for the first time, or again */
	AD_FABRICS_REDISCOVER,	/* a discovery controller is connected again */
	AD_FABRICS_REMOVED,
	AD_FABRICS_OVERRUN,	/* events were lost; comes with instance -1 */
};

/* The back end. */

extern const u32 ad_fabrics_backend;		/* enum nvme_autodisc_backend */
extern const unsigned int ad_fabrics_slots;	/* connects that can overlap */

int ad_fabrics_init(void);
void ad_fabrics_exit(void);
bool ad_fabrics_needs_memory(void);
int ad_fabrics_lend(struct task_struct *task);

/*
 * These wait for the network, and are called from a workqueue.
 *
 * ad_fabrics_has_option() tells whether nvme-fabrics knows, say, "tls".
 * @options is in the syntax of /dev/nvme-fabrics. A back end that can refuse a
 * subsystem which identifies under another NQN does so with -EREMCHG.
 * ad_fabrics_command() is for controllers that ad_fabrics_create() made. It
 * returns a negative errno or the NVMe status, and the opcode gives the
 * direction. ad_fabrics_delete() also serves handles from ad_sysfs_open().
 */
bool ad_fabrics_has_option(const char *name);
struct ad_handle *ad_fabrics_create(const char *options);
int ad_fabrics_command(struct ad_handle *h, struct nvme_command *cmd,
		       void *data, size_t len, unsigned int timeout_ms);
int ad_fabrics_delete(struct ad_handle *h);

/* Frees any handle, or NULL, and leaves the controller as it is. */
void ad_fabrics_put(struct ad_handle *h);

/*
 * The back end calls this, in process context, for every controller's events.
 * It takes the module's lock, under which ad_fabrics_put() and ad_sysfs_*() are
 * called. An event is a hint to look again, so one too many does no harm.
 */
void ad_fabrics_event(int instance, enum ad_fabrics_event event);

/* Shared by the back ends. */

int ad_sysfs_init(void);
void ad_sysfs_exit(void);
struct ad_handle *ad_sysfs_open(int instance);
void ad_sysfs_close(struct ad_handle *h);
/* Reads an attribute as a string without its newline. */
int ad_sysfs_read(struct ad_handle *h, const char *name, char *buf, size_t size);
int ad_sysfs_delete(struct ad_handle *h);
enum ad_handle_state ad_sysfs_state(struct ad_handle *h);
/* Calls @fn for each controller until it returns non-zero, and returns that. */
int ad_sysfs_for_each(int (*fn)(int instance, void *arg), void *arg);
/*
 * Whether deleting @h would take the last usable path from a namespace that is
 * open. Instance @spare, unless negative, is a path that is going to stay.
 * Opening a disk may wait for the network; call this from a workqueue.
 */
bool ad_sysfs_in_use(struct ad_handle *h, int spare);
/* Opens a node in a devtmpfs of our own. For workqueues only. */
struct file *ad_sysfs_open_node(const char *name, int flags);
void ad_sysfs_close_node(struct file *file);

#endif /* _AD_FABRICS_H */
