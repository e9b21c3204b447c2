// SPDX-License-Identifier: GPL-2.0
/* From the words that say where and as whom to connect, to an endpoint and its name. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "settings/fixed.h"
#include "settings/glob.h"
#include "settings/identity.h"

static const char *fixed_given(const char *word)
{
	return word && *word && strcasecmp(word, "none") != 0 ? word : NULL;
}

struct fixed_words fixed_words_of(const struct options *options)
{
	return (struct fixed_words){
		.transport = options_get(options, "transport"),
		.address = options_get(options, "traddr"),
		.port = options_get(options, "trsvcid"),
		.nqn = options_get(options, "nqn"),
		.interface = options_get(options, "host-iface"),
		.host_address = options_get(options, "host-traddr"),
		.hostnqn = options_get(options, "hostnqn"),
		.hostid = options_get(options, "hostid"),
	};
}

/* Its last label is no number, or it would be a mistyped address. */
bool fixed_is_host_name(const char *address)
{
	size_t len = strlen(address), start;

	for (const char *at = address; *at; at++)
		if (!isalnum((unsigned char)*at) && !strchr("-_.", *at))
			return false;
	len -= len && address[len - 1] == '.';
	for (start = len; start && address[start - 1] != '.';)
		start--;
	return len <= 253 && start + strspn(address + start, "0123456789") < len;
}

static void fixed_name(struct module_endpoint *endpoint, const char *host_name)
{
	bool tcp = endpoint->transport == NVME_AUTODISC_TRANSPORT_TCP;
	char to[256 + ADDRESS_TEXT_SIZE], from[ADDRESS_TEXT_SIZE] = "";

	address_format(&endpoint->host_address, 0, from);
	if (!address_format(endpoint->addresses, endpoint->port, to))
		snprintf(to, sizeof(to), "%s:%u", host_name, endpoint->port);
	snprintf(endpoint->name, sizeof(endpoint->name), "%s:%s%s%s%s%s%s%s%s%s",
		 tcp ? "tcp" : "rdma", to, *endpoint->ifname ? "%" : "", endpoint->ifname,
		 *from ? "@" : "", from, *endpoint->nqn ? "/" : "", endpoint->nqn,
		 *endpoint->hostnqn ? ",hostnqn=" : "", endpoint->hostnqn);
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

	if (address_parse(endpoint->addresses, words->address, endpoint->ifname))
		endpoint->address_count = 1;
	else if (!fixed_is_host_name(words->address))
		return text_error(origin, "\"%s\" is not an IPv4 or IPv6 address, or a host name",
				  secret_hide(words->address));
	if (from && (!address_parse(&endpoint->host_address, from, endpoint->ifname) ||
		     (to->len && endpoint->host_address.len != to->len)))
		return text_error(origin, "the host address \"%s\" is not an IP%s address",
				  secret_hide(from), to->len == 4 ? "v4" : to->len ? "v6" : "");

	if (interface && *endpoint->ifname && strcmp(interface, endpoint->ifname) != 0)
		return text_error(origin, "two interfaces are named, %s and %s",
				  endpoint->ifname, secret_hide(interface));
	if (interface && (ifname_check(interface) ||
			  !str_copy(endpoint->ifname, interface, IF_NAMESIZE)))
		return text_error(origin, "\"%s\" is not the name of an interface",
				  secret_hide(interface));
	if (address_is_link_local(to) && !*endpoint->ifname)
		return text_error(origin, "a link-local address needs an interface, as in %s%%eth0",
				  words->address);
	if (to->len && !address_is_unicast(to))
		return text_error(origin, "%s is unspecified, multicast or broadcast",
				  words->address);
	return 0;
}

static int fixed_parse_nqn(char to[NQN_SIZE], const char *what, const char *word,
			   const struct text *origin)
{
	const char *problem = word ? nqn_check_safe(word) : NULL;

	if (problem)
		return text_error(origin, "the %s \"%.300s\" %s", what, secret_hide(word), problem);
	if (word && strcmp(word, NQN_DISCOVERY) != 0)
		str_copy(to, word, NQN_SIZE);
	return 0;
}

static int fixed_parse_host(struct module_endpoint *endpoint,
			    const struct fixed_words *words, const struct text *origin)
{
	const char *problem;

	if (!words->hostnqn)
		return 0;
	if (!words->hostid) {
		identity_id_for(words->hostnqn, endpoint->hostid);
	} else {
		problem = setting_keys[SETTING_HOSTID].check(words->hostid);
		if (problem)
			return text_error(origin, "the host ID \"%.64s\" %s",
					  secret_hide(words->hostid), problem);
		uuid_parse(endpoint->hostid, words->hostid);
	}
	return fixed_parse_nqn(endpoint->hostnqn, "host NQN", words->hostnqn, origin);
}

int fixed_parse(struct module_endpoint *endpoint, const struct fixed_words *words,
		const struct text *origin)
{
	long port;
	bool tcp;
	int err;

	*endpoint = (struct module_endpoint){ .direct = words->direct };
	if (!fixed_given(words->transport))
		return text_error(origin, "the transport is missing");
	tcp = !strcasecmp(words->transport, "tcp");
	if (!tcp && strcasecmp(words->transport, "rdma") != 0)
		return text_error(origin, "the transport must be tcp or rdma, not \"%s\"",
				  secret_hide(words->transport));
	endpoint->transport = tcp ? NVME_AUTODISC_TRANSPORT_TCP :
				    NVME_AUTODISC_TRANSPORT_RDMA;
	if (!fixed_given(words->address))
		return text_error(origin, "the address is missing");

	port = tcp && !words->direct ? 8009 : 4420;
	if (fixed_given(words->port) && !str_to_long(words->port, 1, 65535, &port))
		return text_error(origin, "the port must be a number from 1 to 65535, not \"%s\"",
				  secret_hide(words->port));
	endpoint->port = (uint16_t)port;

	err = fixed_parse_nqn(endpoint->nqn, "NQN", words->nqn, origin) ?:
	      fixed_parse_host(endpoint, words, origin) ?:
	      fixed_parse_route(endpoint, words, origin);
	if (!err && words->direct && !*endpoint->nqn)
		return text_error(origin, "the NQN of the subsystem is missing");
	if (!err && origin->foreign && *endpoint->nqn && glob_doubt_nqn(endpoint->nqn))
		text_warn(origin, "\"%s\" will hardly be the NQN of a subsystem", endpoint->nqn);
	if (!err)
		fixed_name(endpoint, words->address);
	return err;
}
