// SPDX-License-Identifier: GPL-2.0
/* TCP connections that never block, and so need no thread. */

#include <linux/completion.h>
#include <linux/file.h>
#include <linux/net.h>
#include <linux/nvme-keyring.h>
#include <net/handshake.h>
#include <net/sock.h>
#include <net/tcp_states.h>

#include "connect/socket.h"
#include "core/step.h"

#define AD_SOCKET_TLS_TIMEOUT_MS	10000

struct ad_socket {
	struct socket *sock;
	struct wait_queue_entry wait;
	struct delayed_work *step;

	bool tls;			/* a handshake was asked for */
	int tls_err;
	struct completion tls_done;
};

union ad_socket_addr {
	struct sockaddr_unsized any;
	struct sockaddr_in in;
	struct sockaddr_in6 in6;
};

static int ad_socket_addr(union ad_socket_addr *sa, const struct in6_addr *addr,
			  u16 port)
{
	memset(sa, 0, sizeof(*sa));
	if (ad_addr_is_ipv4(addr)) {
		sa->in.sin_family = AF_INET;
		sa->in.sin_addr.s_addr = addr->s6_addr32[3];
		sa->in.sin_port = htons(port);
		return sizeof(sa->in);
	}
	sa->in6.sin6_family = AF_INET6;
	sa->in6.sin6_addr = *addr;
	sa->in6.sin6_port = htons(port);
	return sizeof(sa->in6);
}

static int ad_socket_wake(struct wait_queue_entry *wait, unsigned int mode,
			  int flags, void *key)
{
	ad_step_kick(container_of(wait, struct ad_socket, wait)->step);
	return 0;
}

static int ad_socket_connect(struct socket *sock, const struct ad_route *route,
			     u16 port)
{
	union ad_socket_addr sa;
	int err = 0, len;

	if (route->ifindex)
		err = sock_bindtoindex(sock->sk, route->ifindex, true);
	if (!err && !ipv6_addr_any(&route->host_addr)) {
		len = ad_socket_addr(&sa, &route->host_addr, 0);
		err = kernel_bind(sock, &sa.any, len);
	}
	if (err)
		return err;
	len = ad_socket_addr(&sa, &route->addr, port);
	err = kernel_connect(sock, &sa.any, len, O_NONBLOCK);
	return err == -EINPROGRESS ? 0 : err;
}

/**
 * ad_socket_open() - start to connect
 * @route: from where, and to which address
 * @port: in place of the route's
 * @step: kicked whenever there is news
 *
 * Return: the socket, or an error pointer.
 */
struct ad_socket *ad_socket_open(const struct ad_route *route, u16 port,
				 struct delayed_work *step)
{
	struct ad_socket *s = kzalloc_obj(*s);
	struct file *file;
	int err;

	if (!s)
		return ERR_PTR(-ENOMEM);
	err = sock_create_kern(&init_net,
			       ad_addr_is_ipv4(&route->addr) ? AF_INET : AF_INET6,
			       SOCK_STREAM, IPPROTO_TCP, &s->sock);
	/* tlshd is handed a file. If this fails, it releases the socket. */
	if (!err && route->tls) {
		file = sock_alloc_file(s->sock, O_CLOEXEC, NULL);
		err = PTR_ERR_OR_ZERO(file);
	}
	if (err) {
		kfree(s);
		return ERR_PTR(err);
	}

	s->step = step;
	init_completion(&s->tls_done);
	init_waitqueue_func_entry(&s->wait, ad_socket_wake);
	add_wait_queue(sk_sleep(s->sock->sk), &s->wait);
	err = ad_socket_connect(s->sock, route, port);
	if (err) {
		ad_socket_close(s);
		return ERR_PTR(err);
	}
	return s;
}

/**
 * ad_socket_set_step() - hand a socket to another owner
 * @s: a socket with no TLS handshake under way
 * @step: kicked from now on
 */
void ad_socket_set_step(struct ad_socket *s, struct delayed_work *step)
{
	remove_wait_queue(sk_sleep(s->sock->sk), &s->wait);
	s->step = step;
	add_wait_queue(sk_sleep(s->sock->sk), &s->wait);
}

/**
 * ad_socket_close() - close and free; the step is not kicked afterwards
 * @s: may be NULL
 */
void ad_socket_close(struct ad_socket *s)
{
	if (!s)
		return;
	/* If it is too late to cancel, the callback has run or is running. */
	if (IS_ENABLED(CONFIG_NVME_TCP_TLS) && s->tls &&
	    !tls_handshake_cancel(s->sock->sk))
		wait_for_completion(&s->tls_done);
	remove_wait_queue(sk_sleep(s->sock->sk), &s->wait);
	if (s->sock->file) {
		kernel_sock_shutdown(s->sock, SHUT_RDWR);
		fput(s->sock->file);
	} else {
		sock_release(s->sock);
	}
	kfree(s);
}

/**
 * ad_socket_connected() - the outcome of the connect
 * @s: the socket
 *
 * Return: 0, -EINPROGRESS or an error.
 */
int ad_socket_connected(struct ad_socket *s)
{
	if (READ_ONCE(s->sock->sk->sk_state) == TCP_SYN_SENT)
		return -EINPROGRESS;
	return sock_error(s->sock->sk);
}

static void ad_socket_tls_done(void *data, int status, key_serial_t peer)
{
	struct ad_socket *s = data;

	WRITE_ONCE(s->tls_err, -abs(status));
	ad_step_kick(s->step);
	complete(&s->tls_done);
}

/**
 * ad_socket_secure() - have tlshd shake hands; call it until there is an outcome
 * @s: the socket
 * @key: the pre-shared key
 * @keyring: where that is, or 0 for ".nvme"
 *
 * Return: 0, -EINPROGRESS or an error.
 */
int ad_socket_secure(struct ad_socket *s, u32 key, u32 keyring)
{
	struct tls_handshake_args args = {
		.ta_sock = s->sock,
		.ta_done = ad_socket_tls_done,
		.ta_data = s,
		.ta_timeout_ms = AD_SOCKET_TLS_TIMEOUT_MS,
		.ta_num_peerids = 1,
		.ta_my_peerids = { key },
	};
	int err;

	if (!IS_ENABLED(CONFIG_NVME_TCP_TLS))
		return -EOPNOTSUPP;
	if (s->tls)
		return READ_ONCE(s->tls_err);
	s->tls_err = -EINPROGRESS;
	args.ta_keyring = keyring ?: nvme_keyring_id();
	err = tls_client_hello_psk(&args, GFP_KERNEL);
	s->tls = !err;
	return err ?: -EINPROGRESS;
}

/**
 * ad_socket_receive() - take what has come
 * @s: the socket
 * @buf: for the bytes
 * @len: at most so many
 *
 * Return: how many, -EINPROGRESS for none, -ECONNRESET however the peer has
 * closed, or another error.
 */
int ad_socket_receive(struct ad_socket *s, void *buf, size_t len)
{
	struct kvec iov = { buf, len };
	struct msghdr msg = {};
	int ret = kernel_recvmsg(s->sock, &msg, &iov, 1, len, MSG_DONTWAIT);

	return ret == -EAGAIN ? -EINPROGRESS : ret ?: -ECONNRESET;
}

/**
 * ad_socket_send() - send so little that an idle connection has room for it
 * @s: the socket
 * @data: the bytes
 * @len: how many
 *
 * Return: 0 or an error.
 */
int ad_socket_send(struct ad_socket *s, const void *data, size_t len)
{
	struct msghdr msg = { .msg_flags = MSG_DONTWAIT | MSG_NOSIGNAL };
	struct kvec iov = { (void *)data, len };
	int ret = kernel_sendmsg(s->sock, &msg, &iov, 1, len);

	if (ret < 0)
		return ret;
	return ret == len ? 0 : -ENOBUFS;
}

/**
 * ad_socket_hang_up() - tell the peer that nothing more will come
 * @s: the socket
 */
void ad_socket_hang_up(struct ad_socket *s)
{
	kernel_sock_shutdown(s->sock, SHUT_WR);
}

/**
 * ad_socket_is_closed() - look for the end of the connection
 * @s: the socket
 *
 * Return: whether the peer has hung up.
 */
bool ad_socket_is_closed(const struct ad_socket *s)
{
	return READ_ONCE(s->sock->sk->sk_shutdown) & RCV_SHUTDOWN;
}
