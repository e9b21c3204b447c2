/* SPDX-License-Identifier: GPL-2.0 */
/* What differs between the supported kernels, 6.1 and later. */
#ifndef _AD_COMPAT_H
#define _AD_COMPAT_H

#include <linux/key.h>
#include <linux/socket.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 7, 0)
#include <linux/nvme-keyring.h>

#define AD_HAVE_AUTH	IS_ENABLED(CONFIG_NVME_HOST_AUTH)
#else
/* Without it, 6.1 still lists dhchap_secret, accepts it, and ignores it. */
#define AD_HAVE_AUTH	IS_ENABLED(CONFIG_NVME_AUTH)

static inline key_serial_t nvme_keyring_id(void)
{
	return 0;
}

static inline struct key *nvme_tls_key_lookup(key_serial_t key_id)
{
	return ERR_PTR(-EOPNOTSUPP);
}
#endif

/* The address type of kernel_bind() and kernel_connect(). */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 19, 0)
#define ad_sockaddr sockaddr_unsized
#else
#define ad_sockaddr sockaddr
#endif

#endif /* _AD_COMPAT_H */
