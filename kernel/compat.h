/* SPDX-License-Identifier: GPL-2.0 */
/* What differs between the supported kernels, 6.1 and later. */
#ifndef _AD_COMPAT_H
#define _AD_COMPAT_H

#include <linux/key.h>
#include <linux/mount.h>
#include <linux/net.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 7, 0)
#include <linux/nvme-keyring.h>
#include <net/handshake.h>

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

static inline key_serial_t nvme_tls_psk_default(struct key *keyring,
						const char *hostnqn,
						const char *subnqn)
{
	return 0;
}
#endif

typedef void ad_tls_done_fn(void *data, int status, key_serial_t peer);

static inline int ad_tls_start(struct socket *sock, key_serial_t key,
			       key_serial_t keyring, unsigned int timeout_ms,
			       ad_tls_done_fn *done, void *data)
{
#if IS_ENABLED(CONFIG_NVME_TCP_TLS)
	struct tls_handshake_args args = {
		.ta_sock = sock,
		.ta_done = done,
		.ta_data = data,
		.ta_timeout_ms = timeout_ms,
		.ta_keyring = keyring,
		.ta_num_peerids = 1,
		.ta_my_peerids = { key },
	};

	return tls_client_hello_psk(&args, GFP_KERNEL);
#else
	return -EOPNOTSUPP;
#endif
}

static inline bool ad_tls_cancel(struct socket *sock)
{
#if IS_ENABLED(CONFIG_NVME_TCP_TLS)
	return tls_handshake_cancel(sock->sk);
#else
	return true;
#endif
}

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define mnt_idmap mnt_user_ns
#endif

/* Whether the driver deletes a controller whose reconnect is refused for good. */
#define AD_DRIVER_GIVES_UP	(LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0))

/* The address type of kernel_bind() and kernel_connect(). */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 19, 0)
#define ad_sockaddr sockaddr_unsized
#else
#define ad_sockaddr sockaddr
#endif

#endif /* _AD_COMPAT_H */
