// SPDX-License-Identifier: GPL-2.0
/* Which keys there are, and what each takes. */
#include <nvme_autodisc.h>
#include <string.h>

#include "base/value.h"
#include "dns/name.h"
#include "profile/require.h"
#include "settings/settings.h"

static const char *check_domain(const char *text)
{
	uint8_t name[DNS_NAME_SIZE];

	if (dns_name_parse(name, text) || !*name)
		return "is not a domain name";
	if (dns_name_equal(name, DNS_NAME_LOCAL))
		return "belongs to mDNS, which needs no domain";
	return NULL;
}

static const char *check_subnet(const char *text)
{
	struct address address;
	uint8_t prefix;

	if (subnet_parse(&address, &prefix, text))
		return NULL;
	return "is not a subnet such as 192.0.2.0/24 or 2001:db8::/32";
}

static const char *check_hostid(const char *text)
{
	static const uint8_t zero[UUID_SIZE];
	uint8_t uuid[UUID_SIZE];

	if (!uuid_parse(uuid, text))
		return "is not a UUID";
	return memcmp(uuid, zero, UUID_SIZE) ? NULL : "is all zeros";
}

static const char *check_label(const char *text)
{
	uint32_t code;

	if (secret_hide(text) != text)
		return "is a secret, not a name";
	if (strlen(text) > NVME_AUTODISC_SYMNAME_LEN)
		return "is longer than 256 bytes";
	for (size_t step; *text; text += step) {
		step = utf8_decode(text, strlen(text), &code);
		if (!step || code < ' ' || (code >= 0x7f && code < 0xa0))
			return "has a control character, or is not UTF-8";
	}
	return NULL;
}

static const char *check_key_name(const char *text)
{
	/* Versions of nvme-cli derive different keys from the same text. */
	if (secret_hide(text) != text)
		return "is a key itself, not the serial number or description of one; store it with 'nvme check-tls-key --insert --keyfile=/etc/nvme/tls-keys --hostnqn=NQN --subsysnqn=NQN --keydata=KEY' and set tls = yes instead";
	return NULL;
}

static const char *check_dhchap(const char *text)
{
	uint8_t key[SECRET_MAX_SIZE];
	const char *problem;
	size_t len;

	if (!str_after(text, "DHHC-1:"))
		return "does not start with \"DHHC-1:\", as those of 'nvme gen-dhchap-key' do";
	problem = secret_decode(text, "DHHC-1", key, &len);
	explicit_bzero(key, sizeof(key));
	return problem;
}

#define CHOICE(words, first) \
	.type = SETTING_IS_CHOICE, .hint = words, .fallback = first
#define LIST(what, checker)	.type = SETTING_IS_LIST, .hint = what, .check = checker
#define TEXT(what, checker)	.type = SETTING_IS_TEXT, .hint = what, .check = checker
#define NUMBER(what, low, high)	.type = SETTING_IS_NUMBER, .hint = what, .min = low, .max = high
#define BOOL			.type = SETTING_IS_BOOL, .fallback = "no"
#define BOOL_YES		.type = SETTING_IS_BOOL, .fallback = "yes"
#define SINCE(number)		.since = RELEASE_##number
#define SECRET			.type = SETTING_IS_SECRET, .check = check_dhchap
#define CONNECT(id, key, ...) \
	[SETTING_##id] = { "connect", key, __VA_ARGS__, .param = NVME_AUTODISC_A_PARAMS_##id }

/* Choices that reach the module are in the order of its enums. */
const struct setting_key setting_keys[SETTING_COUNT] = {
	[SETTING_MODE] = { "discovery", "mode", CHOICE("both|auto|mdns|dns", "both") },
	[SETTING_DOMAIN] = { "discovery", "domain", LIST("DOMAIN", check_domain) },
	[SETTING_ENUMERATE_DOMAINS] = { "discovery", "enumerate-domains", BOOL, SINCE(2) },
	[SETTING_INTERFACE] = { "discovery", "interface", LIST("GLOB", ifname_check) },
	[SETTING_IP_FAMILY] = { "discovery", "ip-family", CHOICE("any|ipv4|ipv6", "any") },
	[SETTING_SELECT] = { "discovery", "select", CHOICE("all|best", "all") },
	[SETTING_REQUIRE] = { "discovery", "require", LIST("CONDITION", require_check) },
	[SETTING_DNSSEC] = { "discovery", "dnssec", CHOICE("off|required", "off") },
	[SETTING_NBFT] = { "discovery", "nbft", BOOL_YES, SINCE(2) },

	[SETTING_SUBSYSTEM] = { "allow", "subsystem", LIST("GLOB", nqn_check_glob) },
	[SETTING_SUBNET] = { "allow", "subnet", LIST("ADDRESS/PREFIX", check_subnet) },
	[SETTING_LOCAL] = { "allow", "local", BOOL, SINCE(2) },
	[SETTING_DENY] = { "deny", "deny", LIST("GLOB", nqn_check_glob), SINCE(2),
			   .name_in_section = "subsystem" },

	[SETTING_HOSTNQN] = { "host", "hostnqn", TEXT("NQN", nqn_check_safe) },
	[SETTING_HOSTID] = { "host", "hostid", TEXT("UUID", check_hostid) },
	[SETTING_HOSTSYMNAME] = { "host", "hostsymname", TEXT("NAME", check_label), SINCE(3),
				  .param = NVME_AUTODISC_A_PARAMS_HOSTSYMNAME },

	CONNECT(DISCONNECT, "disconnect", CHOICE("never|unused", "never")),
	CONNECT(CTRL_LOSS_TMO, "ctrl-loss-tmo", NUMBER("SECONDS", -1, NVME_AUTODISC_MAX_TMO),
		.fallback = "-1"),
	CONNECT(RECONNECT_DELAY, "reconnect-delay", NUMBER("SECONDS", 1, 32767)),
	CONNECT(KEEP_ALIVE_TMO, "keep-alive-tmo", NUMBER("SECONDS", 1, 32767)),
	CONNECT(FAST_IO_FAIL_TMO, "fast-io-fail-tmo", NUMBER("SECONDS", -1, NVME_AUTODISC_MAX_TMO),
		.fallback = "-1"),
	CONNECT(NR_IO_QUEUES, "nr-io-queues", NUMBER("NUMBER", 1, 32767)),
	CONNECT(QUEUE_SIZE, "queue-size", NUMBER("NUMBER", 16, 1024)),
	CONNECT(HDR_DIGEST, "hdr-digest", BOOL),
	CONNECT(DATA_DIGEST, "data-digest", BOOL),
	CONNECT(TLS, "tls", BOOL),
	CONNECT(TLS_KEY, "tls-key", TEXT("KEY", check_key_name)),
	CONNECT(KEYRING, "keyring", TEXT("KEYRING", check_key_name)),
	CONNECT(DHCHAP_SECRET, "dhchap-secret", SECRET),
	CONNECT(DHCHAP_CTRL_SECRET, "dhchap-ctrl-secret", SECRET),
	CONNECT(ANCHOR, "anchor", BOOL_YES, SINCE(2)),
	CONNECT(NR_WRITE_QUEUES, "nr-write-queues", NUMBER("NUMBER", 0, 32767), SINCE(2)),
	CONNECT(NR_POLL_QUEUES, "nr-poll-queues", NUMBER("NUMBER", 0, 32767), SINCE(2)),
	CONNECT(TOS, "tos", NUMBER("NUMBER", 0, 255), SINCE(2)),
	CONNECT(DISABLE_SQFLOW, "disable-sqflow", BOOL, SINCE(2)),
	CONNECT(DUPLICATE_CONNECT, "duplicate-connect", BOOL, SINCE(2)),
	CONNECT(CONCAT, "concat", BOOL, SINCE(2)),
	CONNECT(IOPOLICY, "iopolicy", CHOICE("unset|numa|round-robin|queue-depth", "unset"),
		SINCE(3)),
	CONNECT(PERSISTENT, "persistent", BOOL_YES, SINCE(3)),
	CONNECT(SHUTDOWN_TMO, "shutdown-tmo", NUMBER("SECONDS", -1, NVME_AUTODISC_MAX_TMO),
		.fallback = "30", SINCE(3)),
};

int settings_find(const char *name)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		if (!strcmp(name, setting_keys[key].name))
			return key;
	return -1;
}
