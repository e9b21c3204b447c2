// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "settings/config.h"
#include "settings/ini.h"

static bool exclusion_set_nqn(char *to, const char *value)
{
	return !nqn_check(value) && str_copy(to, value, NQN_SIZE);
}

/* False if no connection of ours can match. */
static bool exclusion_set(struct exclusion *exclusion, const char *key,
			  const char *value)
{
	char zone[IF_NAMESIZE];
	long port;

	if (!strcmp(key, "transport")) {
		if (!strcasecmp(value, "tcp"))
			exclusion->transport = NVME_AUTODISC_TRANSPORT_TCP;
		if (!strcasecmp(value, "rdma"))
			exclusion->transport = NVME_AUTODISC_TRANSPORT_RDMA;
		return exclusion->transport;
	}
	if (!strcmp(key, "trsvcid") && str_to_long(value, 1, 65535, &port)) {
		exclusion->port = (uint16_t)port;
		return true;
	}
	if (!strcmp(key, "traddr"))
		return address_parse(&exclusion->address, value, zone);
	if (!strcmp(key, "host-traddr"))
		return address_parse(&exclusion->host_address, value, zone);
	if (!strcmp(key, "host-iface"))
		return !ifname_check(value) &&
		       str_copy(exclusion->ifname, value, IF_NAMESIZE);
	if (!strcmp(key, "nqn"))
		return exclusion_set_nqn(exclusion->nqn, value);
	if (!strcmp(key, "hostnqn"))
		return exclusion_set_nqn(exclusion->hostnqn, value);
	if (!strcmp(key, "hostid")) {
		exclusion->has_hostid = true;
		return uuid_parse(exclusion->hostid, value);
	}
	return false;
}

static bool exclusion_parse(struct exclusion *exclusion, char *pairs,
			    const struct text *text)
{
	bool empty = true;
	char *pair;

	while ((pair = text_word(&pairs, ";"))) {
		const char *key = ini_normalize(str_trim(strsep(&pair, "=")));
		const char *value = pair ? str_trim(pair) : "";

		if (!*key && !pair)
			continue;
		if (exclusion_set(exclusion, key, value)) {
			empty = false;
			continue;
		}
		/* Fibre Channel is right for nvme-cli, and not worth a word. */
		if (strcasecmp(value, "fc") != 0 && strcasecmp(value, "loop") != 0 &&
		    !str_after(value, "nn-"))
			text_warn(text, "this exclusion matches nothing, because of \"%.64s=%.300s\"",
				  key, value);
		return false;
	}
	if (empty)
		text_warn(text, "this exclusion is empty, so it matches nothing");
	return !empty;
}

static int exclusion_read_entry(const struct ini_entry *entry, void *data)
{
	struct exclusion exclusion = {};
	struct config *config = data;

	if (!entry->key)
		return 0;
	if (strcmp(entry->section, "exclusions") != 0 ||
	    strcmp(entry->key, "exclusion") != 0) {
		text_warn(entry->text, "ignored: only \"exclusion =\" under [exclusions] counts");
		return 0;
	}

	exclusion.text = xstrdup(entry->value);
	if (exclusion_parse(&exclusion, entry->value, entry->text))
		*array_append(config->exclusions, config->exclusion_count) = exclusion;
	else
		free(exclusion.text);
	return 0;
}

int exclusion_read(struct text *text, void *config)
{
	text->has_semicolons = true;
	return ini_parse(text, exclusion_read_entry, config);
}
