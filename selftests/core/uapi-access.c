// SPDX-License-Identifier: GPL-2.0
/* Who may change what. */
#include <sched.h>
#include <signal.h>
#include <unistd.h>
#include <linux/capability.h>
#include <netlink/genl/ctrl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "client.h"

#define NOBODY	65534

static void become_nobody(void)
{
	EXPECT(!setresuid(NOBODY, NOBODY, NOBODY));
}

static void expect_no_policy_change(struct nl_sock *sock)
{
	EXPECT_ANSWER(EPERM, sock, MEMORY_LEND, U32(LEND_PID, getpid()));
	EXPECT_ANSWER(EPERM, sock, POLICY_SET, IDENTITY);
	EXPECT_ANSWER(EPERM, sock, LISTENER_SET,
		      U32(LISTENER_FD, nl_socket_get_fd(sock)));
	EXPECT_ANSWER(EPERM, sock, CTRL_ADOPT, U32(CTRL_INSTANCE, 0),
		      U64(CTRL_COOKIE, 1));
	EXPECT_ANSWER(EPERM, sock, EXCLUSIONS_SET, {});
	EXPECT_ANSWER(EPERM, sock, SUBSYS_DISCONNECT, STRING(SUBSYS_NQN, "disk"));
	EXPECT_ANSWER(EPERM, sock, SUBSYS_CONNECT, STRING(SUBSYS_NQN, "disk"));
	EXPECT_ANSWER(EPERM, sock, PAUSE_SET, FLAG(INFO_PAUSED));
	EXPECT(client_info(sock, A(INFO_GENERATION)) == 0);
}

/* There is one endpoint, "kept". It can be seen, and nothing can be changed. */
static void expect_read_only(struct nl_sock *sock)
{
	expect_no_policy_change(sock);
	EXPECT_ANSWER(EPERM, sock, ENDPOINT_ADD, ENDPOINT(DNS, "new"));
	EXPECT_ANSWER(EPERM, sock, ENDPOINT_DEL, ENDPOINT_KEY(DNS, "kept"),
		      FLAG(ENDPOINT_FORGET));
	EXPECT(client_get(sock, CMD(ENDPOINT_GET), NULL).objects == 1);
	EXPECT(client_get(sock, CMD(COUNTER_GET), NULL).objects > 0);
}

static void unprivileged(struct nl_sock *sock)
{
	EXPECT_ANSWER(0, sock, ENDPOINT_ADD, ENDPOINT(DNS, "kept"));
	become_nobody();
	expect_read_only(client_open());
	/* Nor is it enough that root opened the socket. */
	expect_read_only(sock);
}

static void net_admin(struct nl_sock *sock)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	struct __user_cap_data_struct caps[2];

	EXPECT_ANSWER(0, sock, ENDPOINT_ADD, ENDPOINT(DNS, "kept"));
	EXPECT(!syscall(SYS_capget, &header, caps));
	caps[0].effective &= ~CAP_TO_MASK(CAP_SYS_ADMIN);
	EXPECT(!syscall(SYS_capset, &header, caps));
	expect_read_only(client_open());
}

static void user_namespace(struct nl_sock *sock)
{
	EXPECT_ANSWER(0, sock, ENDPOINT_ADD, ENDPOINT(DNS, "kept"));
	EXPECT(!unshare(CLONE_NEWUSER));
	expect_read_only(client_open());
}

static void net_namespace(struct nl_sock *sock)
{
	struct nl_sock *other;

	EXPECT(!unshare(CLONE_NEWNET));
	other = client_open();
	EXPECT(client_do(other, CMD(INFO_GET), NULL).error == ENOENT);
	EXPECT(client_do(other, CMD(ENDPOINT_ADD),
			 LIST(ENDPOINT(DNS, "new"))).error == ENOENT);
	EXPECT(genl_ctrl_resolve(other, NVME_AUTODISC_FAMILY_NAME) < 0);
	EXPECT_ANSWER(EINVAL, sock, LISTENER_SET,
		      U32(LISTENER_FD, nl_socket_get_fd(other)));
	EXPECT(client_get(sock, CMD(ENDPOINT_GET), NULL).objects == 0);
}

static struct nl_sock *open_listener(struct nl_sock *sock)
{
	struct nl_sock *listener = client_open();

	EXPECT_ANSWER(0, sock, LISTENER_SET,
		      U32(LISTENER_FD, nl_socket_get_fd(listener)));
	EXPECT(client_info(sock, A(INFO_HAS_LISTENER)));
	return listener;
}

static uint32_t last_id;

static void read_id(int cmd, struct nlattr **attrs)
{
	last_id = nla_get_u32(attrs[A(ENDPOINT_ID)]);
}

static void listener_limits(struct nl_sock *sock)
{
	struct nl_sock *listener = open_listener(sock);

	EXPECT_ANSWER(0, sock, ENDPOINT_ADD, ENDPOINT(MANUAL, "mine"));
	client_get(sock, CMD(ENDPOINT_GET), read_id);

	/* The limits are the socket's, and hold even for root. */
	expect_no_policy_change(listener);
	become_nobody();
	expect_no_policy_change(listener);
	EXPECT_ANSWER(EPERM, listener, ENDPOINT_ADD, ENDPOINT(MANUAL, "new"));
	EXPECT_ANSWER(EPERM, listener, ENDPOINT_ADD, ENDPOINT(CONFIG, "new"));
	EXPECT_ANSWER(EPERM, listener, ENDPOINT_DEL, ENDPOINT_KEY(MANUAL, "mine"));
	EXPECT_ANSWER(EPERM, listener, ENDPOINT_DEL, U32(ENDPOINT_ID, last_id));

	EXPECT_ANSWER(0, listener, ENDPOINT_ADD, ENDPOINT(DNS, "far"));
	EXPECT_ANSWER(0, listener, ENDPOINT_ADD, ENDPOINT(MDNS, "near"),
		      U32(ENDPOINT_IFINDEX, 1));
	EXPECT(client_get(sock, CMD(ENDPOINT_GET), NULL).objects == 3);
	EXPECT_ANSWER(0, listener, ENDPOINT_DEL, ENDPOINT_KEY(DNS, "far"),
		      FLAG(ENDPOINT_FORGET));
	EXPECT(client_get(sock, CMD(ENDPOINT_GET), NULL).objects == 2);
}

static void listener_identity(struct nl_sock *sock)
{
	struct nl_sock *replaced = open_listener(sock);
	struct nl_sock *closed = open_listener(sock);
	struct nl_sock *heir = nl_socket_alloc();
	uint32_t port = nl_socket_get_local_port(closed);

	EXPECT_ANSWER(EINVAL, sock, LISTENER_SET, U32(LISTENER_FD, STDOUT_FILENO));
	EXPECT_ANSWER(EINVAL, sock, LISTENER_SET, U32(LISTENER_FD, 999));
	EXPECT_ANSWER(EINVAL, sock, LISTENER_SET,
		      U32(LISTENER_FD, socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE)));
	EXPECT(client_info(sock, A(INFO_HAS_LISTENER)));
	nl_socket_free(closed);
	EXPECT(!client_info(sock, A(INFO_HAS_LISTENER)));

	become_nobody();
	nl_socket_set_local_port(heir, port);
	EXPECT(!genl_connect(heir));
	EXPECT(client_do(heir, CMD(ENDPOINT_ADD),
			 LIST(ENDPOINT(DNS, "new"))).error == EPERM);
	EXPECT_ANSWER(EPERM, replaced, ENDPOINT_ADD, ENDPOINT(DNS, "new"));
}

static void lender(struct nl_sock *sock)
{
	bool stock = client_info(sock, A(INFO_BACKEND)) == NVME_AUTODISC_BACKEND_STOCK;
	pid_t child = fork();

	if (!child) {
		become_nobody();
		_exit(raise(SIGSTOP));
	}
	EXPECT(waitpid(child, NULL, WUNTRACED) == child);
	EXPECT(client_info(sock, A(INFO_NEEDS_MEMORY)) == stock);

	/* The back end in the tree needs no memory, and ignores the offer. */
	EXPECT_ANSWER(stock ? EPERM : 0, sock, MEMORY_LEND, U32(LEND_PID, child));
	EXPECT(!kill(child, SIGKILL) && waitpid(child, NULL, 0) == child);
	EXPECT_ANSWER(stock ? ESRCH : 0, sock, MEMORY_LEND, U32(LEND_PID, child));
	EXPECT_ANSWER(stock ? EFAULT : 0, sock, POLICY_SET, IDENTITY);

	client_lend(sock);
	EXPECT(!client_info(sock, A(INFO_NEEDS_MEMORY)));
	EXPECT_ANSWER(0, sock, POLICY_SET, IDENTITY);
}

int main(int argc, char **argv)
{
	static const struct client_case cases[] = {
		{ "unprivileged", unprivileged },
		{ "net-admin", net_admin },
		{ "user-namespace", user_namespace },
		{ "net-namespace", net_namespace },
		{ "listener-limits", listener_limits },
		{ "listener-identity", listener_identity },
		{ "lender", lender },
		{}
	};

	return client_main(argv, cases);
}
