// SPDX-License-Identifier: GPL-2.0
/* KDReq and KDResp, of the NVMe over TCP Transport Specification. */
#include <endian.h>
#include <stdio.h>
#include <sys/param.h>

#include "announce/cdc/pull.h"

#define STATUS_SUCCESS	0x01

struct pull_request {
	struct tcp_header header;
	uint16_t numkr;
	uint16_t numdie;
};

struct pull_record {
	uint8_t trtype, adrfam;
	char trsvcid[32];
	char traddr[256];
};

struct pull_response {
	struct tcp_header header;
	uint8_t ksstat, failrsn;
	/* The CDC's NQN, at the data offset. */
	uint8_t rest[UINT8_MAX + 256];
};

static const char *pull_reason(uint8_t bits)
{
	static const char *const reasons[] = {
		[2] = "it does not take the transport",
		[3] = "it does not take the address family",
		[4] = "the address does not suit its family",
		[5] = "the port does not suit the transport",
		[6] = "it has no room for more entries",
	};

	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		if (reasons[i] && bits >> i & 1)
			return reasons[i];
	return "it gives no reason";
}

static bool pull_send(struct tcp *tcp, const struct cdc_entries *controllers, size_t n_entries)
{
	size_t count = MIN(controllers->count, UINT16_MAX);
	struct pull_record *records = xcalloc(count, sizeof(*records));
	struct pull_request request = {
		.header.type = TCP_KDREQ,
		.numkr = htole16(count),
		.numdie = htole16(MIN(n_entries, UINT16_MAX)),
	};
	bool sent;

	for (size_t i = 0; i < count; i++) {
		const struct cdc_entry *controller = &controllers->items[i];

		records[i].trtype = cdc_entry_trtype(controller);
		records[i].adrfam = cdc_entry_adrfam(controller);
		cdc_entry_address(controller, records[i].trsvcid, records[i].traddr);
	}
	sent = tcp_send(tcp, &request.header, sizeof(request), records, count * sizeof(*records));
	free(records);
	return sent;
}

bool pull_request(struct tcp *tcp, const struct cdc_entries *controllers, size_t n_entries,
		  char nqn[NQN_SIZE])
{
	size_t least = offsetof(struct pull_response, rest);
	struct pull_response response = {};

	if (!pull_send(tcp, controllers, n_entries) ||
	    !tcp_receive(tcp, TCP_KDRESP, &response, least, sizeof(response)))
		return false;
	if (!(response.ksstat & STATUS_SUCCESS))
		return tcp_fail(tcp, "it refuses to pull: %s", pull_reason(response.failrsn));
	snprintf(nqn, NQN_SIZE, "%.*s", NQN_SIZE - 1,
		 (char *)&response + MAX(response.header.pdo, least));
	return true;
}
