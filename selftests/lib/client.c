// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <netlink/genl/ctrl.h>

#include "client.h"

#define MAX_TYPE	63

static int family, info_type;
static uint32_t info_value;

struct nl_sock *client_open(void)
{
	struct nl_sock *sock = nl_socket_alloc();
	int on = 1;

	EXPECT(sock && !genl_connect(sock));
	/* Resolved once, so that a socket in another namespace can try it too. */
	if (!family)
		family = genl_ctrl_resolve(sock, NVME_AUTODISC_FAMILY_NAME);
	EXPECT(family > 0);
	EXPECT(!setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_EXT_ACK,
			   &on, sizeof(on)));
	EXPECT(!setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_CAP_ACK,
			   &on, sizeof(on)));
	return sock;
}

static void client_put(struct nl_msg *msg, const struct attr *attr)
{
	for (; attr && attr->type; attr++) {
		struct nlattr *nest;
		int size = attr->size;

		if (attr->nested) {
			/* nla_nest_end() would take an empty nest out again. */
			nest = nla_reserve(msg, attr->type | NLA_F_NESTED, 0);
			EXPECT(nest);
			client_put(msg, attr->nested);
			nest->nla_len = (char *)nlmsg_tail(nlmsg_hdr(msg)) -
					(char *)nest;
			continue;
		}
		if (size < 0)
			size = strlen(attr->data) + 1;
		EXPECT(!nla_put(msg, attr->type, size, attr->data));
	}
}

static void client_parse(struct nlmsghdr *header, client_reader *reader)
{
	struct nlattr *attrs[MAX_TYPE + 1];

	EXPECT(!genlmsg_parse(header, 0, attrs, MAX_TYPE, NULL));
	if (reader)
		reader(genlmsg_hdr(header)->cmd, attrs);
}

static void client_parse_ack(struct nlmsghdr *header, const void *request,
			     struct answer *answer)
{
	const struct nlmsgerr *ack = nlmsg_data(header);
	struct nlattr *attrs[MAX_TYPE + 1];

	answer->error = -ack->error;
	if (!(header->nlmsg_flags & NLM_F_ACK_TLVS))
		return;
	EXPECT(!nlmsg_parse(header, sizeof(*ack), attrs, MAX_TYPE, NULL));
	if (attrs[NLMSGERR_ATTR_MSG])
		nla_strlcpy(answer->message, attrs[NLMSGERR_ATTR_MSG],
			    sizeof(answer->message));
	if (attrs[NLMSGERR_ATTR_OFFS])
		answer->blamed = nla_type(request +
					  nla_get_u32(attrs[NLMSGERR_ATTR_OFFS]));
	if (attrs[NLMSGERR_ATTR_MISS_TYPE])
		answer->blamed = nla_get_u32(attrs[NLMSGERR_ATTR_MISS_TYPE]);
}

static struct answer client_talk(struct nl_sock *sock, int cmd, int flags,
				 const struct attr *attrs, client_reader *reader)
{
	struct nl_msg *msg = nlmsg_alloc_size(1 << 16);
	struct answer answer = {};
	bool done = false;

	EXPECT(msg && genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, flags,
				  cmd, NVME_AUTODISC_FAMILY_VERSION));
	client_put(msg, attrs);
	EXPECT(nl_send_auto(sock, msg) > 0);

	while (!done) {
		struct sockaddr_nl peer;
		struct nlmsghdr *header;
		unsigned char *buffer;
		int size = nl_recv(sock, &peer, &buffer, NULL);

		EXPECT(size > 0);
		answer.datagrams++;
		for (header = (void *)buffer; nlmsg_ok(header, size);
		     header = nlmsg_next(header, &size)) {
			done = header->nlmsg_type < NLMSG_MIN_TYPE;
			answer.objects += !done;
			if (done)
				client_parse_ack(header, nlmsg_hdr(msg), &answer);
			else
				client_parse(header, reader);
		}
		free(buffer);
	}
	nlmsg_free(msg);
	return answer;
}

struct answer client_do(struct nl_sock *sock, int cmd, const struct attr *attrs)
{
	return client_talk(sock, cmd, 0, attrs, NULL);
}

struct answer client_get(struct nl_sock *sock, int cmd, client_reader *reader)
{
	struct answer answer;

	answer = client_talk(sock, cmd, cmd == CMD(INFO_GET) ? 0 : NLM_F_DUMP,
			     NULL, reader);
	EXPECT(!answer.error);
	return answer;
}

void client_read_event(struct nl_sock *sock, client_reader *reader)
{
	struct sockaddr_nl peer;
	unsigned char *buffer;

	EXPECT(nl_recv(sock, &peer, &buffer, NULL) > 0);
	client_parse((void *)buffer, reader);
	free(buffer);
}

void client_expect(int line, int error, struct answer answer)
{
	if (answer.error != error || (error && !answer.message[0]))
		errx(1, "line %d: expected error %d, got %d and \"%s\"", line,
		     error, answer.error, answer.message);
}

static void client_read_info(int cmd, struct nlattr **attrs)
{
	struct nlattr *attr = attrs[info_type];

	info_value = attr && nla_len(attr) ? nla_get_u32(attr) : !!attr;
}

uint32_t client_info(struct nl_sock *sock, int type)
{
	info_type = type;
	EXPECT(client_get(sock, CMD(INFO_GET), client_read_info).objects == 1);
	return info_value;
}

void client_lend(struct nl_sock *sock)
{
	EXPECT_ANSWER(0, sock, MEMORY_LEND, U32(LEND_PID, getpid()));
}

int client_main(char **argv, const struct client_case *cases)
{
	for (; argv[1] && cases->name; cases++) {
		if (!strcmp(cases->name, argv[1])) {
			cases->run(client_open());
			return 0;
		}
	}
	errx(2, "name a case, as uapi.sh does");
}
