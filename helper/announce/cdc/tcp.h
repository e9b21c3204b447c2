/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The host's end of an NVMe/TCP connection, without digests. Each call
 * blocks for a few seconds at most. One that fails closes the connection, and
 * leaves the cause in @error.
 */
#ifndef ANNOUNCE_TCP_H
#define ANNOUNCE_TCP_H

#include "announce/publish/credentials.h"
#include "dnssd/addr.h"

enum tcp_type {
	TCP_ICREQ	= 0x0,
	TCP_ICRESP	= 0x1,
	TCP_TERMINATE	= 0x3,
	TCP_COMMAND	= 0x4,
	TCP_RESPONSE	= 0x5,
	TCP_DATA	= 0x7,
	TCP_KDREQ	= 0xa,
	TCP_KDRESP	= 0xb,
};

/* Every PDU starts so. Here and in all that follows, numbers are little-endian. */
struct tcp_header {
	uint8_t type;
	uint8_t flags;
	uint8_t hlen;
	uint8_t pdo;
	uint32_t plen;
};

/* Start with zeroes. */
struct tcp {
	bool open;
	int fd;
	struct ssl_st *tls;		/* or NULL */
	unsigned int alignment;		/* of the data in what we send */
	char error[128];
};

/* @ifindex is the scope of a link-local address. With a @psk, it has TLS. */
bool tcp_open(struct tcp *tcp, const struct dnssd_addr *addr, uint16_t port,
	      unsigned int ifindex, const struct psk *psk, bool kickstart);
void tcp_close(struct tcp *tcp);
/* Closes it with this cause, and returns false. */
bool tcp_fail(struct tcp *tcp, const char *format, ...) __printf(2, 3);

/* @header begins @hlen bytes. Its lengths and its data offset are filled in. */
bool tcp_send(struct tcp *tcp, struct tcp_header *header, size_t hlen, const void *data,
	      size_t len);
/* Whether what made the socket readable was only for TLS itself. */
bool tcp_is_quiet(struct tcp *tcp);
/*
 * Wants a PDU of this type, with @least to @most bytes, for which @pdu has room. In
 * place of TCP_DATA, it takes TCP_RESPONSE too.
 */
bool tcp_receive(struct tcp *tcp, enum tcp_type type, void *pdu, size_t least, size_t most);

#endif
