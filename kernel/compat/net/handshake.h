/* SPDX-License-Identifier: GPL-2.0 */
/* Found only if the kernel has no such header, and so no NVMe over TLS. */
#ifndef _AD_COMPAT_HANDSHAKE_H
#define _AD_COMPAT_HANDSHAKE_H

#include <linux/key.h>
#include <linux/net.h>

struct tls_handshake_args {
	struct socket *ta_sock;
	void (*ta_done)(void *data, int status, key_serial_t peer);
	void *ta_data;
	unsigned int ta_timeout_ms;
	key_serial_t ta_keyring;
	unsigned int ta_num_peerids;
	key_serial_t ta_my_peerids[1];
};

/* For code that the compiler drops. */
int tls_client_hello_psk(const struct tls_handshake_args *args, gfp_t flags);
bool tls_handshake_cancel(struct sock *sk);

#endif /* _AD_COMPAT_HANDSHAKE_H */
