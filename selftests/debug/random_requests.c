// SPDX-License-Identifier: GPL-2.0
/*
 * random_requests SEED COUNT INTERFACE
 *
 * Sends requests that are mostly right, since those that are all wrong never
 * get past the netlink core. Values come from small pools, so that requests
 * meet each other's objects, and so that no address is outside the test's link.
 */

#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <net/if.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <nvme_autodisc.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#define PICK(a)		((a)[below(ARRAY_SIZE(a))])
#define A(name)		NVME_AUTODISC_A_##name
#define CMD(name)	NVME_AUTODISC_CMD_##name
#define RANGE(a, b)	.min = (a), .max = (b)
#define NQN(name)	"nqn.2026-12.org.example:" name

enum kind { END, FLAG, U8, U16, U32, U64, TEXT, ADDR, UUID, NEST };

struct field {
	enum kind kind;
	int type;
	int percent;		/* over 100, it may repeat */
	uint32_t min, max;	/* what the module should accept */
	const void *pool;	/* strings up to a NULL, or fields up to END */
};

static const char * const nqns[] = {
	NQN("a"), NQN("b"), NQN("c"), "nqn.2014-08.org.nvmexpress.discovery", NULL
};

static const char * const hostnqns[] = { NQN("host"), NULL };
static const char * const names[] = { "a", "b", "c d", "%n", "e", "f", NULL };
static const char * const ifnames[] = { "host0", "absent", NULL };
static const char * const globs[] = { "*", "*:a", "host?", "[!a-", "*\\", NULL };
static const char * const secrets[] = {
	"", "DHHC-1:00:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACtVQoZ:", NULL
};

static const char * const addrs[] = {
	"198.18.0.2", "198.18.0.2", "198.18.0.2", "::ffff:198.18.0.2",
	"198.18.0.9", "2001:db8::2", "fe80::2", NULL
};

static const char * const host_addrs[] = { "198.18.0.1", "2001:db8::1", NULL };

static const struct field subnet[] = {
	{ ADDR, A(SUBNET_ADDR), 100, .pool = addrs },
	{ U8, A(SUBNET_PREFIX), 100, RANGE(0, 32) },
	{}
};

static const struct field exclusion[] = {
	{ U32, A(EXCLUSION_TRANSPORT), 30, RANGE(1, 2) },
	{ ADDR, A(EXCLUSION_ADDR), 40, .pool = addrs },
	{ U16, A(EXCLUSION_PORT), 30, RANGE(8009, 8010) },
	{ TEXT, A(EXCLUSION_NQN), 60, .pool = nqns },
	{ ADDR, A(EXCLUSION_HOST_ADDR), 10, .pool = host_addrs },
	{ TEXT, A(EXCLUSION_IFNAME), 20, .pool = ifnames },
	{ TEXT, A(EXCLUSION_HOSTNQN), 10, .pool = hostnqns },
	{ UUID, A(EXCLUSION_HOSTID), .percent = 10 },
	{}
};

/* From the second field on, these are the defaults. */
static const struct field params[] = {
	{ TEXT, A(PARAMS_NQN), 100, .pool = nqns },
	{ U32, A(PARAMS_DISCONNECT), 30, RANGE(0, 1) },
	{ U32, A(PARAMS_CTRL_LOSS_TMO), 20, RANGE(0, 600) },
	{ U32, A(PARAMS_RECONNECT_DELAY), 20, RANGE(1, 3) },
	{ U32, A(PARAMS_KEEP_ALIVE_TMO), 20, RANGE(20, 32767) },
	{ U32, A(PARAMS_FAST_IO_FAIL_TMO), 10, RANGE(0, 5) },
	{ U32, A(PARAMS_NR_IO_QUEUES), 20, RANGE(1, 32767) },
	{ U32, A(PARAMS_QUEUE_SIZE), 20, RANGE(16, 1024) },
	{ U8, A(PARAMS_HDR_DIGEST), 20, RANGE(0, 1) },
	{ U8, A(PARAMS_DATA_DIGEST), 20, RANGE(0, 1) },
	{ U8, A(PARAMS_TLS), 10, RANGE(0, 1) },
	{ U32, A(PARAMS_TLS_KEY), 5, RANGE(0, 2) },
	{ U32, A(PARAMS_KEYRING), 5, RANGE(0, 2) },
	{ TEXT, A(PARAMS_DHCHAP_SECRET), 20, .pool = secrets },
	{ TEXT, A(PARAMS_DHCHAP_CTRL_SECRET), 5, .pool = secrets },
	{ U32, A(PARAMS_NR_WRITE_QUEUES), 10, RANGE(0, 2) },
	{ U8, A(PARAMS_TOS), 10, RANGE(0, 255) },
	{ U8, A(PARAMS_DUPLICATE_CONNECT), 10, RANGE(0, 1) },
	{ U8, A(PARAMS_CONCAT), 5, RANGE(0, 1) },
	{}
};

static const struct field rule[] = {
	{ U32, A(RULE_ID), 60, RANGE(1, 2) },
	{ NEST, A(RULE_MATCH), 40, .pool = exclusion },
	{ NEST, A(RULE_DISCOVERY), 50, .pool = params + 1 },
	{ NEST, A(RULE_IO), 70, .pool = params + 1 },
	{}
};

static const struct field policy[] = {
	{ TEXT, A(POLICY_HOSTNQN), 100, .pool = hostnqns },
	{ UUID, A(POLICY_HOSTID), .percent = 100 },
	{ U32, A(POLICY_IP_FAMILY), 20, RANGE(0, 2) },
	{ TEXT, A(POLICY_INTERFACE), 20, .pool = globs },
	{ NEST, A(POLICY_SUBNET), 20, .pool = subnet },
	{ TEXT, A(POLICY_SUBSYSTEM), 130, .pool = globs },
	{ NEST, A(POLICY_EXCLUSION), 20, .pool = exclusion },
	{ NEST, A(POLICY_DEFAULTS), 50, .pool = params + 1 },
	{ NEST, A(POLICY_OVERRIDE), 120, .pool = params },
	{ TEXT, A(POLICY_DENY), 10, .pool = globs },
	{ NEST, A(POLICY_RULE), 40, .pool = rule },
	{}
};

static const struct field add[] = {
	{ U32, A(ENDPOINT_SOURCE), 100, RANGE(1, 4) },
	{ TEXT, A(ENDPOINT_NAME), 100, .pool = names },
	{ U32, A(ENDPOINT_IFINDEX), .percent = 50 },
	{ TEXT, A(ENDPOINT_IFNAME), 10, .pool = ifnames },
	{ U32, A(ENDPOINT_TRANSPORT), 100, RANGE(1, 2) },
	{ U16, A(ENDPOINT_PORT), 100, RANGE(8009, 8010) },
	{ ADDR, A(ENDPOINT_ADDR), 150, .pool = addrs },
	{ TEXT, A(ENDPOINT_NQN), 20, .pool = nqns },
	{ ADDR, A(ENDPOINT_HOST_ADDR), 10, .pool = host_addrs },
	{}
};

static const struct field add_named[] = {
	{ U32, A(ENDPOINT_SOURCE), 100, RANGE(3, 4) },
	{ TEXT, A(ENDPOINT_NAME), 100, .pool = names },
	{ U32, A(ENDPOINT_TRANSPORT), 100, RANGE(1, 1) },
	{ U16, A(ENDPOINT_PORT), 100, RANGE(8009, 8010) },
	{ ADDR, A(ENDPOINT_ADDR), 100, .pool = addrs },
	{ TEXT, A(ENDPOINT_NQN), 80, .pool = nqns },
	{ FLAG, A(ENDPOINT_DIRECT), .percent = 50 },
	{ TEXT, A(ENDPOINT_HOSTNQN), 50, .pool = nqns },
	{ UUID, A(ENDPOINT_HOSTID), .percent = 50 },
	{ U32, A(ENDPOINT_RULE), 30, RANGE(1, 2) },
	{}
};

/* From the second field on, this is a connect. */
static const struct field disconnect[] = {
	{ FLAG, A(SUBSYS_FORCE), .percent = 50 },
	{ TEXT, A(SUBSYS_NQN), 100, .pool = nqns },
	{}
};

static const struct field pause_set[] = {
	{ FLAG, A(INFO_PAUSED), .percent = 15 },
	{}
};

static const struct field exclusions[] = {
	{ NEST, A(POLICY_EXCLUSION), 30, .pool = exclusion },
	{ U32, A(POLICY_WATCH_FD), 30, RANGE(0, 5) },
	{}
};

static const struct field del_by_name[] = {
	{ U32, A(ENDPOINT_SOURCE), 100, RANGE(1, 4) },
	{ TEXT, A(ENDPOINT_NAME), 100, .pool = names },
	{ U32, A(ENDPOINT_IFINDEX), .percent = 50 },
	{ FLAG, A(ENDPOINT_FORGET), .percent = 70 },
	{}
};

static const struct field del_by_id[] = {
	{ U32, A(ENDPOINT_ID), 100, RANGE(1, 100) },
	{ FLAG, A(ENDPOINT_FORGET), .percent = 70 },
	{}
};

static const struct field adopt[] = {
	{ U32, A(CTRL_INSTANCE), 100, RANGE(0, 4) },
	{ U64, A(CTRL_COOKIE), 100, RANGE(0, 100000) },
	{}
};

/* Not descriptor 3: as the listener, it could not give the role back. */
static const struct field listener[] = {
	{ U32, A(LISTENER_FD), 70, RANGE(4, 5) },
	{}
};

static const struct field lend[] = {
	{ U32, A(LEND_PID), 100, RANGE(1, 2) },
	{}
};

static const struct field nothing[] = { {} };

static const struct request {
	int cmd;
	const struct field *fields;
	bool dump;
} requests[] = {
	{ CMD(ENDPOINT_ADD), .fields = add }, { CMD(ENDPOINT_ADD), .fields = add },
	{ CMD(ENDPOINT_ADD), .fields = add }, { CMD(ENDPOINT_ADD), .fields = add },
	{ CMD(ENDPOINT_DEL), .fields = del_by_name }, { CMD(ENDPOINT_DEL), .fields = del_by_name },
	{ CMD(ENDPOINT_DEL), .fields = del_by_name }, { CMD(ENDPOINT_DEL), .fields = del_by_id },
	{ CMD(POLICY_SET), .fields = policy }, { CMD(CTRL_ADOPT), .fields = adopt },
	{ CMD(LISTENER_SET), .fields = listener }, { CMD(MEMORY_LEND), .fields = lend },
	{ CMD(INFO_GET), .fields = nothing }, { CMD(COUNTER_GET), nothing, true },
	{ CMD(ENDPOINT_GET), nothing, true }, { CMD(CTRL_GET), nothing, true },
	{ CMD(ENTRY_GET), nothing, true }, { CMD(DISCONNECTED_GET), nothing, true },
	{ CMD(ENDPOINT_ADD), .fields = add_named }, { CMD(EXCLUSIONS_SET), .fields = exclusions },
	{ CMD(SUBSYS_DISCONNECT), .fields = disconnect }, { CMD(PAUSE_SET), .fields = pause_set },
	{ CMD(SUBSYS_CONNECT), .fields = disconnect + 1 },
	{ CMD(SUBSYS_CONNECT), .fields = disconnect + 1 },
};

static unsigned short seed[3];
static unsigned int ifindex;
static bool sloppy;		/* whether this request has mistakes */

static uint32_t below(uint32_t limit)
{
	return (uint32_t)jrand48(seed) % limit;
}

static bool mistake(void)
{
	return sloppy && !below(12);
}

static const char *pick_string(const char * const *pool)
{
	unsigned int count = 1;

	while (pool[count])
		count++;
	return pool[below(count)];
}

static size_t make_number(const struct field *field, void *buf)
{
	static const uint32_t edges[] = { 0, 129, 32768, INT32_MAX, 1U << 31, -1U };
	uint64_t value = field->max ?
			 field->min + below(field->max - field->min + 1) : ifindex;

	if (mistake())
		value = PICK(edges);
	switch (field->kind) {
	case U8:
		*(uint8_t *)buf = value;
		return 1;
	case U16:
		*(uint16_t *)buf = value;
		return 2;
	case U32:
		*(uint32_t *)buf = value;
		return 4;
	default:
		*(uint64_t *)buf = value;
		return 8;
	}
}

static size_t make_text(const struct field *field, char *buf)
{
	static const size_t limits[] = { 15, 127, 223, 255, 1023 };
	const char *text = pick_string(field->pool);
	size_t len = strlen(text), longer;

	memcpy(buf, text, len + 1);
	if (mistake()) {
		longer = PICK(limits) + below(2);
		while (len < longer)
			buf[len++] = 'x';
	}
	if (len && mistake())
		buf[below(len)] = ",\n \0\033\177\302%"[below(8)];
	return len + 1;
}

static size_t make_addr(const struct field *field, void *buf)
{
	static const char * const forbidden[] = {
		"0.0.0.0", "::", "224.0.0.251", "255.255.255.255", "ff02::fb"
	};
	const char *text = mistake() ? PICK(forbidden) : pick_string(field->pool);

	if (inet_pton(AF_INET, text, buf) == 1)
		return 4;
	return inet_pton(AF_INET6, text, buf) == 1 ? 16 : 0;
}

static void put_value(struct nl_msg *msg, const struct field *field)
{
	/* Never 4 or 16, which would turn anything into an address. */
	static const size_t odd_sizes[] = { 0, 1, 3, 5, 15, 17, 300 };
	uint64_t buf[256] = {};
	size_t len;

	switch (field->kind) {
	case FLAG:
		len = 0;
		break;
	case TEXT:
		len = make_text(field, (char *)buf);
		break;
	case ADDR:
		len = make_addr(field, buf);
		break;
	case UUID:
		buf[0] = !mistake();
		len = 16;
		break;
	default:
		len = make_number(field, buf);
	}
	if (mistake())
		nla_put(msg, below(2) ? field->type : (int)below(70),
			PICK(odd_sizes), buf);
	else
		nla_put(msg, field->type, len, buf);
}

/* NOLINTNEXTLINE(misc-no-recursion): nests are one deep. */
static void put_fields(struct nl_msg *msg, const struct field *field)
{
	struct nlattr *nest;
	unsigned int count;

	for (; field->kind != END; field++) {
		count = (field->percent + below(100)) / 100;
		if (mistake())
			count = below(2) ? 0 : below(20);
		while (count--) {
			if (field->kind != NEST) {
				put_value(msg, field);
				continue;
			}
			nest = nla_nest_start(msg, field->type | NLA_F_NESTED);
			if (!nest)
				return;
			put_fields(msg, field->pool);
			nla_nest_end(msg, nest);
		}
	}
}

/* Returns the error that ends the answer. It is a failure if none comes. */
static int receive(int fd, bool *explained)
{
	static struct nlmsghdr buf[4096];
	struct nlmsghdr *nlh;
	ssize_t len;

	while ((len = recv(fd, buf, sizeof(buf), 0)) > 0) {
		for (nlh = buf; NLMSG_OK(nlh, len); nlh = NLMSG_NEXT(nlh, len)) {
			if (nlh->nlmsg_type >= NLMSG_MIN_TYPE)
				continue;
			*explained = nlh->nlmsg_type == NLMSG_ERROR &&
				     nlmsg_find_attr(nlh, sizeof(struct nlmsgerr),
						     NLMSGERR_ATTR_MSG);
			return -*(int *)nlmsg_data(nlh);
		}
	}
	err(1, "no answer");
}

static bool send_one(struct nl_sock *sock, int family, unsigned long number)
{
	const struct request *request = &PICK(requests);
	struct nl_msg *msg = nlmsg_alloc_size(65536);
	int error, cmd = request->cmd;
	bool explained;

	sloppy = below(2);
	if (mistake() && request->fields == nothing)
		cmd = below(__NVME_AUTODISC_CMD_MAX + 2);
	if (!msg || !genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0,
				 request->dump ? NLM_F_DUMP : NLM_F_ACK, cmd, 1))
		errx(1, "out of memory");
	put_fields(msg, request->fields);
	if (nl_send_auto(sock, msg) < 0)
		errx(1, "cannot send request %lu", number);
	nlmsg_free(msg);

	error = receive(nl_socket_get_fd(sock), &explained);
	if (error && !explained && error != ENOMEM && error != EOPNOTSUPP)
		errx(1, "request %lu, command %d: \"%s\" and no explanation",
		     number, cmd, strerror(error));
	return !error && request->fields != nothing;
}

static struct nl_sock *open_socket(void)
{
	struct nl_sock *sock = nl_socket_alloc();

	if (!sock || genl_connect(sock))
		errx(1, "cannot open a netlink socket");
	return sock;
}

int main(int argc, char **argv)
{
	struct timeval patience = { .tv_sec = 60 };
	unsigned long value, count, i, accepted = 0;
	struct nl_sock *sock, *spare;
	int family, fd, on = 1;

	if (argc != 4)
		errx(2, "usage: random_requests SEED COUNT INTERFACE");
	value = strtoul(argv[1], NULL, 0);
	seed[1] = value;
	seed[2] = value >> 16;
	count = strtoul(argv[2], NULL, 0);
	ifindex = if_nametoindex(argv[3]);

	closefrom(3);
	sock = open_socket();
	spare = open_socket();
	family = genl_ctrl_resolve(spare, NVME_AUTODISC_FAMILY_NAME);
	if (family < 0 || !ifindex)
		errx(1, "the module or the interface is missing");
	nl_socket_disable_auto_ack(sock);
	fd = nl_socket_get_fd(sock);
	if (setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)))
		err(1, "setsockopt");

	for (i = 0; i < count; i++) {
		accepted += send_one(sock, family, i);
		/* Let the module get some way with what it was told. */
		if (!below(200))
			usleep(200000);
	}
	printf("seed %lu: %lu of %lu requests changed something\n", value,
	       accepted, count);
	nl_socket_free(spare);
	nl_socket_free(sock);
	return accepted < count / 10;
}
