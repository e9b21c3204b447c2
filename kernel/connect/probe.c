// SPDX-License-Identifier: GPL-2.0
/*
 * Asks a port for a sign of life.
 *
 * NVMe/TCP has to answer an ICReq. A TLS port has to react to a ClientHello in
 * any way; this one offers no key, so an alert is the usual answer. RDMA has no
 * such question short of its connection manager, which would tie every host to
 * the RDMA stack, so there it is enough that the address reacts to TCP.
 */

#include <linux/jiffies.h>
#include <linux/nvme-tcp.h>

#include "connect/probe.h"
#include "policy/routing.h"

/* Not an iWARP port itself: siw stops listening if a peer hangs up early. */
#define AD_PROBE_DISCARD_PORT	9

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

/* @step is kicked whenever ad_probe_advance() may have something to do. */
int ad_probe_start(struct ad_probe *probe, const struct ad_route *route,
		   struct delayed_work *step)
{
	u16 port = route->transport == AD_RDMA ? AD_PROBE_DISCARD_PORT : route->port;
	struct ad_egress egress;
	struct ad_socket *socket;
	int err;

	err = ad_routing_lookup(route, &egress);
	if (err)
		return err;
	socket = ad_socket_open(route, port, step);
	if (IS_ERR(socket))
		return PTR_ERR(socket);
	*probe = (struct ad_probe){ .socket = socket, .started = jiffies };
	return 0;
}

/* Takes all of the ICResp, so that closing does not reset the connection. */
static int ad_probe_receive(struct ad_probe *probe, bool tls)
{
	u8 buf[sizeof(struct nvme_tcp_icresp_pdu)];
	int ret;

	do {
		ret = ad_socket_receive(probe->socket, buf, sizeof(buf));
		if (ret < 0 && ret != -ECONNRESET)
			return ret;
		if (tls)
			return 0;
		if (ret < 0 || (!probe->received && buf[0] != nvme_tcp_icresp))
			return -EPROTO;
		probe->received += ret;
	} while (probe->received < sizeof(buf));
	return 0;
}

/* Returns 0 for a pass, -EINPROGRESS, or why the probe failed. */
int ad_probe_advance(struct ad_probe *probe, const struct ad_route *route)
{
	int err;

	if (probe->sent)
		return ad_probe_receive(probe, route->tls);

	err = ad_socket_connected(probe->socket);
	if (route->transport == AD_RDMA)
		return err == -ECONNREFUSED || err == -ECONNRESET ? 0 : err;
	if (err)
		return err;

	probe->sent = true;
	probe->started = jiffies;
	if (route->tls)
		err = ad_socket_send(probe->socket, ad_probe_client_hello,
				     sizeof(ad_probe_client_hello));
	else
		err = ad_socket_send_icreq(probe->socket);
	return err ?: ad_probe_receive(probe, route->tls);
}

void ad_probe_stop(struct ad_probe *probe)
{
	ad_socket_close(probe->socket);
	probe->socket = NULL;
}
