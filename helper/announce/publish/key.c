// SPDX-License-Identifier: GPL-2.0
/* Each key of the settings: where it may stand, and what it takes. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "announce/publish/advice.h"
#include "announce/publish/conf.h"
#include "base/value.h"
#include "profile/value.h"

#define IN(kind)	(1U << CONF_##kind)
#define NVMET		(IN(NVMET) | IN(PORT))
#define LISTED		(IN(CONTROLLER) | IN(PROXY) | IN(SERVICE))
#define ADVERTISED	(NVMET | LISTED)

#define LIST_SEPARATORS	" \t,"
#define DAY		(24L * 60 * 60)

struct key {
	const char *name;
	unsigned int sections;
	/* Returns what is wrong with the value, as words that follow "it". */
	const char *(*parse)(struct conf_section *section, const struct key *key,
			     char *value);
	long initial, min, max;
	const char *const *choices;	/* max + 1 of them */
};

static const struct key keys[CONF_KEYS];

static const char *key_number(struct conf_section *section,
			      const struct key *key, char *value)
{
	static char fault[64];

	if (str_to_long(value, key->min, key->max, &section->numbers[key - keys]))
		return NULL;
	snprintf(fault, sizeof(fault), "must be a whole number from %ld to %ld",
		 key->min, key->max);
	return fault;
}

static const char *key_bool(struct conf_section *section, const struct key *key,
			    char *value)
{
	bool yes;

	if (!str_to_bool(value, &yes))
		return "must be yes or no";
	section->numbers[key - keys] = yes;
	return NULL;
}

static const char *key_choice(struct conf_section *section,
			      const struct key *key, char *value)
{
	static char fault[64];
	int len = sprintf(fault, "must be one of:");

	for (long i = 0; i <= key->max; i++) {
		if (!strcasecmp(value, key->choices[i])) {
			section->numbers[key - keys] = i;
			return NULL;
		}
		len += snprintf(fault + len, sizeof(fault) - len, " %s", key->choices[i]);
	}
	return fault;
}

static const char *key_keep(struct conf_section *section, const struct key *key,
			    const char *value)
{
	free(section->texts[key - keys]);
	section->texts[key - keys] = xstrdup(value);
	return NULL;
}

const char *key_check_name(const char *text)
{
	if (strlen(text) > DNS_LABEL_MAX)
		return "is longer than 63 bytes";
	for (; *text; text++)
		if (iscntrl((unsigned char)*text))
			return "holds a control character";
	return NULL;
}

static const char *key_instance(struct conf_section *section,
				const struct key *key, char *value)
{
	return key_check_name(value) ?: key_keep(section, key, value);
}

static const char *key_nqn(struct conf_section *section, const struct key *key,
			   char *value)
{
	return nqn_check(value) ?: key_keep(section, key, value);
}

static const char *key_path(struct conf_section *section, const struct key *key,
			    char *value)
{
	return *value != '/' ? "must be an absolute path" :
			       key_keep(section, key, value);
}

static const char *key_domain(struct conf_section *section,
			      const struct key *key, char *value)
{
	uint8_t name[DNS_NAME_SIZE];

	if (dns_name_parse(name, value) || !*name || strpbrk(value, LIST_SEPARATORS))
		return "must be one domain name";
	if (dns_name_equal(name, DNS_NAME_LOCAL))
		return "must be a unicast domain, and local belongs to mDNS";
	if (strlen(value) + 2 > PLAN_DOMAIN_SIZE)
		return "leaves no room for an instance name";
	return key_keep(section, key, value);
}

static const char *key_interface(struct conf_section *section,
				 const struct key *key, char *value)
{
	char *globs = section->service.interfaces, *word;

	while ((word = text_word(&value, LIST_SEPARATORS))) {
		size_t len = strlen(globs);

		if (len + 1 + strlen(word) >= SERVICE_GLOBS_SIZE)
			return "makes the list too long; use a pattern such as eth*";
		sprintf(globs + len, "%s%s", len ? " " : "", word);
	}
	return NULL;
}

static const char *key_add_address(struct conf_section *section, const char *word)
{
	struct address parsed;
	struct dnssd_addr addr;

	if (!address_parse(&parsed, word, NULL))
		return "must be an IP address, without port or interface";
	addr = dnssd_addr_make(parsed.bytes, parsed.len);
	dnssd_addr_unmap(&addr);

	if (dnssd_addr_fault(&addr) &&
	    (section->kind == CONF_PROXY || !service_addr_is_wildcard(&addr)))
		return "is not an address that another host can connect to";
	return service_add_addr(&section->service, &addr, 0) ? NULL :
	       "makes more than 16 addresses";
}

/* Its last label is no number, or it would be a mistyped address. */
static bool key_is_host_name(const char *text)
{
	uint8_t name[DNS_NAME_SIZE];
	const uint8_t *last = name;

	for (const char *at = text; *at; at++)
		if (!isalnum((unsigned char)*at) && !strchr("-_.", *at))
			return false;
	if (dns_name_parse(name, text) || !*name)
		return false;
	while (*dns_name_parent(last))
		last = dns_name_parent(last);
	return !isdigit(last[1]);
}

static const char *key_server(struct conf_section *section,
			      const struct key *key, char *value)
{
	char text[INET6_ADDRSTRLEN];
	struct address parsed;
	struct dnssd_addr addr;

	if (!address_parse(&parsed, value, NULL))
		return key_is_host_name(value) ? key_keep(section, key, value) :
		       "must be an IP address or a host name, without port or interface";
	addr = dnssd_addr_make(parsed.bytes, parsed.len);
	dnssd_addr_unmap(&addr);
	if (dnssd_addr_needs_scope(&addr) ||
	    (dnssd_addr_fault(&addr) && !dnssd_addr_is_loopback(&addr)))
		return "cannot be link-local, multicast or unspecified";
	return key_keep(section, key, dnssd_addr_format(text, &addr));
}

static const char *key_address(struct conf_section *section,
			       const struct key *key, char *value)
{
	const char *fault = NULL, *word;

	while (!fault && (word = text_word(&value, LIST_SEPARATORS)))
		fault = key_add_address(section, word);
	return fault;
}

static const char *key_type(struct conf_section *section, const struct key *key,
			    char *value)
{
	uint8_t type[DNS_NAME_SIZE];
	const uint8_t *protocol = type;

	if (!dns_name_parse(type, value))
		protocol = dns_name_parent(type);
	if (protocol == type || type[0] < 2 || type[1] != '_' ||
	    !(dns_name_equal(protocol, (const uint8_t *)"\4_tcp") ||
	      dns_name_equal(protocol, (const uint8_t *)"\4_udp")))
		return "must be like _nmos-query._tcp, or end in ._udp";
	if (dns_name_size(type) > SERVICE_TYPE_SIZE)
		return "is too long for a service type";
	memcpy(section->service.type, type, dns_name_size(type));
	return NULL;
}

static const char *key_subtype(struct conf_section *section,
			       const struct key *key, char *value)
{
	const char *word;

	while ((word = text_word(&value, LIST_SEPARATORS))) {
		if (!*word || strchr(word, '.') || key_check_name(word))
			return "must be single labels, such as _printer";
		if (!service_add_subtype(&section->service, word))
			return "makes more than 4 subtypes";
	}
	return NULL;
}

static const char *key_add_pair(struct conf_section *section, const char *word)
{
	struct dns_text pair = { word, strlen(word) };
	struct dns_text name = dns_txt_split(pair).key;

	if (!name.len)
		return "has a pair with no key; write key=value, without spaces";
	for (size_t i = 0; i < name.len; i++)
		if (!isprint((unsigned char)word[i]))
			return "has a key that is not printable ASCII";
	if (section->kind != CONF_SERVICE &&
	    (dns_txt_is(name, "p") || dns_txt_is(name, "nqn")))
		return "cannot set p or nqn, which come from the controller";
	if (pair.len > DNS_TXT_STRING_MAX)
		return "has a pair of more than 255 bytes";
	return service_set_pair(&section->service.details, pair) ? NULL :
	       "makes the TXT record longer than 1300 bytes";
}

/* Commas belong to values, as in api_ver=v1.2,v1.3, unless a space follows. */
static const char *key_txt(struct conf_section *section, const struct key *key,
			   char *value)
{
	const char *fault = NULL, *word;
	char quote = 0;

	for (char *at = value; *at; at++)
		if (!text_is_quoted(at, &quote) && strchr(",;", *at) && isblank((unsigned char)at[1]))
			*at = ' ';

	for (int i = 0; !fault && (word = text_word(&value, " \t")); i++) {
		/* A key alone is legal, but among others it is a lost quote. */
		if (!strchr(word, '=') && (i || *value))
			return "must be pairs like load=35 note=\"two words\"; a key without a value needs a line of its own";
		fault = key_add_pair(section, word);
	}
	return fault;
}

static const char *key_threshold(struct conf_section *section,
				 const struct key *key, char *value)
{
	static const char form[] = "must be a TXT key and up to 10 numbers, like: load 25 50 75";
	const char *word = text_word(&value, LIST_SEPARATORS "=:");
	struct service_threshold threshold = {};

	if (!word || !*word || isdigit((unsigned char)*word) ||
	    !str_copy(threshold.key, word, sizeof(threshold.key)))
		return form;
	while ((word = text_word(&value, LIST_SEPARATORS)))
		if (threshold.n_levels == SERVICE_THRESHOLDS_MAX ||
		    !txt_value_number(txt_value_of(word), &threshold.levels[threshold.n_levels++]))
			return form;
	if (!threshold.n_levels)
		return form;
	return service_set_threshold(&section->service, &threshold) ? NULL :
	       "makes more than 4 keys with thresholds";
}

static const char *key_secret(struct conf_section *section, const struct key *key, char *value)
{
	struct secret secret;
	const char *fault = credentials_parse_secret(&secret, value);

	explicit_bzero(&secret, sizeof(secret));
	return fault ?: key_keep(section, key, value);
}

#define TEXT(parser)		.parse = (parser)
#define BOOL(value)		.parse = key_bool, .initial = (value)
#define NUMBER(value, from, to)	.parse = key_number, .initial = (value), \
				.min = (from), .max = (to)
/* The first is the default. */
#define CHOICE(words)		.parse = key_choice, .choices = (words), \
				.max = ARRAY_SIZE(words) - 1

static const char *const registrants[] = { [CONF_BY_SELF] = "self", [CONF_BY_HOOK] = "hook" };

static const struct key keys[CONF_KEYS] = {
	[CONF_ADDRESS]		= { "address", LISTED, TEXT(key_address) },
	[CONF_ADVERTISE]	= { "advertise", ADVERTISED, BOOL(true) },
	[CONF_ALWAYS_ANSWER]	= { "always-answer", NVMET | IN(CONTROLLER), BOOL(false) },
	[CONF_CDC_REGISTRATION]	= { "cdc-registration", IN(ANNOUNCE), CHOICE(registrants) },
	[CONF_CHECK_LISTENING]	= { "check-listening", IN(CONTROLLER) | IN(SERVICE),
				    BOOL(true) },
	[CONF_DAMPING]		= { "damping", IN(ANNOUNCE), NUMBER(10, 0, 3600) },
	[CONF_DHCHAP_CTRL_SECRET] = { "dhchap-ctrl-secret", IN(REGISTRATION), TEXT(key_secret) },
	[CONF_DHCHAP_SECRET]	= { "dhchap-secret", IN(REGISTRATION), TEXT(key_secret) },
	[CONF_DOMAIN]		= { "domain", IN(ANNOUNCE) | IN(PROXY) | IN(UPDATE),
				    TEXT(key_domain) },
	[CONF_HOOK]		= { "hook", IN(ANNOUNCE), TEXT(key_path) },
	[CONF_HOSTNQN]		= { "hostnqn", IN(REGISTRATION), TEXT(key_nqn) },
	[CONF_INTERFACE]	= { "interface", IN(ANNOUNCE) | ADVERTISED,
				    TEXT(key_interface) },
	[CONF_KEY_FILE]		= { "key-file", IN(UPDATE), TEXT(key_path) },
	[CONF_LEASE]		= { "lease", IN(UPDATE), NUMBER(3600, 30, 7 * DAY) },
	[CONF_MDNS]		= { "mdns", IN(ANNOUNCE), BOOL(true) },
	[CONF_NAME]		= { "name", ADVERTISED, TEXT(key_instance) },
	[CONF_NQN]		= { "nqn", IN(CONTROLLER) | IN(PROXY), TEXT(key_nqn) },
	[CONF_PORT_NUMBER]	= { "port", LISTED | IN(UPDATE), NUMBER(0, 1, UINT16_MAX) },
	[CONF_PRIORITY]		= { "priority", ADVERTISED, NUMBER(0, 0, UINT16_MAX) },
	[CONF_ROLE]		= { "role", ADVERTISED & ~IN(SERVICE), CHOICE(service_roles) },
	[CONF_SERVER]		= { "server", IN(UPDATE), TEXT(key_server) },
	[CONF_SUBTYPE]		= { "subtype", IN(SERVICE), TEXT(key_subtype) },
	[CONF_THRESHOLD]	= { "threshold", ADVERTISED, TEXT(key_threshold) },
	[CONF_TLS_KEYS]		= { "tls-keys", IN(REGISTRATION), TEXT(key_path) },
	[CONF_TRANSPORT]	= { "transport", IN(CONTROLLER) | IN(PROXY),
				    CHOICE(service_transports) },
	[CONF_TTL]		= { "ttl", IN(UPDATE), NUMBER(120, 1, DAY) },
	[CONF_TXT]		= { "txt", ADVERTISED, TEXT(key_txt) },
	[CONF_TYPE]		= { "type", IN(SERVICE), TEXT(key_type) },
	[CONF_WEIGHT]		= { "weight", ADVERTISED, NUMBER(0, 0, UINT16_MAX) },
	[CONF_ZONE]		= { "zone", IN(UPDATE), TEXT(key_domain) },
};

const char *key_name(enum conf_key key)
{
	return keys[key].name;
}

long key_default(enum conf_key key)
{
	return keys[key].initial;
}

static int key_refuse(const struct conf_section *section,
		      const struct ini_entry *entry)
{
	char known[256] = "";
	size_t len = 0;

	for (const struct key *key = keys; key < keys + CONF_KEYS; key++)
		if (key->sections & 1U << section->kind)
			len += snprintf(known + len, sizeof(known) - len, "%s%s",
					len ? ", " : "", key->name);
	return text_error(entry->text, "[%s] has no key \"%s\"; it takes %s",
			  entry->section, entry->key, known);
}

int key_parse(struct conf_section *section, const struct ini_entry *entry)
{
	const struct key *key = keys;
	const char *fault;
	char shown[128];

	while (key < keys + CONF_KEYS && strcmp(key->name, entry->key) != 0)
		key++;
	if (key == keys + CONF_KEYS || !(key->sections & 1U << section->kind))
		return key_refuse(section, entry);
	if (!*entry->value)
		return text_error(entry->text, "%s has no value", key->name);

	if (key == &keys[CONF_NAME])
		advice_on_name(entry);
	if (key == &keys[CONF_TXT])
		advice_on_txt(entry);
	if (key->parse == key_secret)
		advice_on_secret(entry);

	/* Parsers cut the value up. What stands for a key file may be a key. */
	str_copy(shown, key == &keys[CONF_KEY_FILE] || key->parse == key_secret ?
		 "..." : secret_hide(entry->value), sizeof(shown));
	section->set[key - keys] = true;
	fault = key->parse(section, key, entry->value);
	return fault ? text_error(entry->text, "%s = %s: it %s", key->name, shown,
				  fault) : 0;
}
