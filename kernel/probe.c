// SPDX-License-Identifier: GPL-2.0
/*
 * Asks a port for a sign of life, without blocking and without a thread.
 *
 * NVMe/TCP has to answer an ICReq. A TLS port has to react to a ClientHello in
 * any way; this one offers no key, so an alert is the usual answer. RDMA has no
 * such question short of its connection manager, which would tie every host to
 * the RDMA stack, so there a TCP reset from the address is proof enough.
 */

#include "main.h"

#include <linux/net.h>
#include <linux/nvme-tcp.h>
#include <net/sock.h>
#include <net/tcp_states.h>

#include "compat.h"
#include "probe.h"

/* Not an iWARP port itself: siw stops listening if a peer hangs up early. */
#define AD_PROBE_DISCARD_PORT	9

union ad_probe_sockaddr {
	struct sockaddr sa;
	struct ad_sockaddr any;
	struct sockaddr_in in;
	struct sockaddr_in6 in6;
};

/* RFC 8446, section 4.1.2 */
static const u8 ad_probe_client_hello[] = {
	0x16, 0x03, 0x01, 0x00, 54,		/* record: handshake */
	0x01, 0x00, 0x00, 50,			/* ClientHello */
	0x03, 0x03,				/* legacy version */
	[43] = 0,				/* after the random: no session */
	0x00, 2, 0x13, 0x01,			/* TLS_AES_128_GCM_SHA256 */
	1, 0x00,				/* no compression */
	0x00, 7, 0x00, 43, 0x00, 3, 2, 0x03, 0x04, /* supported versions: 1.3 */
};

static const struct nvme_tcp_icreq_pdu ad_probe_icreq = {
	.hdr.type = nvme_tcp_icreq,
	.hdr.hlen = sizeof(ad_probe_icreq),
	.hdr.plen = cpu_to_le32(sizeof(ad_probe_icreq)),
	.pfv = cpu_to_le16(NVME_TCP_PFV_1_0),
};

static int ad_probe_sockaddr(union ad_probe_sockaddr *sa,
			     const struct in6_addr *addr, u16 port)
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

static int ad_probe_wake(struct wait_queue_entry *wait, unsigned int mode,
			 int flags, void *key)
{
	ad_step_kick(wait->private);
	return 0;
}

static int ad_probe_open(struct socket **sock, int type,
			 const struct ad_route *route)
{
	union ad_probe_sockaddr sa;
	int err, len;

	err = sock_create_kern(&init_net,
			       ad_addr_is_ipv4(&route->addr) ? AF_INET : AF_INET6,
			       type, 0, sock);
	if (err)
		return err;
	if (route->ifindex)
		err = sock_bindtoindex((*sock)->sk, route->ifindex, true);
	if (!err && !ipv6_addr_any(&route->host_addr)) {
		len = ad_probe_sockaddr(&sa, &route->host_addr, 0);
		err = kernel_bind(*sock, &sa.any, len);
	}
	if (!err) {
		len = ad_probe_sockaddr(&sa, &route->addr,
					route->transport == AD_RDMA ?
					AD_PROBE_DISCARD_PORT : route->port);
		err = kernel_connect(*sock, &sa.any, len, O_NONBLOCK);
	}
	if (!err || err == -EINPROGRESS)
		return 0;
	sock_release(*sock);
	return err;
}

/* A UDP socket learns the route without a packet, and cannot lose it again. */
static int ad_probe_find_route(struct ad_probe *probe,
			       const struct ad_route *route)
{
	union ad_probe_sockaddr sa;
	struct dst_entry *dst;
	struct socket *sock;
	int err;

	err = ad_probe_open(&sock, SOCK_DGRAM, route);
	if (err)
		return err;

	err = -ENETUNREACH;
	dst = sk_dst_get(sock->sk);
	if (dst && kernel_getsockname(sock, &sa.sa) > 0) {
		rcu_read_lock();
		probe->oif = route->ifindex ?: READ_ONCE(dst->dev)->ifindex;
		rcu_read_unlock();
		if (sa.sa.sa_family == AF_INET)
			ipv6_addr_set_v4mapped(sa.in.sin_addr.s_addr, &probe->src);
		else
			probe->src = sa.in6.sin6_addr;
		/* IPv4 assumes on-link, from nowhere, on a bare interface. */
		err = ad_addr_is_any(&probe->src) ? -EADDRNOTAVAIL : 0;
	}
	dst_release(dst);
	sock_release(sock);
	return err;
}

/* @step is kicked whenever ad_probe_advance() may have something to do. */
int ad_probe_start(struct ad_probe *probe, const struct ad_route *route,
		   struct delayed_work *step)
{
	struct socket *sock;
	int err;

	err = ad_probe_find_route(probe, route) ?:
	      ad_probe_open(&sock, SOCK_STREAM, route);
	if (err)
		return err;

	probe->sock = sock;
	probe->started = jiffies;
	probe->sent = false;
	probe->received = 0;
	init_waitqueue_func_entry(&probe->wait, ad_probe_wake);
	probe->wait.private = step;
	add_wait_queue(sk_sleep(sock->sk), &probe->wait);
	return 0;
}

static int ad_probe_send(struct ad_probe *probe, const void *data, size_t len)
{
	struct msghdr msg = { .msg_flags = MSG_DONTWAIT | MSG_NOSIGNAL };
	struct kvec iov = { (void *)data, len };
	int ret = kernel_sendmsg(probe->sock, &msg, &iov, 1, len);

	probe->sent = true;
	if (ret < 0)
		return ret;
	return ret == len ? 0 : -ENOBUFS;
}

/* Takes all of the ICResp, so that closing does not reset the connection. */
static int ad_probe_receive(struct ad_probe *probe, bool tls)
{
	u8 buf[sizeof(struct nvme_tcp_icresp_pdu)];
	struct kvec iov = { buf, sizeof(buf) };
	struct msghdr msg = {};
	int ret;

	do {
		ret = kernel_recvmsg(probe->sock, &msg, &iov, 1, sizeof(buf),
				     MSG_DONTWAIT);
		if (ret == -EAGAIN)
			return -EINPROGRESS;
		if (ret < 0 && ret != -ECONNRESET)
			return ret;
		if (tls)
			return 0;
		if (ret <= 0 || (!probe->received && buf[0] != nvme_tcp_icresp))
			return -EPROTO;
		probe->received += ret;
	} while (probe->received < sizeof(buf));
	return 0;
}

/* Returns 0 for a pass, -EINPROGRESS, or why the probe failed. */
int ad_probe_advance(struct ad_probe *probe, const struct ad_route *route)
{
	struct sock *sk = probe->sock->sk;
	int err;

	if (probe->sent)
		return ad_probe_receive(probe, route->tls);

	if (READ_ONCE(sk->sk_state) == TCP_SYN_SENT)
		return -EINPROGRESS;
	err = sock_error(sk);
	if (route->transport == AD_RDMA)
		return err == -ECONNREFUSED || err == -ECONNRESET ? 0 : err;
	if (err)
		return err;

	if (route->tls)
		err = ad_probe_send(probe, ad_probe_client_hello,
				    sizeof(ad_probe_client_hello));
	else
		err = ad_probe_send(probe, &ad_probe_icreq,
				    sizeof(ad_probe_icreq));
	return err ?: ad_probe_receive(probe, route->tls);
}

void ad_probe_stop(struct ad_probe *probe)
{
	if (!probe->sock)
		return;
	remove_wait_queue(sk_sleep(probe->sock->sk), &probe->wait);
	sock_release(probe->sock);
	probe->sock = NULL;
}
