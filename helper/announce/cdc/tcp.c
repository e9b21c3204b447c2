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

#include <openssl/err.h>

#include "announce/cdc/tcp.h"
#include "announce/cdc/tls.h"
#include "base/loop.h"

/* For a connect, or for one whole PDU. */
#define TIMEOUT_MS	3000
/* Linux gives its own as long. */
#define HANDSHAKE_MS	10000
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
	SSL_free(tcp->tls);
	tcp->tls = NULL;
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

/* After a TLS call gave this result: waits until it is worth another. */
static bool tcp_wait_tls(struct tcp *tcp, int result, uint64_t deadline)
{
	int error = SSL_get_error(tcp->tls, result);
	const char *cause = ERR_reason_error_string(ERR_get_error());

	ERR_clear_error();
	if (error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE)
		return tcp_wait(tcp, error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, deadline);
	if (error == SSL_ERROR_SYSCALL && errno)
		return tcp_fail(tcp, "%s", strerror(errno));
	return tcp_fail(tcp, "TLS failed: %s", cause ?: "it closed the connection");
}

static bool tcp_start_tls(struct tcp *tcp, const struct psk *psk)
{
	uint64_t deadline = loop_now() + HANDSHAKE_MS;
	int result;

	tcp->tls = tls_new(tcp->fd, psk);
	if (!tcp->tls)
		return tcp_fail(tcp, "OpenSSL cannot set up TLS 1.3 with this key");
	if (!tcp_wait(tcp, POLLOUT, loop_now() + TIMEOUT_MS))
		return false;
	while ((result = SSL_connect(tcp->tls)) <= 0)
		if (!tcp_wait_tls(tcp, result, deadline))
			return false;
	return SSL_session_reused(tcp->tls) || tcp_fail(tcp, "TLS failed: it did not use the key");
}

bool tcp_is_quiet(struct tcp *tcp)
{
	char byte;

	return tcp->tls &&
	       SSL_get_error(tcp->tls, SSL_peek(tcp->tls, &byte, 1)) == SSL_ERROR_WANT_READ;
}

static bool tcp_move(struct tcp *tcp, short direction, uint8_t *bytes, size_t len,
		     uint64_t deadline)
{
	while (len) {
		ssize_t moved;

		if (tcp->tls) {
			moved = direction == POLLIN ? SSL_read(tcp->tls, bytes, (int)len) :
						      SSL_write(tcp->tls, bytes, (int)len);
			if (moved <= 0 && !tcp_wait_tls(tcp, (int)moved, deadline))
				return false;
		} else {
			if (!tcp_wait(tcp, direction, deadline))
				return false;
			moved = direction == POLLIN ? recv(tcp->fd, bytes, len, 0) :
						      send(tcp->fd, bytes, len, MSG_NOSIGNAL);
			if (!moved)
				return tcp_fail(tcp, "it closed the connection");
			if (moved < 0 && errno != EAGAIN)
				return tcp_fail(tcp, "%s", strerror(errno));
		}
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
	if (type == TCP_DATA && header->type == TCP_RESPONSE)
		type = TCP_RESPONSE;
	if (header->type != type || len < least || len > most)
		return tcp_fail(tcp, "it sent a PDU of type %u and %zu bytes, where one of type %u was due",
				header->type, len, type);
	return tcp_move(tcp, POLLIN, (uint8_t *)(header + 1), len - sizeof(*header), deadline);
}

bool tcp_open(struct tcp *tcp, const struct dnssd_addr *addr, uint16_t port,
	      unsigned int ifindex, const struct psk *psk, bool kickstart)
{
	struct tcp_greeting greeting = { .header = { .type = TCP_ICREQ } };
	union dnssd_sockaddr to;
	socklen_t len = dnssd_addr_to_socket(&to, addr, port, ifindex);

	tcp->fd = socket(to.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	tcp->open = tcp->fd >= 0;
	if (!tcp->open || (connect(tcp->fd, &to.any, len) && errno != EINPROGRESS))
		return tcp_fail(tcp, "%s", strerror(errno));
	if (psk && !tcp_start_tls(tcp, psk))
		return false;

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
