/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_SYSFS_H
#define _AD_SYSFS_H

#include <linux/path.h>
#include <linux/types.h>

struct file;

/*
 * A handle names one controller or disk for good: once that is gone, every call
 * fails with -ENODEV, whoever has its name by then.
 */
struct ad_handle {
	int instance;		/* of a controller */
	u64 cookie;
	struct path dir;	/* in sysfs */
	void *priv;		/* the back end's, for controllers that it made */
};

enum ad_handle_state {
	AD_HANDLE_LIVE,
	AD_HANDLE_RESETTING,	/* tearing down, before the first reconnect */
	AD_HANDLE_RECONNECTING,
	AD_HANDLE_GONE,
	AD_HANDLE_UNKNOWN,	/* sysfs could not be read this time */
};

int ad_sysfs_init(void);
void ad_sysfs_exit(void);

struct ad_handle *ad_sysfs_open(int instance);
struct ad_handle *ad_sysfs_open_subsys(int instance);
struct ad_handle *ad_sysfs_open_disk(const char *disk);
void ad_sysfs_close(struct ad_handle *h);

/* Reads an attribute as a string without its newline. */
int ad_sysfs_read(struct ad_handle *h, const char *name, char *buf, size_t size);
int ad_sysfs_read_number(struct ad_handle *h, const char *name, u32 *value);
/* Whether these wait for the network depends on the attribute. */
int ad_sysfs_write(struct ad_handle *h, const char *name, const char *text);
int ad_sysfs_write_number(struct ad_handle *h, const char *name, int value);
int ad_sysfs_set_xattr(struct ad_handle *h, const char *name, const char *text);
bool ad_sysfs_get_xattr(struct ad_handle *h, const char *name, char *buf, size_t size);
enum ad_handle_state ad_sysfs_state(struct ad_handle *h);

/* These call @fn until it returns non-zero, and return that. */
int ad_sysfs_for_each(int (*fn)(int instance, void *arg), void *arg);
int ad_sysfs_visit_children(struct ad_handle *h,
			    int (*fn)(const char *name, void *arg), void *arg);

/* Opens a node in a devtmpfs of our own. For workqueues only. */
struct file *ad_sysfs_open_node(const char *name, int flags);
void ad_sysfs_close_node(struct file *file);

#endif /* _AD_SYSFS_H */
