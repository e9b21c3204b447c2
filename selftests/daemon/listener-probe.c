// SPDX-License-Identifier: GPL-2.0
/*
 * listener-probe PID
 *
 * Takes the listener's socket and its user, sends what a subverted listener
 * might, and prints how each request ended.
 */
#include <err.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <nvme_autodisc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LISTENER_SOCKET_FD	3
#define NOBODY			65534

static int family, fd;

static struct nl_msg *start(uint8_t command)
{
	struct nl_msg *message = nlmsg_alloc();

	genlmsg_put(message, 0, 0, family, 0, NLM_F_REQUEST | NLM_F_ACK, command,
		    NVME_AUTODISC_FAMILY_VERSION);
	return message;
}

static void finish(const char *name, struct nl_msg *message)
{
	const struct nlmsghdr *request = nlmsg_hdr(message);
	struct {
		struct nlmsghdr header;
		struct nlmsgerr ack;
	} reply;

	if (send(fd, request, request->nlmsg_len, 0) < 0 ||
	    recv(fd, &reply, sizeof(reply), 0) != sizeof(reply))
		err(1, "%s", name);
	printf("%s=%s\n", name, reply.ack.error ? strerrorname_np(-reply.ack.error) : "ok");
	nlmsg_free(message);
}

static void add_endpoint(const char *name, uint32_t source)
{
	struct nl_msg *message = start(NVME_AUTODISC_CMD_ENDPOINT_ADD);
	static const uint8_t address[] = { 198, 18, 0, 2 };

	nla_put_u32(message, NVME_AUTODISC_A_ENDPOINT_SOURCE, source);
	nla_put_string(message, NVME_AUTODISC_A_ENDPOINT_NAME, name);
	nla_put_u32(message, NVME_AUTODISC_A_ENDPOINT_TRANSPORT, NVME_AUTODISC_TRANSPORT_TCP);
	nla_put_u16(message, NVME_AUTODISC_A_ENDPOINT_PORT, 8009);
	nla_put(message, NVME_AUTODISC_A_ENDPOINT_ADDR, sizeof(address), address);
	finish(name, message);
}

int main(int argc, char **argv)
{
	struct nl_sock *lookup = nl_socket_alloc();
	struct nl_msg *message;
	long process;

	if (argc != 2)
		errx(2, "usage: listener-probe PID");
	genl_connect(lookup);
	family = genl_ctrl_resolve(lookup, NVME_AUTODISC_FAMILY_NAME);
	nl_socket_free(lookup);
	process = syscall(SYS_pidfd_open, strtol(argv[1], NULL, 10), 0);
	fd = (int)syscall(SYS_pidfd_getfd, process, LISTENER_SOCKET_FD, 0);
	if (family < 0 || fd < 0 || setuid(NOBODY))
		err(1, "cannot stand in for the listener");

	message = start(NVME_AUTODISC_CMD_POLICY_SET);
	nla_put_string(message, NVME_AUTODISC_A_POLICY_HOSTNQN, "nqn.2026-12.org.example:x");
	nla_put(message, NVME_AUTODISC_A_POLICY_HOSTID, 16, "0123456789abcdef");
	finish("policy", message);

	finish("listener", start(NVME_AUTODISC_CMD_LISTENER_SET));

	message = start(NVME_AUTODISC_CMD_MEMORY_LEND);
	nla_put_u32(message, NVME_AUTODISC_A_LEND_PID, getpid());
	finish("lend", message);

	message = start(NVME_AUTODISC_CMD_CTRL_ADOPT);
	nla_put_u32(message, NVME_AUTODISC_A_CTRL_INSTANCE, 0);
	nla_put_u64(message, NVME_AUTODISC_A_CTRL_COOKIE, 1);
	finish("adopt", message);

	add_endpoint("manual", NVME_AUTODISC_SOURCE_MANUAL);
	add_endpoint("dns", NVME_AUTODISC_SOURCE_DNS);
	return 0;
}
