// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>

#include <ldns/sha2.h>

#include "announce/cdc/admin.h"
#include "base/loop.h"

#define OPCODE_FABRICS		0x7f
#define FABRICS_SET		0x00
#define FABRICS_CONNECT		0x01
#define FABRICS_GET		0x04
#define FABRICS_AUTH_SEND	0x05
#define FABRICS_AUTH_RECEIVE	0x06
/* The security protocol of NVMe, and its two parameters. */
#define AUTH_PROTOCOL		0xe9010100
#define DATA_IS_SUCCESS		0x08
#define USES_SGL		0x40
#define SGL_IN_CAPSULE		0x01
#define SGL_TRANSPORT		0x5a

#define QUEUE_SIZE		32
#define CONNECT_AS_CONTROLLER	0x10
#define CONNECT_WANTS_AUTH	0x20000
#define CONNECT_WANTS_CONCAT	0x40000
#define ANY_CONTROLLER		0xffff

#define PROPERTY_CC		0x14
#define PROPERTY_CSTS		0x1c
/* Enabled, with queue entries of 64 and 16 bytes. */
#define CC_ENABLED		0x460001
#define CSTS_READY		0x1
#define READY_TIMEOUT_MS	3000
#define READY_POLL_MS		50

struct admin_capsule {
	struct tcp_header header;
	uint8_t opcode;
	uint8_t flags;
	uint16_t id;
	uint8_t fabrics_type;
	uint8_t unused[27];
	uint32_t sgl_length;
	uint8_t sgl_unused[3];
	uint8_t sgl_type;
	uint32_t cdw10, cdw11, cdw12, cdw13, cdw14, cdw15;
};

struct admin_response {
	struct tcp_header header;
	uint32_t result;
	uint8_t unused[8];
	uint16_t id;
	uint16_t status;
};

/* C2HData, which is as long as a response but for its data. */
struct admin_data {
	struct tcp_header header;
	uint16_t id, reserved;
	uint32_t offset, length;
	uint8_t rest[4 + ADMIN_AUTH_SIZE];
};

struct admin_connect_data {
	uint8_t hostid[UUID_SIZE];
	uint16_t cntlid;
	uint8_t reserved[238];
	char subnqn[256];
	char hostnqn[256];
	uint8_t rest[256];
};

_Static_assert(sizeof(struct admin_capsule) == 72, "CapsuleCmd");
_Static_assert(sizeof(struct admin_response) == 24, "CapsuleResp");
_Static_assert(sizeof(struct admin_connect_data) == 1024, "the data of Connect");

/* Hashed, since machine-id(5) is not to be shown to the network. */
void admin_identify_self(struct admin_identity *self, const char *hostname, const char *nqn)
{
	char machine[64], uuid[UUID_TEXT_SIZE];
	char *text = xasprintf("nvmet-announce %s %s", hostname,
			       file_read("/etc/machine-id", machine, sizeof(machine)) ?: "");
	uint8_t digest[LDNS_SHA256_DIGEST_LENGTH];

	ldns_sha256((unsigned char *)text, strlen(text), digest);
	free(text);
	memcpy(self->id, digest, UUID_SIZE);
	/* RFC 9562: version 8, which is for such hashes. */
	self->id[6] = 0x80 | (self->id[6] & 0x0f);
	self->id[8] = 0x80 | (self->id[8] & 0x3f);
	snprintf(self->nqn, sizeof(self->nqn), "nqn.2014-08.org.nvmexpress:uuid:%s",
		 uuid_format(self->id, uuid));
	if (*nqn)
		str_copy(self->nqn, nqn, sizeof(self->nqn));
}

static bool admin_send(struct tcp *tcp, struct admin_capsule *capsule, const void *data,
		       size_t len)
{
	static uint8_t serial;

	capsule->header.type = TCP_COMMAND;
	capsule->flags = USES_SGL;
	capsule->id = htole16(serial++);
	capsule->sgl_length = htole32(len);
	capsule->sgl_type = data ? SGL_IN_CAPSULE : SGL_TRANSPORT;
	return tcp_send(tcp, &capsule->header, sizeof(*capsule), data, data ? len : 0);
}

static int admin_status(struct tcp *tcp, const struct admin_capsule *capsule,
			const struct admin_response *response)
{
	if (response->id == capsule->id)
		return le16toh(response->status) >> 1 & 0x7ff;
	tcp_fail(tcp, "it answered a command that we did not send");
	return -1;
}

static int admin_submit(struct tcp *tcp, struct admin_capsule *capsule, const void *data,
			size_t len, uint32_t *result)
{
	struct admin_response response;

	if (!admin_send(tcp, capsule, data, len) ||
	    !tcp_receive(tcp, TCP_RESPONSE, &response, sizeof(response), sizeof(response)))
		return -1;
	*result = le32toh(response.result);
	return admin_status(tcp, capsule, &response);
}

static struct admin_capsule admin_auth_capsule(uint8_t type, size_t len)
{
	return (struct admin_capsule){
		.opcode = OPCODE_FABRICS,
		.fabrics_type = type,
		.cdw10 = htole32(AUTH_PROTOCOL),
		.cdw11 = htole32(len),
	};
}

static bool admin_auth_passed(struct tcp *tcp, int status)
{
	if (status > 0)
		return tcp_fail(tcp, "it refuses to authenticate, with status %#x", status);
	return !status;
}

bool admin_auth_send(struct tcp *tcp, const void *message, size_t len)
{
	struct admin_capsule capsule = admin_auth_capsule(FABRICS_AUTH_SEND, len);
	uint32_t result;

	return admin_auth_passed(tcp, admin_submit(tcp, &capsule, message, len, &result));
}

bool admin_auth_receive(struct tcp *tcp, void *message)
{
	struct admin_capsule capsule = admin_auth_capsule(FABRICS_AUTH_RECEIVE, ADMIN_AUTH_SIZE);
	union {
		struct admin_response response;
		struct admin_data data;
	} pdu;
	size_t got = 0;

	memset(message, 0, ADMIN_AUTH_SIZE);
	if (!admin_send(tcp, &capsule, NULL, ADMIN_AUTH_SIZE))
		return false;
	while (tcp_receive(tcp, TCP_DATA, &pdu, sizeof(pdu.response), sizeof(pdu))) {
		const struct tcp_header *header = &pdu.data.header;
		size_t len = le32toh(pdu.data.length);

		if (header->type == TCP_RESPONSE)
			return admin_auth_passed(tcp, admin_status(tcp, &capsule, &pdu.response));
		if (pdu.data.id != capsule.id || le32toh(pdu.data.offset) != got || !len ||
		    len > ADMIN_AUTH_SIZE - got || header->pdo + len != le32toh(header->plen))
			return tcp_fail(tcp, "it sent data that we did not ask for");
		memcpy((uint8_t *)message + got, (const uint8_t *)&pdu + header->pdo, len);
		got += len;
		if (header->flags & DATA_IS_SUCCESS)
			return true;
	}
	return false;
}

int admin_command(struct tcp *tcp, uint8_t opcode, uint32_t cdw10, const void *data,
		  size_t len)
{
	struct admin_capsule capsule = { .opcode = opcode, .cdw10 = htole32(cdw10) };
	uint32_t result;

	return admin_submit(tcp, &capsule, data, len, &result);
}

/* @value is that to set, and then that which was got. */
static bool admin_property(struct tcp *tcp, uint8_t access, uint32_t property, uint32_t *value)
{
	struct admin_capsule capsule = {
		.opcode = OPCODE_FABRICS,
		.fabrics_type = access,
		.cdw11 = htole32(property),
		.cdw12 = access == FABRICS_SET ? htole32(*value) : 0,
	};
	int status = admin_submit(tcp, &capsule, NULL, 0, value);

	if (status > 0)
		return tcp_fail(tcp, "it refuses to be enabled, with status %#x", status);
	return !status;
}

bool admin_enable(struct tcp *tcp)
{
	uint64_t deadline = loop_now() + READY_TIMEOUT_MS;
	uint32_t value = CC_ENABLED;

	if (!admin_property(tcp, FABRICS_SET, PROPERTY_CC, &value))
		return false;
	while (admin_property(tcp, FABRICS_GET, PROPERTY_CSTS, &value)) {
		if (value & CSTS_READY)
			return true;
		if (loop_now() > deadline)
			return tcp_fail(tcp, "it does not become ready");
		poll(NULL, 0, READY_POLL_MS);
	}
	return false;
}

bool admin_connect(struct tcp *tcp, const struct admin_identity *self, const char *nqn,
		   bool *asked)
{
	struct admin_connect_data data = { .cntlid = htole16(ANY_CONTROLLER) };
	struct admin_capsule capsule = {
		.opcode = OPCODE_FABRICS,
		.fabrics_type = FABRICS_CONNECT,
		.cdw11 = htole32(CONNECT_AS_CONTROLLER << 16 | (QUEUE_SIZE - 1)),
		.cdw12 = htole32(ADMIN_KEEP_ALIVE_MS),
	};
	uint32_t result;
	int status;

	memcpy(data.hostid, self->id, UUID_SIZE);
	str_copy(data.subnqn, nqn, sizeof(data.subnqn));
	str_copy(data.hostnqn, self->nqn, sizeof(data.hostnqn));
	status = admin_submit(tcp, &capsule, &data, sizeof(data), &result);
	if (status < 0)
		return false;
	if (status)
		return tcp_fail(tcp, "it refuses the Connect command, with status %#x", status);
	if (result & CONNECT_WANTS_CONCAT)
		return tcp_fail(tcp, "it wants secure concatenation, which only a hook can provide");
	*asked = result & CONNECT_WANTS_AUTH;
	return true;
}
