/* SPDX-License-Identifier: GPL-2.0 */
/*
 * mDNS on one interface, in one family. Sockets are not shared among interfaces
 * because each may join only 20 groups. None of this needs a privilege.
 */
#ifndef DNSSD_SOCKET_H
#define DNSSD_SOCKET_H

#include "base/loop.h"
#include "dnssd/packet.h"

/* Embed it, zeroed but for the first three members. */
struct dnssd_socket {
	/* Must not close the socket. */
	void (*receive)(struct dnssd_socket *sock,
			const struct dnssd_packet *packet);
	/*
	 * Also take unicast to port 5353. The kernel gives each such packet to
	 * one socket only, so another stack on this host may go without.
	 */
	bool unicast;
	/* Use a port of its own and join no group. Responders then reply to it alone. */
	bool one_shot;

	bool open;
	unsigned int ifindex;
	enum dnssd_family family;
	struct loop_watch watch;
};

/* Each returns 0 or -errno. */
int dnssd_socket_open(struct dnssd_socket *sock, unsigned int ifindex,
		      enum dnssd_family family);
/* To the group, which includes the other sockets of this host. */
int dnssd_socket_send(struct dnssd_socket *sock, const void *bytes, size_t len);
/* To one host, from this address of ours. With NULL the kernel chooses. */
int dnssd_socket_send_to(struct dnssd_socket *sock, const void *bytes, size_t len,
			 const struct dnssd_addr *addr, uint16_t port,
			 const struct dnssd_addr *from);

/* Does nothing unless it is open. */
void dnssd_socket_close(struct dnssd_socket *sock);

#endif
