/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_NAMESPACE_H
#define _AD_NAMESPACE_H

#include <linux/blkdev.h>

#include "fabrics/sysfs.h"

/* By the numbers in the name of its disk, nvmeSnH. */
struct ad_namespace {
	int subsys, head;
	bool multipath;		/* the disk can outlive one controller */
};

/* None of these waits for the network. They are for workqueues only. */

/* Calls @fn for each namespace of @h until it returns non-zero, and returns that. */
int ad_namespace_for_each(struct ad_handle *h,
			  int (*fn)(struct ad_handle *h,
				    const struct ad_namespace *ns, void *arg),
			  void *arg);
int ad_namespace_read(struct ad_handle *h, const struct ad_namespace *ns,
		      const char *attr, char *buf, size_t size);
bool ad_namespace_is_attached(struct ad_handle *h, const struct ad_namespace *ns);
bool ad_namespace_is_accessible(struct ad_handle *h, const struct ad_namespace *ns);

struct gendisk *ad_namespace_get_disk(const struct ad_namespace *ns, bool *open);
void ad_namespace_put_disk(struct gendisk *disk);
bool ad_namespace_is_open(const struct ad_namespace *ns);

#endif /* _AD_NAMESPACE_H */
