// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/ini.h"
#include "settings/exclusion.h"
#include "settings/glob.h"

static bool match_set_nqn(char *to, const char *value)
{
	return !nqn_check_safe(value) && str_copy(to, value, NQN_SIZE);
}

static bool match_set_address(struct address *to, const char *value)
{
	struct address address;
	char zone[IF_NAMESIZE];

	if (!address_parse(&address, value, zone) || !address_is_unicast(&address))
		return false;
	*to = address;
	return true;
}

bool match_set(struct match *match, const char *key, const char *value)
{
	long port;

	if (!strcmp(key, "transport")) {
		match->transport = 0;
		if (!strcasecmp(value, "tcp"))
			match->transport = NVME_AUTODISC_TRANSPORT_TCP;
		if (!strcasecmp(value, "rdma"))
			match->transport = NVME_AUTODISC_TRANSPORT_RDMA;
		return match->transport;
	}
	if (!strcmp(key, "trsvcid") && str_to_long(value, 1, 65535, &port)) {
		match->port = (uint16_t)port;
		return true;
	}
	if (!strcmp(key, "traddr"))
		return match_set_address(&match->address, value);
	if (!strcmp(key, "host-traddr"))
		return match_set_address(&match->host_address, value);
	if (!strcmp(key, "host-iface"))
		return !ifname_check(value) && !strchr(value, ':') && value[strspn(value, ".")] &&
		       str_copy(match->ifname, value, IF_NAMESIZE);
	if (!strcmp(key, "nqn"))
		return match_set_nqn(match->nqn, value);
	if (!strcmp(key, "hostnqn"))
		return match_set_nqn(match->hostnqn, value);
	if (!strcmp(key, "hostid")) {
		match->has_hostid = true;
		return uuid_parse(match->hostid, value);
	}
	return false;
}

static void exclusion_check_name(const char *key, const char *value, const struct text *text)
{
	bool is_nqn = !strcmp(key, "nqn") || !strcmp(key, "hostnqn");

	if ((is_nqn || !strcmp(key, "host-iface")) && strpbrk(value, "*?["))
		text_warn(text, "an exclusion takes no glob, so \"%.300s\" matches only itself; autodisc.conf takes globs, in [deny] and for interface",
			  value);
	else if (is_nqn && strcmp(value, NQN_DISCOVERY) != 0 && glob_doubt_nqn(value))
		text_warn(text, "%s \"%.300s\" will hardly match", key, value);
}

static bool exclusion_parse(struct match *match, char *pairs, struct names *keys,
			    const struct text *text)
{
	bool empty = true;
	char *pair;

	while ((pair = text_word(&pairs, ";"))) {
		const char *key = ini_normalize(str_trim(strsep(&pair, "=")));
		const char *value = pair ? str_trim(pair) : "";

		if (!*key && !pair)
			continue;
		if (names_has(keys, key))
			text_warn(text, "%s is given twice, and only the last counts; write an exclusion for each",
				  key);
		if (match_set(match, key, value)) {
			exclusion_check_name(key, value, text);
			names_add(keys, key);
			empty = false;
			continue;
		}
		/* Fibre Channel is right for nvme-cli, and not worth a word. */
		if (strcasecmp(value, "fc") != 0 && strcasecmp(value, "loop") != 0 &&
		    !str_after(value, "nn-"))
			text_warn(text, "this exclusion matches nothing, because of \"%.64s=%.300s\"",
				  secret_hide(key), secret_hide(value));
		return false;
	}
	if (empty)
		text_warn(text, "this exclusion is empty, so it matches nothing");
	return !empty;
}

static int exclusion_read_entry(const struct ini_entry *entry, void *data)
{
	struct exclusion exclusion = {};
	struct exclusions *exclusions = data;
	struct names keys = {};
	bool usable;

	if (!entry->key || !entry->value)
		return 0;
	if (strcmp(entry->section, "exclusions") != 0 ||
	    strcmp(entry->key, "exclusion") != 0) {
		text_warn(entry->text, "ignored: only \"exclusion =\" under [exclusions] counts");
		return 0;
	}

	exclusion.text = xstrdup(entry->value);
	usable = exclusion_parse(&exclusion.match, entry->value, &keys, entry->text);
	names_clear(&keys);
	if (!usable) {
		free(exclusion.text);
		return 0;
	}
	exclusion.origin = text_origin(entry->text);
	*array_append(exclusions->items, exclusions->count) = exclusion;
	return 0;
}

int exclusions_read(struct text *text, void *exclusions)
{
	text->has_semicolons = true;
	return ini_parse(text, exclusion_read_entry, exclusions);
}

void exclusions_load(struct exclusions *exclusions, const char *folder)
{
	char *path = xasprintf("%s/exclusions.conf", folder);

	text_collect_warnings(&exclusions->warnings);
	text_read_foreign(path, true, exclusions_read, exclusions);
	text_collect_warnings(NULL);
	free(path);
}

void exclusions_free(struct exclusions *exclusions)
{
	for (size_t i = 0; i < exclusions->count; i++) {
		free(exclusions->items[i].text);
		free(exclusions->items[i].origin);
	}
	free(exclusions->items);
	names_clear(&exclusions->warnings);
	*exclusions = (struct exclusions){};
}
