/* SPDX-License-Identifier: GPL-2.0 */
/* The admin queue of a discovery controller. Failures are those of tcp.h. */
#ifndef ANNOUNCE_ADMIN_H
#define ANNOUNCE_ADMIN_H

#include "announce/cdc/tcp.h"
#include "base/value.h"

/* What NVMe/TCP lets any admin command carry in its capsule. */
#define ADMIN_DATA_MAX		8192
/* More than any message of DH-HMAC-CHAP. */
#define ADMIN_AUTH_SIZE		2048
/* The controller drops a connection that has been quiet for so long. */
#define ADMIN_KEEP_ALIVE_MS	30000

#define ADMIN_KEEP_ALIVE	0x18
#define ADMIN_MANAGE_DISCOVERY	0x21

/* As a discovery controller is known to a CDC. */
struct admin_identity {
	uint8_t id[UUID_SIZE];
	char nqn[NQN_SIZE];
};

/* The same for as long as the machine's ID and @hostname are. @nqn may be empty. */
void admin_identify_self(struct admin_identity *self, const char *hostname, const char *nqn);

/* Connects to the subsystem @nqn over an open connection. It may ask for authentication. */
bool admin_connect(struct tcp *tcp, const struct admin_identity *self, const char *nqn,
		   bool *asked);
/* Authentication Send, and Authentication Receive of ADMIN_AUTH_SIZE bytes. */
bool admin_auth_send(struct tcp *tcp, const void *message, size_t len);
bool admin_auth_receive(struct tcp *tcp, void *message);
bool admin_enable(struct tcp *tcp);

/* Returns the status type and code, 0 for success, or -1 if the connection failed. */
int admin_command(struct tcp *tcp, uint8_t opcode, uint32_t cdw10, const void *data,
		  size_t len);

#endif
