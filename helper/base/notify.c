// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "base/log.h"
#include "base/notify.h"

static int notify_connect(void)
{
	struct sockaddr_un addr = { .sun_family = AF_UNIX };
	const char *path = getenv("NOTIFY_SOCKET");
	int fd;

	if (!path || !str_copy(addr.sun_path, path, sizeof(addr.sun_path)))
		return -1;
	if (*path == '@')
		addr.sun_path[0] = '\0';

	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd >= 0 && connect(fd, (struct sockaddr *)&addr,
			       offsetof(struct sockaddr_un, sun_path) + strlen(path))) {
		log_warn("cannot reach the service manager at %s: %m", path);
		close(fd);
		return -1;
	}
	return fd;
}

void notify_send(const char *state)
{
	static bool tried;
	static int fd;

	if (!tried)
		fd = notify_connect();
	tried = true;
	if (fd >= 0)
		send(fd, state, strlen(state), MSG_NOSIGNAL);
}

void notify_reloading(void)
{
	struct timespec now;
	char state[64];

	clock_gettime(CLOCK_MONOTONIC, &now);
	snprintf(state, sizeof(state), "RELOADING=1\nMONOTONIC_USEC=%llu",
		 now.tv_sec * 1000000ULL + now.tv_nsec / 1000);
	notify_send(state);
}
