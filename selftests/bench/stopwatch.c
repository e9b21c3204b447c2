// SPDX-License-Identifier: GPL-2.0
/*
 * stopwatch disks|controllers COUNT ACTION
 *
 * Prints the milliseconds from an action until the kernel has announced so many
 * new disks or controllers, and leaves the action running:
 *
 *   run COMMAND...	with its output on our standard error
 *   write OPTIONS...	each to /dev/nvme-fabrics
 *   link FROM TO	a symbolic link, without the cost of starting ln
 */
#include <err.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <linux/netlink.h>
#include <sys/socket.h>

/* In seconds, unless the environment has a PATIENCE. */
#define PATIENCE	"300"

static double stopwatch_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static void stopwatch_act(char **action)
{
	dup2(STDERR_FILENO, STDOUT_FILENO);
	if (!strcmp(action[0], "run")) {
		execvp(action[1], action + 1);
		err(1, "%s", action[1]);
	}
	if (!strcmp(action[0], "link")) {
		if (symlink(action[1], action[2]))
			err(1, "%s", action[2]);
		return;
	}
	while (*++action) {
		int fd = open("/dev/nvme-fabrics", O_RDWR);

		if (write(fd, *action, strlen(*action)) < 0)
			err(1, "%s", *action);
		close(fd);
	}
}

static bool stopwatch_counts(const char *event, size_t size, bool disks)
{
	static const char connected[] = "NVME_EVENT=connected";

	if (!disks)
		return memmem(event, size, connected, sizeof(connected));
	/* Not nvme0c0n1, which is a path to one. */
	return !fnmatch("add@*/nvme+([0-9])n+([0-9])", event, FNM_EXTMATCH);
}

int main(int argc, char **argv)
{
	struct sockaddr_nl kernel = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT);
	int room = 32 << 20;
	double start;

	if (argc < 5)
		errx(2, "usage: stopwatch disks|controllers COUNT ACTION");
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)) ||
	    bind(fd, (struct sockaddr *)&kernel, sizeof(kernel)))
		err(1, "uevent socket");

	start = stopwatch_now();
	if (!fork()) {
		stopwatch_act(argv + 3);
		return 0;
	}

	alarm(strtoul(getenv("PATIENCE") ?: PATIENCE, NULL, 10));
	for (long left = strtol(argv[2], NULL, 10); left;) {
		char event[4096];
		ssize_t size = recv(fd, event, sizeof(event), 0);

		if (size < 0)
			err(1, "uevent");
		left -= stopwatch_counts(event, size, !strcmp(argv[1], "disks"));
	}
	printf("%.1f\n", stopwatch_now() - start);
	return 0;
}
