/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module is written for the newest kernel. Outside a kernel's tree, this
 * goes before each source file, and supplies what features.sh did not find.
 */
#ifndef _AD_COMPAT_H
#define _AD_COMPAT_H

#include "features.h"

/* It has to be set before the first header. */
#define pr_fmt(fmt) "nvme-autodisc: " fmt

/*
 * The option had another name while there was an NVME_COMMON. Those kernels
 * list dhchap_secret even without it, accept it, and ignore it.
 */
#if IS_ENABLED(CONFIG_NVME_COMMON) && IS_ENABLED(CONFIG_NVME_AUTH)
#define CONFIG_NVME_HOST_AUTH 1
#endif

/*
 * No header shows that the driver heeds Do Not Retry, as it does from 6.10 on.
 * To assume so in vain costs an anchor, and the opposite costs a disk. So the
 * only kernel trusted not to is one with a driver from before TLS, and a core
 * that is too new for it to be an old kernel full of backports.
 */
#if !defined(AD_HAVE_NVME_KEYRING) && defined(AD_HAVE_BOOL_FILLDIR)
#define AD_DRIVER_GIVES_UP false
#else
#define AD_DRIVER_GIVES_UP true
#endif

#ifndef AD_HAVE_MEMALLOC_RETRY_WAIT
#define memalloc_retry_wait(gfp) schedule_timeout_uninterruptible(HZ / 50)
#endif

#ifndef AD_HAVE_DISK_OPENERS
#define disk_openers(disk) READ_ONCE((disk)->part0->bd_openers)
#endif

#ifndef AD_HAVE_BOOL_FILLDIR
#include <linux/fs.h>

struct ad_dir_context {
	struct dir_context old;
	bool (*actor)(struct ad_dir_context *ctx, const char *name, int len,
		      loff_t pos, u64 ino, unsigned int type);
};

static inline int ad_compat_filldir(struct dir_context *old, const char *name,
				    int len, loff_t pos, u64 ino, unsigned int type)
{
	struct ad_dir_context *ctx = container_of(old, struct ad_dir_context, old);

	return ctx->actor(ctx, name, len, pos, ino, type) ? 0 : -ENOSPC;
}

static inline int ad_compat_iterate_dir(struct file *dir, struct ad_dir_context *ctx)
{
	ctx->old.actor = ad_compat_filldir;
	return iterate_dir(dir, &ctx->old);
}

#define dir_context ad_dir_context
#define iterate_dir ad_compat_iterate_dir
#endif

#include <linux/netlink.h>
#ifndef NL_REQ_ATTR_CHECK
#define NL_REQ_ATTR_CHECK(extack, nest, tb, type) (!(tb)[type])
#endif

#ifndef AD_HAVE_XATTR_IDMAP
#include <linux/mount.h>
#define mnt_idmap(mnt) mnt_user_ns(mnt)
#endif

#ifndef AD_HAVE_NVME_KEYRING
#define nvme_keyring_id() 0
#define nvme_tls_psk_default(keyring, hostnqn, subnqn) 0
#endif

/* With the function came a tls_key attribute that only TLS controllers have. */
#ifdef AD_HAVE_NVME_TLS_KEY_LOOKUP
#define AD_TLS_KEY_IMPLIES_TLS true
#else
#define AD_TLS_KEY_IMPLIES_TLS false
#define nvme_tls_key_lookup(serial) key_lookup(serial)
#endif

#ifndef AD_HAVE_FREEZE_NON_OWNER
#define blk_freeze_queue_start_non_owner(q) blk_freeze_queue_start(q)
#define blk_mq_unfreeze_queue_non_owner(q) blk_mq_unfreeze_queue(q)
#endif

#ifndef AD_HAVE_SOCKADDR_UNSIZED
#define sockaddr_unsized sockaddr
#endif

#include <linux/slab.h>
#ifndef kzalloc_obj
#define kzalloc_obj(object) kzalloc(sizeof(object), GFP_KERNEL)
#endif

#endif /* _AD_COMPAT_H */
