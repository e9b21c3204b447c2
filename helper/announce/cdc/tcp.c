// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "announce/cdc/tcp.h"
#include "base/loop.h"

/* For a connect, or for one whole PDU. */
#define TIMEOUT_MS	3000
#define FLAG_KICKSTART	0x80
#define CPDA_MAX	31

/* ICReq and ICResp */
struct tcp_greeting {
	struct tcp_header header;
	uint16_t version;
	uint8_t alignment;
	uint8_t digests;
	uint8_t rest[116];
};

void tcp_close(struct tcp *tcp)
{
	if (tcp->open)
		close(tcp->fd);
	tcp->open = false;
}

bool tcp_fail(struct tcp *tcp, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(tcp->error, sizeof(tcp->error), format, args);
	va_end(args);
	tcp_close(tcp);
	return false;
}

static bool tcp_wait(struct tcp *tcp, short events, uint64_t deadline)
{
	struct pollfd wanted = { tcp->fd, events, 0 };
	uint64_t now = loop_now();

	if (now < deadline && poll(&wanted, 1, (int)(deadline - now)) > 0)
		return true;
	return tcp_fail(tcp, "it does not answer");
}

static bool tcp_move(struct tcp *tcp, short direction, uint8_t *bytes, size_t len,
		     uint64_t deadline)
{
	while (len) {
		ssize_t moved;

		if (!tcp_wait(tcp, direction, deadline))
			return false;
		moved = direction == POLLIN ? recv(tcp->fd, bytes, len, 0) :
					      send(tcp->fd, bytes, len, MSG_NOSIGNAL);
		if (!moved)
			return tcp_fail(tcp, "it closed the connection");
		if (moved < 0 && errno != EAGAIN)
			return tcp_fail(tcp, "%s", strerror(errno));
		bytes += MAX(moved, 0);
		len -= MAX(moved, 0);
	}
	return true;
}

bool tcp_send(struct tcp *tcp, struct tcp_header *header, size_t hlen, const void *data,
	      size_t len)
{
	size_t offset = len ? roundup(hlen, tcp->alignment) : hlen;
	uint8_t *pdu = xcalloc(1, offset + len);
	bool sent;

	header->hlen = hlen;
	header->pdo = len ? offset : 0;
	header->plen = htole32(offset + len);
	memcpy(pdu, header, hlen);
	if (len)
		memcpy(pdu + offset, data, len);
	sent = tcp_move(tcp, POLLOUT, pdu, offset + len, loop_now() + TIMEOUT_MS);
	free(pdu);
	return sent;
}

bool tcp_receive(struct tcp *tcp, enum tcp_type type, void *pdu, size_t least, size_t most)
{
	uint64_t deadline = loop_now() + TIMEOUT_MS;
	struct tcp_header *header = pdu;
	size_t len;

	if (!tcp_move(tcp, POLLIN, pdu, sizeof(*header), deadline))
		return false;
	len = le32toh(header->plen);
	if (header->type == TCP_TERMINATE)
		return tcp_fail(tcp, "it ended the connection with a fatal transport error");
	if (header->type != type || len < least || len > most)
		return tcp_fail(tcp, "it sent a PDU of type %u and %zu bytes, where one of type %u was due",
				header->type, len, type);
	return tcp_move(tcp, POLLIN, (uint8_t *)(header + 1), len - sizeof(*header), deadline);
}

bool tcp_open(struct tcp *tcp, const struct dnssd_addr *addr, uint16_t port,
	      unsigned int ifindex, bool kickstart)
{
	struct tcp_greeting greeting = { .header = { .type = TCP_ICREQ } };
	union dnssd_sockaddr to;
	socklen_t len = dnssd_addr_to_socket(&to, addr, port, ifindex);

	tcp->fd = socket(to.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	tcp->open = tcp->fd >= 0;
	if (!tcp->open || (connect(tcp->fd, &to.any, len) && errno != EINPROGRESS))
		return tcp_fail(tcp, "%s", strerror(errno));

	/* Sending waits for the connect, and reports its error. */
	greeting.header.flags = kickstart ? FLAG_KICKSTART : 0;
	if (!tcp_send(tcp, &greeting.header, sizeof(greeting), NULL, 0) ||
	    !tcp_receive(tcp, TCP_ICRESP, &greeting, sizeof(greeting), sizeof(greeting)))
		return false;
	if (greeting.version || greeting.digests || greeting.alignment > CPDA_MAX)
		return tcp_fail(tcp, "it wants a PDU format, digest or alignment that we did not offer");
	tcp->alignment = 4 * (greeting.alignment + 1);
	return true;
}
