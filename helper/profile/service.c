// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/util.h"
#include "profile/service.h"

static const struct family {
	const char *name;
	const struct profile *profile;
} families[] = {
	{ "nvme", &profile_nvme },
	{ "nvme-disc", &profile_nvme },
	{ "cdc", &profile_nvme_cdc },
	{ "ddcpull", &profile_nvme_ddcpull },
	{ "nmos-node", &profile_nmos_node },
	{ "nmos-register", &profile_nmos_register },
	{ "nmos-register._tcp", &profile_nmos_register },
	{ "nmos-query", &profile_nmos_query },
	{ "nmos-netctrl", &profile_nmos_netctrl },
	{ "cats", &profile_cats },
};

static bool has_suffix(const char *text, const char *suffix)
{
	size_t len = strlen(text), suffix_len = strlen(suffix);

	return len > suffix_len && !strcasecmp(text + len - suffix_len, suffix);
}

static void cut_suffix(char *text, const char *suffix)
{
	if (has_suffix(text, suffix))
		text[strlen(text) - strlen(suffix)] = '\0';
}

/* "_name._tcp" or "_name._udp", perhaps after "subtype._sub". */
static bool is_type(const char *text)
{
	uint8_t name[DNS_NAME_SIZE];
	const uint8_t *type = name;

	if (dns_name_parse(name, text))
		return false;
	if (dns_name_label_equal(dns_name_parent(name), (const uint8_t *)"\4_sub"))
		type = dns_name_parent(dns_name_parent(name));
	return *type > 1 && type[1] == '_' &&
	       (dns_name_equal(dns_name_parent(type), (const uint8_t *)"\4_tcp") ||
		dns_name_equal(dns_name_parent(type), (const uint8_t *)"\4_udp"));
}

const struct profile *profile_of_type(const char *type, size_t *index)
{
	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		const struct profile *profile = families[i].profile;

		for (*index = 0; profile->services[*index]; ++*index)
			if (!strcasecmp(profile->services[*index], type))
				return profile;
	}
	return NULL;
}

/* Takes the profile that has this type, narrowed to that alone. */
static void narrow(struct service *service)
{
	size_t index;
	const struct profile *profile = profile_of_type(service->type, &index);

	service->profile = profile ? *profile : (struct profile) { .read = profile_read_rank };
	if (service->profile.roles)
		service->profile.roles += index;
	service->types[0] = service->type;
	service->types[1] = NULL;
	service->profile.services = service->types;
}

bool service_parse(struct service *service, const char *text)
{
	char *type = service->type;

	if (strlen(text) + sizeof("_._tcp") > sizeof(service->type))
		return false;
	snprintf(type, sizeof(service->type), "%s%s",
		 *text == '_' || strcasestr(text, "._sub.") ? "" : "_", text);
	cut_suffix(type, ".");
	cut_suffix(type, ".local");

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		if (!strcasecmp(type + 1, families[i].name)) {
			service->profile = *families[i].profile;
			return true;
		}
	}

	if (!has_suffix(type, "._tcp") && !has_suffix(type, "._udp"))
		str_copy(strchr(type, '\0'), "._tcp", sizeof("._tcp"));
	narrow(service);
	return is_type(type);
}
