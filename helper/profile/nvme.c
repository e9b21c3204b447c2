// SPDX-License-Identifier: GPL-2.0
/* NVMe-oF discovery controllers: TP 8009, 8.NEW.A.1. */
#include <string.h>

#include "base/value.h"
#include "profile/profile.h"
#include "profile/value.h"

static const struct {
	const char *name;
	const char *protocol;	/* a label of the service type */
} transports[] = {
	[OFFER_TCP] = { "tcp", "\4_tcp" },
	[OFFER_ROCE] = { "roce", "\4_udp" },
	[OFFER_IWARP] = { "iwarp", "\4_tcp" },
};

const char *offer_transport_name(enum offer_transport transport)
{
	return transports[transport].name;
}

/* Of a list, the first transport that suits the service type counts. */
static char *read_transport(struct profile_reading *reading)
{
	const uint8_t *protocol = dns_name_parent(dns_name_parent(reading->view->name));
	const char *complaint = "is none of tcp, roce and iwarp";
	struct dns_text value, list, item;

	if (!dns_txt_find(reading->txt, "p", &value) || !value.len)
		return xstrdup("the TXT record has no p to name the transport");

	for (list = value; txt_value_next_item(&list, &item);) {
		for (size_t i = 0; i < ARRAY_SIZE(transports); i++) {
			if (!dns_txt_is(item, transports[i].name))
				continue;
			if (dns_name_label_equal(protocol, (const uint8_t *)transports[i].protocol)) {
				reading->offer->transport = i;
				return NULL;
			}
			complaint = i == OFFER_ROCE ? "belongs under _udp, not _tcp" :
						      "belongs under _tcp, not _udp";
		}
	}
	return profile_complain("p", value, complaint);
}

static bool is_utf8(struct dns_text text)
{
	uint32_t code;

	for (size_t i = 0, len; i < text.len; i += len) {
		len = utf8_decode(text.bytes + i, text.len - i, &code);
		if (!len)
			return false;
	}
	return true;
}

static char *read_nqn(struct profile_reading *reading)
{
	char nqn[TXT_VALUE_SIZE];
	struct dns_text value;

	if (!dns_txt_find(reading->txt, "nqn", &value) || !value.len)
		value = txt_value_of(NQN_DISCOVERY);
	if (!txt_value_string(value, nqn) || !is_utf8(value))
		return profile_complain("nqn", value, "is not text");
	if (nqn_check(nqn))
		return profile_complain("nqn", value, nqn_check(nqn));
	reading->offer->nqn = xstrdup(nqn);
	return NULL;
}

static char *read_nvme(struct profile_reading *reading)
{
	return read_transport(reading) ?: read_nqn(reading) ?: profile_read_rank(reading);
}

#define SERVICES(subtype)	subtype "_nvme-disc._tcp", subtype "_nvme-disc._udp"
#define NVME			.needs_txt = true, .comma_form = true, .read = read_nvme

/*
 * A centralized controller may answer for its subtype alone. One that answers
 * for _ddcpull alone has left its hosts to a centralized one.
 */
const struct profile profile_nvme = {
	NVME,
	.services = (const char *const[]) { SERVICES(""), SERVICES("_cdc._sub."), NULL },
	.roles = (const char *const[]) { NULL, NULL, "cdc", "cdc" },
};

const struct profile profile_nvme_cdc = {
	NVME,
	.services = (const char *const[]) { SERVICES("_cdc._sub."), NULL },
	.roles = (const char *const[]) { "cdc", "cdc" },
};

const struct profile profile_nvme_ddcpull = {
	NVME,
	.services = (const char *const[]) { SERVICES("_ddcpull._sub."), NULL },
	.roles = (const char *const[]) { "ddcpull", "ddcpull" },
};
