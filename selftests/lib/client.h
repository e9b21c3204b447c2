/* SPDX-License-Identifier: GPL-2.0 */
/* A client of the module on libnl, which shares no code with our programs. */
#ifndef SELFTESTS_CLIENT_H
#define SELFTESTS_CLIENT_H

#include <err.h>
#include <errno.h>
#include <stdbool.h>
#include <netlink/genl/genl.h>

#include <nvme_autodisc.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))

#define A(name)		NVME_AUTODISC_A_##name
#define CMD(name)	NVME_AUTODISC_CMD_##name
#define SOURCE(name)	NVME_AUTODISC_SOURCE_##name

#define EXPECT(truth) \
	((truth) ? (void)0 : errx(1, "%s:%d: %s", __FILE__, __LINE__, #truth))

/* Requests are written as lists of these. */
struct attr {
	int type, size;
	const void *data;
	const struct attr *nested;
};

#define LIST(...)		((const struct attr[]) { __VA_ARGS__, {} })
#define BYTES(name, data, size)	{ A(name), size, data, NULL }
#define NUMBER(name, type, n)	BYTES(name, &(const type) { n }, sizeof(type))
#define U8(name, n)		NUMBER(name, uint8_t, n)
#define U16(name, n)		NUMBER(name, uint16_t, n)
#define U32(name, n)		NUMBER(name, uint32_t, n)
#define U64(name, n)		NUMBER(name, uint64_t, n)
#define FLAG(name)		BYTES(name, "", 0)
#define RAW(name, literal)	BYTES(name, literal, sizeof(literal) - 1)
#define STRING(name, text)	BYTES(name, text, -1)
#define NEST(name, ...)		{ A(name), 0, NULL, LIST(__VA_ARGS__) }

/* 198.18.0.2, the target of link_add. */
#define TARGET		"\xc6\x12\x00\x02"

#define ENDPOINT_KEY(source, name) \
	U32(ENDPOINT_SOURCE, SOURCE(source)), STRING(ENDPOINT_NAME, name)
#define ENDPOINT(source, name)						\
	ENDPOINT_KEY(source, name), RAW(ENDPOINT_ADDR, TARGET),		\
	U32(ENDPOINT_TRANSPORT, NVME_AUTODISC_TRANSPORT_TCP),		\
	U16(ENDPOINT_PORT, 8009)
#define IDENTITY							\
	STRING(POLICY_HOSTNQN, "nqn.2026-12.org.example:host"),		\
	RAW(POLICY_HOSTID, "0123456789abcdef")

struct answer {
	int error;	/* positive */
	int blamed;	/* the type of the attribute that is bad or missing */
	int datagrams, objects;
	char message[256];
};

struct client_case {
	const char *name;
	void (*run)(struct nl_sock *sock);
};

typedef void client_reader(int cmd, struct nlattr **attrs);

struct nl_sock *client_open(void);
struct answer client_do(struct nl_sock *sock, int cmd, const struct attr *attrs);
struct answer client_get(struct nl_sock *sock, int cmd, client_reader *reader);
void client_read_event(struct nl_sock *sock, client_reader *reader);

/* Exits unless the error is this one, and has a sentence with it. */
#define EXPECT_ANSWER(error, sock, cmd, ...)	\
	client_expect(__LINE__, error, client_do(sock, CMD(cmd), LIST(__VA_ARGS__)))
void client_expect(int line, int error, struct answer answer);

/* Returns an attribute of INFO: a number, 1 for a flag, or 0 if absent. */
uint32_t client_info(struct nl_sock *sock, int type);
void client_lend(struct nl_sock *sock);
int client_main(char **argv, const struct client_case *cases);

#endif
