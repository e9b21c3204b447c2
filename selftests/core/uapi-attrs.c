// SPDX-License-Identifier: GPL-2.0
/*
 * Each bad request differs from a good one in one way. It must be refused with
 * a sentence, point at the attribute, and change nothing.
 */
#include <netinet/in.h>
#include <string.h>

#include "client.h"

#define NQN		"nqn.2026-12.org.example:disk"
#define SECRET		"DHHC-1:00:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACtVQoZ:"
#define LINK_LOCAL	"\xfe\x80\0\0\0\0\0\0\0\0\0\0\0\0\0\2"
#define BY_HAND		U32(ENDPOINT_SOURCE, SOURCE(MANUAL))

static struct nl_sock *sock;
static int failures;

static const struct attr *const good[NVME_AUTODISC_CMD_MAX] = {
	[CMD(MEMORY_LEND)]	= LIST(U32(LEND_PID, 1)),
	[CMD(POLICY_SET)]	= LIST(IDENTITY),
	[CMD(ENDPOINT_ADD)]	= LIST(ENDPOINT(DNS, "array")),
	[CMD(ENDPOINT_DEL)]	= LIST(ENDPOINT_KEY(DNS, "array")),
	[CMD(CTRL_ADOPT)]	= LIST(U32(CTRL_INSTANCE, 0), U64(CTRL_COOKIE, 1)),
};

/* Sends the good request, less @drop and the type of changes[0], plus those. */
static struct answer send_changed(int cmd, int drop, const struct attr *changes)
{
	struct attr request[32] = {}, *end = request;

	for (const struct attr *attr = good[cmd]; attr && attr->type; attr++)
		if (attr->type != drop && attr->type != changes->type)
			*end++ = *attr;
	while (changes->type)
		*end++ = *changes++;
	return client_do(sock, cmd, request);
}

static void refuse(int line, int cmd, int blamed, int drop,
		   const struct attr *changes)
{
	uint32_t generation = client_info(sock, A(INFO_GENERATION));
	int endpoints = client_get(sock, CMD(ENDPOINT_GET), NULL).objects;
	struct answer answer = send_changed(cmd, drop, changes);

	if ((answer.error != EINVAL && answer.error != ERANGE) ||
	    !answer.message[0] || answer.blamed != blamed) {
		warnx("line %d: error %d, attribute %d rather than %d, \"%s\"", line,
		      answer.error, answer.blamed, blamed, answer.message);
		failures++;
	}
	EXPECT(client_info(sock, A(INFO_GENERATION)) == generation);
	EXPECT(client_get(sock, CMD(ENDPOINT_GET), NULL).objects == endpoints);
}

#define NEEDS(cmd, name) \
	refuse(__LINE__, CMD(cmd), A(name), A(name), LIST({}))
#define REFUSES(cmd, blamed, ...) \
	refuse(__LINE__, CMD(cmd), A(blamed), 0, LIST(__VA_ARGS__))
#define ACCEPTS(cmd, ...) \
	client_expect(__LINE__, 0, send_changed(CMD(cmd), 0, LIST(__VA_ARGS__)))

/* Returns @prefix, filled up to @length. */
static const char *padded(const char *prefix, size_t length)
{
	static char text[2048];

	memset(text, 'A', length);
	memmove(text, prefix, strnlen(prefix, length));
	text[length] = 0;
	return text;
}

/* The good requests are accepted, so each refusal is due to the change. */
static void begin(struct nl_sock *opened)
{
	sock = opened;
	client_lend(sock);
	ACCEPTS(POLICY_SET, {});
	ACCEPTS(ENDPOINT_ADD, {});
	ACCEPTS(ENDPOINT_DEL, FLAG(ENDPOINT_FORGET));
}

static void missing(struct nl_sock *opened)
{
	begin(opened);
	NEEDS(MEMORY_LEND, LEND_PID);
	NEEDS(POLICY_SET, POLICY_HOSTNQN);
	NEEDS(POLICY_SET, POLICY_HOSTID);
	NEEDS(ENDPOINT_ADD, ENDPOINT_SOURCE);
	NEEDS(ENDPOINT_ADD, ENDPOINT_NAME);
	NEEDS(ENDPOINT_ADD, ENDPOINT_TRANSPORT);
	NEEDS(ENDPOINT_ADD, ENDPOINT_PORT);
	NEEDS(ENDPOINT_ADD, ENDPOINT_ADDR);
	NEEDS(ENDPOINT_DEL, ENDPOINT_SOURCE);
	NEEDS(ENDPOINT_DEL, ENDPOINT_NAME);
	NEEDS(SUBSYS_DISCONNECT, SUBSYS_NQN);
	NEEDS(CTRL_ADOPT, CTRL_INSTANCE);
	NEEDS(CTRL_ADOPT, CTRL_COOKIE);
	REFUSES(ENDPOINT_ADD, ENDPOINT_IFINDEX, U32(ENDPOINT_SOURCE, SOURCE(MDNS)));
	REFUSES(POLICY_SET, SUBNET_ADDR, NEST(POLICY_SUBNET, U8(SUBNET_PREFIX, 8)));
	REFUSES(POLICY_SET, SUBNET_PREFIX, NEST(POLICY_SUBNET, RAW(SUBNET_ADDR, TARGET)));
	REFUSES(POLICY_SET, POLICY_EXCLUSION, NEST(POLICY_EXCLUSION, {}));
	REFUSES(POLICY_SET, POLICY_OVERRIDE, NEST(POLICY_OVERRIDE, U8(PARAMS_TLS, 0)));

	EXPECT_ANSWER(ENOENT, sock, ENDPOINT_DEL, U32(ENDPOINT_ID, 999));
	EXPECT_ANSWER(ESTALE, sock, CTRL_ADOPT, U32(CTRL_INSTANCE, 999),
		      U64(CTRL_COOKIE, 1));
}

/* The longest is accepted, and one byte more is not. */
#define LIMITED(cmd, name, prefix, limit) do {				\
	ACCEPTS(cmd, STRING(name, padded(prefix, limit)));		\
	REFUSES(cmd, name, STRING(name, padded(prefix, (limit) + 1)));	\
} while (0)

static void oversized(struct nl_sock *opened)
{
	struct attr addrs[NVME_AUTODISC_MAX_ADDRS + 2] = {};
	uint8_t bytes[NVME_AUTODISC_MAX_ADDRS + 1][4];

	begin(opened);
	LIMITED(ENDPOINT_ADD, ENDPOINT_NAME, "", NVME_AUTODISC_NAME_LEN);
	LIMITED(ENDPOINT_ADD, ENDPOINT_NQN, NQN, NVME_AUTODISC_NQN_LEN);
	LIMITED(ENDPOINT_ADD, ENDPOINT_IFNAME, "", 15);
	LIMITED(POLICY_SET, POLICY_HOSTNQN, NQN, NVME_AUTODISC_NQN_LEN);
	LIMITED(POLICY_SET, POLICY_SUBSYSTEM, NQN, NVME_AUTODISC_GLOB_LEN);
	LIMITED(POLICY_SET, POLICY_INTERFACE, "", NVME_AUTODISC_GLOB_LEN);
	REFUSES(POLICY_SET, PARAMS_DHCHAP_SECRET,
		NEST(POLICY_DEFAULTS,
		     STRING(PARAMS_DHCHAP_SECRET,
			    padded("DHHC-1:00:", NVME_AUTODISC_SECRET_LEN + 1))));

	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, "abc"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, TARGET "x"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, LINK_LOCAL "x"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_PORT, U32(ENDPOINT_PORT, 8009));
	REFUSES(ENDPOINT_ADD, ENDPOINT_SOURCE, U8(ENDPOINT_SOURCE, SOURCE(DNS)));
	REFUSES(ENDPOINT_DEL, ENDPOINT_FORGET, U32(ENDPOINT_FORGET, 1));
	REFUSES(POLICY_SET, POLICY_HOSTID, RAW(POLICY_HOSTID, "0123456789abcde"));
	REFUSES(POLICY_SET, POLICY_HOSTID, RAW(POLICY_HOSTID, "0123456789abcdefg"));

	for (size_t i = 0; i < ARRAY_SIZE(bytes); i++) {
		memcpy(bytes[i], (uint8_t[]) { 198, 18, 0, i + 2 }, 4);
		client_expect(__LINE__, 0, send_changed(CMD(ENDPOINT_ADD), 0, addrs));
		addrs[i] = (struct attr)BYTES(ENDPOINT_ADDR, bytes[i], 4);
	}
	refuse(__LINE__, CMD(ENDPOINT_ADD), A(ENDPOINT_ADDR), 0, addrs);
}

#define REFUSES_PARAM(kind, name, value) \
	REFUSES(POLICY_SET, name, NEST(POLICY_DEFAULTS, kind(name, value)))

static void out_of_range(struct nl_sock *opened)
{
	begin(opened);
	REFUSES(ENDPOINT_ADD, ENDPOINT_PORT, U16(ENDPOINT_PORT, 0));
	REFUSES(ENDPOINT_ADD, ENDPOINT_TRANSPORT, U32(ENDPOINT_TRANSPORT, 0));
	REFUSES(ENDPOINT_ADD, ENDPOINT_TRANSPORT, U32(ENDPOINT_TRANSPORT, 3));
	REFUSES(ENDPOINT_ADD, ENDPOINT_SOURCE, U32(ENDPOINT_SOURCE, SOURCE(REFERRAL)));
	REFUSES(ENDPOINT_ADD, ENDPOINT_IFINDEX, U32(ENDPOINT_IFINDEX, -1));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, "\0\0\0\0"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, "\xe0\0\0\xfb"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, "\xff\xff\xff\xff"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, "\x7f\0\0\1"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR,
		RAW(ENDPOINT_ADDR, "\0\0\0\0\0\0\0\0\0\0\xff\xff\x7f\0\0\1"));
	REFUSES(POLICY_SET, POLICY_IP_FAMILY, U32(POLICY_IP_FAMILY, 3));
	REFUSES(POLICY_SET, POLICY_HOSTID, BYTES(POLICY_HOSTID, &in6addr_any, 16));
	REFUSES_PARAM(U32, PARAMS_DISCONNECT, 2);
	REFUSES_PARAM(U32, PARAMS_CTRL_LOSS_TMO, -2);
	REFUSES_PARAM(U32, PARAMS_RECONNECT_DELAY, 0);
	REFUSES_PARAM(U32, PARAMS_QUEUE_SIZE, 15);
	REFUSES_PARAM(U32, PARAMS_QUEUE_SIZE, 1025);
	REFUSES_PARAM(U8, PARAMS_TLS, 2);
}

static void unknown(struct nl_sock *opened)
{
	begin(opened);
	refuse(__LINE__, CMD(ENDPOINT_ADD), 50, 0, LIST({ 50, 0, "", NULL }));
	refuse(__LINE__, CMD(POLICY_SET), 50, 0,
	       LIST(NEST(POLICY_DEFAULTS, { 50, 0, "", NULL })));
	refuse(__LINE__, CMD(INFO_GET), 1, 0, LIST(U32(INFO_BACKEND, 1)));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ID, U32(ENDPOINT_ID, 1));
	REFUSES(ENDPOINT_ADD, ENDPOINT_FORGET, FLAG(ENDPOINT_FORGET));
	REFUSES(ENDPOINT_DEL, ENDPOINT_PORT, U16(ENDPOINT_PORT, 8009));
	EXPECT(client_do(sock, CMD(INFO_NTF), NULL).error == EOPNOTSUPP);
	EXPECT(client_do(sock, NVME_AUTODISC_CMD_MAX + 1, NULL).error == EOPNOTSUPP);
}

static void contradictory(struct nl_sock *opened)
{
	begin(opened);
	REFUSES(ENDPOINT_ADD, ENDPOINT_IFINDEX, U32(ENDPOINT_IFINDEX, 1),
		STRING(ENDPOINT_IFNAME, "lo"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_PORT, U16(ENDPOINT_PORT, 8009),
		U16(ENDPOINT_PORT, 4420));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, TARGET),
		RAW(ENDPOINT_ADDR, TARGET));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_ADDR, LINK_LOCAL));
	REFUSES(ENDPOINT_ADD, ENDPOINT_ADDR, RAW(ENDPOINT_HOST_ADDR, LINK_LOCAL),
		STRING(ENDPOINT_IFNAME, "lo"));
	/* An advertisement chooses no identity or options, and skips no discovery. */
	REFUSES(ENDPOINT_ADD, ENDPOINT_DIRECT, STRING(ENDPOINT_NQN, NQN), FLAG(ENDPOINT_DIRECT));
	REFUSES(ENDPOINT_ADD, ENDPOINT_RULE, U32(ENDPOINT_RULE, 1));
	REFUSES(ENDPOINT_ADD, ENDPOINT_HOSTNQN, STRING(ENDPOINT_HOSTNQN, NQN),
		RAW(ENDPOINT_HOSTID, "0123456789abcdeg"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_DIRECT, BY_HAND, FLAG(ENDPOINT_DIRECT));
	REFUSES(ENDPOINT_ADD, ENDPOINT_HOSTNQN, BY_HAND, STRING(ENDPOINT_HOSTNQN, NQN));
	ACCEPTS(ENDPOINT_ADD, BY_HAND, STRING(ENDPOINT_NQN, NQN), FLAG(ENDPOINT_DIRECT),
		STRING(ENDPOINT_HOSTNQN, NQN), RAW(ENDPOINT_HOSTID, "0123456789abcdeg"));
	REFUSES(ENDPOINT_DEL, ENDPOINT_SOURCE, U32(ENDPOINT_ID, 1));
	REFUSES(POLICY_SET, SUBNET_PREFIX,
		NEST(POLICY_SUBNET, RAW(SUBNET_ADDR, TARGET), U8(SUBNET_PREFIX, 33)));
	REFUSES(POLICY_SET, PARAMS_TLS,
		NEST(POLICY_DEFAULTS, U8(PARAMS_TLS, 1), U8(PARAMS_TLS, 0)));
	REFUSES(POLICY_SET, POLICY_DEFAULTS,
		NEST(POLICY_DEFAULTS, STRING(PARAMS_NQN, NQN)));
	REFUSES(POLICY_SET, POLICY_DEFAULTS,
		NEST(POLICY_DEFAULTS, STRING(PARAMS_DHCHAP_CTRL_SECRET, SECRET)));
	REFUSES(POLICY_SET, POLICY_OVERRIDE,
		NEST(POLICY_OVERRIDE, STRING(PARAMS_NQN, NQN)),
		NEST(POLICY_OVERRIDE, STRING(PARAMS_NQN, NQN)));
}

/* To nvme-fabrics, a comma or a newline starts another option. */
#define REFUSES_OPTION(separator) do {						\
	REFUSES(ENDPOINT_ADD, ENDPOINT_NQN,					\
		STRING(ENDPOINT_NQN, NQN separator "tos=1"));			\
	REFUSES(ENDPOINT_ADD, ENDPOINT_IFNAME,					\
		STRING(ENDPOINT_IFNAME, "lo" separator "tos=1"));		\
	REFUSES(POLICY_SET, POLICY_HOSTNQN,					\
		STRING(POLICY_HOSTNQN, NQN separator "tos=1"));			\
	REFUSES(ENDPOINT_ADD, ENDPOINT_HOSTNQN, BY_HAND,			\
		RAW(ENDPOINT_HOSTID, "0123456789abcdeg"),			\
		STRING(ENDPOINT_HOSTNQN, NQN separator "tos=1"));		\
	REFUSES_PARAM(STRING, PARAMS_DHCHAP_SECRET, SECRET separator "tos=1");	\
	REFUSES_PARAM(STRING, PARAMS_DHCHAP_CTRL_SECRET, SECRET separator "tos=1"); \
	REFUSES(POLICY_SET, PARAMS_NQN,						\
		NEST(POLICY_OVERRIDE, STRING(PARAMS_NQN, NQN separator "tos=1"))); \
} while (0)

static void text(struct nl_sock *opened)
{
	begin(opened);
	ACCEPTS(POLICY_SET, NEST(POLICY_DEFAULTS, STRING(PARAMS_DHCHAP_SECRET, SECRET)));
	REFUSES_OPTION(",");
	REFUSES_OPTION("\n");

	ACCEPTS(ENDPOINT_ADD, STRING(ENDPOINT_NAME, "array, shelf 2"));
	ACCEPTS(ENDPOINT_ADD, STRING(ENDPOINT_NQN, NQN "-\xc3\xa9"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_NAME, STRING(ENDPOINT_NAME, "two\nlines"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_NAME, STRING(ENDPOINT_NAME, "\033[2J"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_NAME, STRING(ENDPOINT_NAME, ""));
	REFUSES(ENDPOINT_ADD, ENDPOINT_NAME, RAW(ENDPOINT_NAME, "endless"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_NAME, RAW(ENDPOINT_NAME, "early\0end\0"));
	ACCEPTS(ENDPOINT_ADD, STRING(ENDPOINT_NQN, "demo-disk"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_NQN, STRING(ENDPOINT_NQN, "demo disk"));
	REFUSES(ENDPOINT_ADD, ENDPOINT_NQN, RAW(ENDPOINT_NQN, NQN "\0,tos=1\0"));
	REFUSES(POLICY_SET, POLICY_SUBSYSTEM, STRING(POLICY_SUBSYSTEM, ""));
}

int main(int argc, char **argv)
{
	static const struct client_case cases[] = {
		{ "missing", missing },
		{ "oversized", oversized },
		{ "out-of-range", out_of_range },
		{ "unknown", unknown },
		{ "contradictory", contradictory },
		{ "text", text },
		{}
	};

	return client_main(argv, cases) || failures;
}
