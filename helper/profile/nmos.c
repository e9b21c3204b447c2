// SPDX-License-Identifier: GPL-2.0
/* AMWA NMOS: the discovery pages of IS-04 and IS-06. */
#include <stdio.h>

#include "base/util.h"
#include "profile/profile.h"
#include "profile/require.h"
#include "profile/value.h"

#define PRI_DEVELOPMENT	100
#define API_VERSION(major, minor)	((uint32_t)(major) << 16 | (minor))
/* The version of IS-04 that brought api_auth. */
#define IS04_AUTH	API_VERSION(1, 3)

/* Whether the client would speak this version, as far as its filters say. */
static bool is_spoken(const struct discovery_config *config, uint32_t version)
{
	char txt[32];
	int len = snprintf(txt + 1, sizeof(txt) - 1, "api_ver=v%u.%u", version >> 16,
			   version & UINT16_MAX);

	txt[0] = (char)len;
	for (size_t i = 0; config && i < config->n_require; i++)
		if (require_names(config->require[i], "api_ver") &&
		    !require_met(config->require[i], dns_txt_cursor((uint8_t *)txt, 1 + len)))
			return false;
	return true;
}

/* Of those that @config would speak, or of all. */
static uint32_t newest_version(struct dns_cursor txt,
			       const struct discovery_config *config)
{
	struct dns_text list = {}, item;
	struct txt_version parsed;
	uint32_t newest = 0;

	dns_txt_find(txt, "api_ver", &list);
	while (txt_value_next_item(&list, &item) && txt_value_version(item, &parsed)) {
		uint32_t version = API_VERSION(parsed.parts[0], parsed.parts[1]);

		if (version > newest && is_spoken(config, version))
			newest = version;
	}
	return newest;
}

/* The SRV priority and weight give way to pri, so ties are left to chance. */
static char *read_nmos(struct profile_reading *reading)
{
	struct offer_rank *rank = &reading->offer->rank;
	struct dns_text value;

	if (newest_version(reading->txt, NULL) >= IS04_AUTH &&
	    !dns_txt_find(reading->view->txt, "api_auth", &value))
		return xstrdup("the TXT record has no api_auth");

	rank->version = newest_version(reading->txt, reading->config);
	if (dns_txt_find(reading->txt, "pri", &value) &&
	    txt_value_integer(value, &rank->priority) &&
	    rank->priority >= PRI_DEVELOPMENT && !reading->config->development)
		return profile_complain("pri", value,
					"is for development; --development accepts it");
	return NULL;
}

#define KEYS(auth_required, pri_required)				\
	((const struct profile_key[]) {					\
		{ .name = "api_proto", .type = PROFILE_WORD, .required = true, \
		  .words = { "http", "https" } },			\
		{ .name = "api_ver", .type = PROFILE_VERSIONS, .required = true }, \
		{ .name = "api_auth", .type = PROFILE_BOOL, .required = (auth_required) }, \
		{ .name = "pri", .type = PROFILE_INTEGER, .required = (pri_required) }, \
		{}							\
	})

#define NMOS(...)	.services = (const char *const[]) { __VA_ARGS__, NULL }, \
			.mode = DNSSD_MODE_AUTO, .needs_txt = true, .read = read_nmos

const struct profile profile_nmos_node = {
	NMOS("_nmos-node._tcp"),
	.api = "node",
	.keys = KEYS(false, false),
	.implied = "api_auth=false",
};

const struct profile profile_nmos_register = {
	NMOS("_nmos-register._tcp", "_nmos-registration._tcp"),
	.api = "registration",
	.keys = KEYS(false, true),
	.implied = "api_auth=false",
};

const struct profile profile_nmos_query = {
	NMOS("_nmos-query._tcp"),
	.api = "query",
	.keys = KEYS(false, true),
	.implied = "api_auth=false",
};

const struct profile profile_nmos_netctrl = {
	NMOS("_nmos-netctrl._tcp"),
	.api = "netctrl",
	.keys = KEYS(true, true),
};
