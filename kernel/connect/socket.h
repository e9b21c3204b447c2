/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_SOCKET_H
#define _AD_SOCKET_H

#include <linux/workqueue.h>

#include "core/route.h"

struct ad_socket;

struct ad_socket *ad_socket_open(const struct ad_route *route, u16 port,
				 struct delayed_work *step);
void ad_socket_set_step(struct ad_socket *s, struct delayed_work *step);
void ad_socket_close(struct ad_socket *s);

int ad_socket_connected(struct ad_socket *s);
int ad_socket_secure(struct ad_socket *s, u32 key, u32 keyring);
int ad_socket_receive(struct ad_socket *s, void *buf, size_t len);
int ad_socket_send(struct ad_socket *s, const void *data, size_t len);
void ad_socket_hang_up(struct ad_socket *s);
bool ad_socket_is_closed(const struct ad_socket *s);

#endif /* _AD_SOCKET_H */
