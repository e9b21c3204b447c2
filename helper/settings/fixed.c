// SPDX-License-Identifier: GPL-2.0
/*
 * discovery.conf and rd.nvmf.discover= belong to other tools. What is right for
 * them but of no use here is passed over; only what is wrong is an error.
 */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "settings/config.h"
#include "settings/fixed.h"
#include "settings/ini.h"

static const char *fixed_given(const char *word)
{
	return word && *word && strcasecmp(word, "none") != 0 ? word : NULL;
}

static void fixed_name(struct module_endpoint *endpoint)
{
	bool tcp = endpoint->transport == NVME_AUTODISC_TRANSPORT_TCP;
	char to[ADDRESS_TEXT_SIZE], from[ADDRESS_TEXT_SIZE] = "";

	address_format(&endpoint->host_address, 0, from);
	snprintf(endpoint->name, sizeof(endpoint->name), "%s:%s%s%s%s%s%s%s",
		 tcp ? "tcp" : "rdma",
		 address_format(endpoint->addresses, endpoint->port, to),
		 *endpoint->ifname ? "%" : "", endpoint->ifname,
		 *from ? "@" : "", from, *endpoint->nqn ? "/" : "", endpoint->nqn);
	for (char *at = endpoint->name; *at; at++)
		if (!isprint((unsigned char)*at))
			*at = '_';
}

static int fixed_parse_route(struct module_endpoint *endpoint,
			     const struct fixed_words *words,
			     const struct text *origin)
{
	const char *interface = fixed_given(words->interface);
	const char *from = fixed_given(words->host_address);
	const struct address *to = endpoint->addresses;

	if (!address_parse(endpoint->addresses, words->address, endpoint->ifname))
		return text_error(origin, "\"%s\" is not an IPv4 or IPv6 address",
				  secret_hide(words->address));
	endpoint->address_count = 1;
	if (from && (!address_parse(&endpoint->host_address, from, endpoint->ifname) ||
		     endpoint->host_address.len != to->len))
		return text_error(origin, "the host address \"%s\" is not an IPv%d address",
				  secret_hide(from), to->len == 4 ? 4 : 6);

	if (interface && *endpoint->ifname && strcmp(interface, endpoint->ifname) != 0)
		return text_error(origin, "two interfaces are named, %s and %s",
				  endpoint->ifname, secret_hide(interface));
	if (interface && (ifname_check(interface) ||
			  !str_copy(endpoint->ifname, interface, IF_NAMESIZE)))
		return text_error(origin, "\"%s\" is not the name of an interface",
				  secret_hide(interface));
	if (to->len == 16 && to->bytes[0] == 0xfe && (to->bytes[1] & 0xc0) == 0x80 &&
	    !*endpoint->ifname)
		return text_error(origin, "a link-local address needs an interface, as in %s%%eth0",
				  words->address);
	return 0;
}

int fixed_parse(struct module_endpoint *endpoint, const struct fixed_words *words,
		const struct text *origin)
{
	bool tcp = !strcasecmp(words->transport, "tcp");
	long port = tcp ? 8009 : 4420;
	int err;

	*endpoint = (struct module_endpoint){};
	if (!tcp && strcasecmp(words->transport, "rdma") != 0)
		return text_error(origin, "the transport must be tcp or rdma, not \"%s\"",
				  secret_hide(words->transport));
	endpoint->transport = tcp ? NVME_AUTODISC_TRANSPORT_TCP :
				    NVME_AUTODISC_TRANSPORT_RDMA;

	if (fixed_given(words->port) && !str_to_long(words->port, 1, 65535, &port))
		return text_error(origin, "the port must be a number from 1 to 65535, not \"%s\"",
				  secret_hide(words->port));
	endpoint->port = (uint16_t)port;

	if (words->nqn && nqn_check(words->nqn))
		return text_error(origin, "the NQN \"%.300s\" %s",
				  secret_hide(words->nqn), nqn_check(words->nqn));
	if (words->nqn && strcmp(words->nqn, NQN_DISCOVERY) != 0)
		str_copy(endpoint->nqn, words->nqn, sizeof(endpoint->nqn));

	err = fixed_parse_route(endpoint, words, origin);
	if (!err)
		fixed_name(endpoint);
	return err;
}

static bool fixed_is_host_name(const char *text)
{
	const char *last = strrchr(text, '.');

	return !strchr(text, ':') && isalpha((unsigned char)(last ? last[1] : *text));
}

static int fixed_add(const struct fixed_words *words, const struct text *origin,
		     struct config *config)
{
	struct module_endpoint endpoint;
	int err;

	if (!fixed_given(words->transport))
		return text_error(origin, "the transport is missing");
	if (!strcasecmp(words->transport, "fc") || !strcasecmp(words->transport, "loop"))
		return 0;
	if (!fixed_given(words->address))
		return text_error(origin, "the address is missing");
	if (fixed_is_host_name(words->address)) {
		text_warn(origin, "skipped: \"%s\" is a host name, and only addresses work here",
			  words->address);
		return 0;
	}

	err = fixed_parse(&endpoint, words, origin);
	if (err)
		return err;
	endpoint.source = NVME_AUTODISC_SOURCE_CONFIG;
	for (size_t i = 0; i < config->fixed_count; i++)
		if (!strcmp(config->fixed[i].name, endpoint.name))
			return 0;
	*array_append(config->fixed, config->fixed_count) = endpoint;
	return 0;
}

int fixed_read_dracut(char *value, const struct text *origin, struct config *config)
{
	struct fixed_words words = {};

	words.transport = strsep(&value, ",");
	words.address = strsep(&value, ",");
	words.host_address = strsep(&value, ",");
	words.port = fixed_given(value) ?: "4420";	/* dracut's, also for TCP */
	return fixed_add(&words, origin, config);
}

/* The options of "nvme discover" that matter here. */
enum fixed_option {
	OPTION_TRANSPORT, OPTION_TRADDR, OPTION_TRSVCID, OPTION_NQN,
	OPTION_HOST_IFACE, OPTION_HOST_TRADDR, OPTION_HOSTNQN, OPTION_HOSTID,
	OPTION_SECRET, OPTION_CTRL_SECRET, OPTION_TLS, OPTION_TLS_KEY,
	OPTION_PERSISTENT, OPTION_OTHER,
};

static const struct {
	const char *name;
	char letter;
} fixed_options[OPTION_OTHER] = {
	[OPTION_TRANSPORT] = { "transport", 't' },
	[OPTION_TRADDR] = { "traddr", 'a' },
	[OPTION_TRSVCID] = { "trsvcid", 's' },
	[OPTION_NQN] = { "nqn", 'n' },
	[OPTION_HOST_IFACE] = { "host-iface", 'f' },
	[OPTION_HOST_TRADDR] = { "host-traddr", 'w' },
	[OPTION_HOSTNQN] = { "hostnqn", 'q' },
	[OPTION_HOSTID] = { "hostid", 'I' },
	[OPTION_SECRET] = { "dhchap-secret", 'S' },
	[OPTION_CTRL_SECRET] = { "dhchap-ctrl-secret", 'C' },
	[OPTION_TLS] = { "tls", 0 },
	[OPTION_TLS_KEY] = { "tls-key", 0 },
	[OPTION_PERSISTENT] = { "persistent", 'p' },
};

/* Cuts an attached value off the word. */
static enum fixed_option fixed_split_option(char *word, const char **value)
{
	bool is_long = word[1] == '-';
	char *equals = strchr(word, '=');
	int option;

	if (is_long) {
		*value = equals ? equals + 1 : NULL;
		if (equals)
			*equals = '\0';
		ini_normalize(word);
	} else {
		*value = word[1] && word[2] ? word + 2 + (word[2] == '=') : NULL;
	}
	for (option = 0; option < OPTION_OTHER; option++)
		if (is_long ? !strcmp(word + 2, fixed_options[option].name) :
			      word[1] && word[1] == fixed_options[option].letter)
			break;
	return option;
}

/* One identity and one set of keys serve all lines. Never settle for less. */
static const char *fixed_find_conflict(const char *const *values,
				       const struct config *config)
{
	const struct settings_scope *global = &config->settings.global;
	uint8_t hostid[UUID_SIZE];

	if ((values[OPTION_TLS] || values[OPTION_TLS_KEY]) &&
	    !settings_get_number(global, SETTING_TLS))
		return "it asks for TLS; set tls = yes in autodisc.conf";
	if (values[OPTION_SECRET] && !settings_get(global, SETTING_DHCHAP_SECRET))
		return "it has a secret; set dhchap-secret in autodisc.conf";
	if (values[OPTION_CTRL_SECRET] && !settings_get(global, SETTING_DHCHAP_CTRL_SECRET))
		return "it has a secret; set dhchap-ctrl-secret in autodisc.conf";
	if (values[OPTION_HOSTNQN] &&
	    strcmp(values[OPTION_HOSTNQN], config->identity.nqn) != 0)
		return "it is for another host NQN";
	if (values[OPTION_HOSTID] && (!uuid_parse(hostid, values[OPTION_HOSTID]) ||
				      memcmp(hostid, config->identity.id, UUID_SIZE) != 0))
		return "it is for another host ID";
	return NULL;
}

static int fixed_read_line(char *line, const struct text *text, struct config *config)
{
	const char *values[OPTION_OTHER + 1] = {}, *conflict;
	char *word = text_word(&line, " \t");

	while (word) {
		char *next = text_word(&line, " \t");
		enum fixed_option option;
		const char *value;

		if (*word != '-')
			return text_error(text, "expected the options of 'nvme discover', such as --transport=tcp --traddr=192.0.2.1");
		option = fixed_split_option(word, &value);
		if (!value && next && (*next != '-' || isdigit((unsigned char)next[1]))) {
			value = next;
			next = text_word(&line, " \t");
		}
		if (option < OPTION_TLS && (!value || !*value))
			return text_error(text, "--%s needs a value",
					  fixed_options[option].name);
		if (option == OPTION_OTHER)
			text_warn(text, "%.*s has no effect here; see [connect] in autodisc.conf(5)",
				  word[1] == '-' ? 32 : 2, word);
		values[option] = value ?: "";
		word = next;
	}

	if (values[OPTION_SECRET] || values[OPTION_CTRL_SECRET] || values[OPTION_TLS_KEY])
		names_add(&config->settings.secret_files, text->path);
	conflict = fixed_find_conflict(values, config);
	if (conflict) {
		text_warn(text, "skipped: %s", conflict);
		return 0;
	}
	return fixed_add(&(struct fixed_words){
		.transport = values[OPTION_TRANSPORT],
		.address = values[OPTION_TRADDR],
		.port = values[OPTION_TRSVCID],
		.nqn = values[OPTION_NQN],
		.interface = values[OPTION_HOST_IFACE],
		.host_address = values[OPTION_HOST_TRADDR],
	}, text, config);
}

int fixed_read(struct text *text, struct config *config)
{
	int err = 0;
	char *line;

	while ((line = text_line(text)))
		err = fixed_read_line(line, text, config) ?: err;
	return err;
}
