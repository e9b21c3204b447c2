// SPDX-License-Identifier: GPL-2.0
/* What the module sends: dumps that span many datagrams, and events. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <netlink/genl/ctrl.h>

#include "client.h"

#define ENDPOINTS	1000
/* uapi.sh links these to a port. */
#define SUBSYSTEMS	40
#define SUBSYSTEM	"nqn.2026-12.org.example:disk"

static int seen[ENDPOINTS], event;
static struct nl_sock *changer;

static void add_numbered(struct nl_sock *sock, int number)
{
	char name[16];

	snprintf(name, sizeof(name), "%d", number);
	EXPECT_ANSWER(0, sock, ENDPOINT_ADD, ENDPOINT_KEY(MANUAL, name),
		      U32(ENDPOINT_TRANSPORT, NVME_AUTODISC_TRANSPORT_TCP),
		      RAW(ENDPOINT_ADDR, TARGET), U16(ENDPOINT_PORT, 10000 + number));
}

static void count(long number)
{
	EXPECT(number >= 0 && number < ENDPOINTS);
	seen[number]++;
}

static void expect_each_once(struct answer answer, int objects)
{
	EXPECT(answer.datagrams > 2);
	for (int i = 0; i < objects; i++)
		EXPECT(seen[i] == 1);
	memset(seen, 0, sizeof(seen));
}

static void read_endpoint(int cmd, struct nlattr **attrs)
{
	const char *name = nla_get_string(attrs[A(ENDPOINT_NAME)]);
	long number = strtol(name, NULL, 10);

	EXPECT(cmd == CMD(ENDPOINT_GET));
	EXPECT(nla_get_u16(attrs[A(ENDPOINT_PORT)]) == 10000 + number);
	EXPECT(nla_len(attrs[A(ENDPOINT_ADDR)]) == 4);
	EXPECT(!memcmp(nla_data(attrs[A(ENDPOINT_ADDR)]), TARGET, 4));
	count(number);

	/* A dump that counted its way back to its place would now skip some. */
	if (changer && number < ENDPOINTS / 2)
		EXPECT_ANSWER(0, changer, ENDPOINT_DEL, ENDPOINT_KEY(MANUAL, name),
			      FLAG(ENDPOINT_FORGET));
}

static void endpoints(struct nl_sock *sock)
{
	for (int i = 0; i < ENDPOINTS; i++)
		add_numbered(sock, i);
	/* The same name again is an update. */
	add_numbered(sock, 0);
	expect_each_once(client_get(sock, CMD(ENDPOINT_GET), read_endpoint),
			 ENDPOINTS);

	changer = client_open();
	expect_each_once(client_get(sock, CMD(ENDPOINT_GET), read_endpoint),
			 ENDPOINTS);
	EXPECT(client_get(sock, CMD(ENDPOINT_GET), NULL).objects == ENDPOINTS / 2);
}

static void wait_for_objects(struct nl_sock *sock, int cmd, int objects)
{
	for (int i = 0; client_get(sock, cmd, NULL).objects < objects; i++) {
		EXPECT(i < 300);
		usleep(100000);
	}
}

static void read_subsystem(int cmd, struct nlattr **attrs)
{
	int type = cmd == CMD(CTRL_GET) ? A(CTRL_NQN) : A(ENTRY_NQN);
	const char *nqn = nla_get_string(attrs[type]);

	if (!strncmp(nqn, SUBSYSTEM, strlen(SUBSYSTEM)))
		count(strtol(nqn + strlen(SUBSYSTEM), NULL, 10));
}

static void subsystems(struct nl_sock *sock)
{
	client_lend(sock);
	EXPECT_ANSWER(0, sock, POLICY_SET, IDENTITY);
	EXPECT_ANSWER(0, sock, ENDPOINT_ADD, ENDPOINT(MANUAL, "array"));
	wait_for_objects(sock, CMD(CTRL_GET), 1 + SUBSYSTEMS);

	/* The kernel fills as much as the reader has ever had room for. */
	sock = client_open();
	nl_socket_disable_msg_peek(sock);
	nl_socket_set_msg_buf_size(sock, 4096);
	expect_each_once(client_get(sock, CMD(CTRL_GET), read_subsystem), SUBSYSTEMS);
	expect_each_once(client_get(sock, CMD(ENTRY_GET), read_subsystem), SUBSYSTEMS);
}

static void read_event(int cmd, struct nlattr **attrs)
{
	event = cmd;
	if (cmd == CMD(ENDPOINT_NTF) || cmd == CMD(ENDPOINT_DEL_NTF))
		EXPECT(!nla_strcmp(attrs[A(ENDPOINT_NAME)], "array"));
}

static void wait_for_event(struct nl_sock *sock, int cmd)
{
	alarm(30);
	for (event = 0; event != cmd;)
		client_read_event(sock, read_event);
}

static void events(struct nl_sock *sock)
{
	struct nl_sock *monitor = client_open();
	int group = genl_ctrl_resolve_grp(monitor, NVME_AUTODISC_FAMILY_NAME,
					  NVME_AUTODISC_MCGRP_EVENTS);

	EXPECT(group > 0 && !nl_socket_add_membership(monitor, group));
	client_lend(sock);
	EXPECT_ANSWER(0, sock, POLICY_SET, IDENTITY);
	wait_for_event(monitor, CMD(INFO_NTF));
	EXPECT_ANSWER(0, sock, ENDPOINT_ADD, ENDPOINT(MANUAL, "array"));
	wait_for_event(monitor, CMD(ENDPOINT_NTF));
	wait_for_event(monitor, CMD(CTRL_NTF));
	EXPECT_ANSWER(0, sock, ENDPOINT_DEL, ENDPOINT_KEY(MANUAL, "array"),
		      FLAG(ENDPOINT_FORGET));
	wait_for_event(monitor, CMD(ENDPOINT_DEL_NTF));
	wait_for_event(monitor, CMD(CTRL_DEL_NTF));
}

int main(int argc, char **argv)
{
	static const struct client_case cases[] = {
		{ "endpoints", endpoints },
		{ "subsystems", subsystems },
		{ "events", events },
		{}
	};

	return client_main(argv, cases);
}
