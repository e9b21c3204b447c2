// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/sandbox.h"
#include "daemon/child.h"
#include "daemon/lookup.h"

#define LOOKUP_MAX_RUNNING	16
#define LOOKUP_TIMEOUT_MS	60000

static unsigned int running;

void lookup_cancel(struct lookup *lookup)
{
	if (!lookup->pid)
		return;
	loop_timer_stop(&lookup->timeout);
	loop_watch_del(&lookup->watch);
	close(lookup->watch.fd);
	/* Unless it has been reaped, and another may have its number. */
	if (!waitpid(lookup->pid, NULL, WNOHANG))
		kill(lookup->pid, SIGKILL);
	lookup->pid = 0;
	running--;
}

static void lookup_read(struct loop_watch *watch, uint32_t events)
{
	struct lookup *lookup = container_of(watch, struct lookup, watch);
	struct hostname_answer answer;

	if (read(watch->fd, &answer, sizeof(answer)) != sizeof(answer))
		answer = (struct hostname_answer){ .error = EAI_AGAIN };
	lookup_cancel(lookup);
	lookup->done(lookup, &answer);
}

static void lookup_give_up(struct loop_timer *timer)
{
	lookup_read(&container_of(timer, struct lookup, timeout)->watch, 0);
}

bool lookup_start(struct lookup *lookup, const char *name)
{
	char flag[] = LOOKUP_FLAG;
	char *const argv[] = { program_invocation_short_name, flag, (char *)name, NULL };
	posix_spawn_file_actions_t actions;
	int ends[2], err;

	if (running == LOOKUP_MAX_RUNNING || pipe2(ends, O_CLOEXEC | O_NONBLOCK))
		return false;
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
	err = posix_spawn(&lookup->pid, "/proc/self/exe", &actions, NULL, argv,
			  child_environment());
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);
	if (err) {
		close(ends[0]);
		lookup->pid = 0;
		return false;
	}

	running++;
	lookup->watch.ready = lookup_read;
	lookup->timeout.expired = lookup_give_up;
	loop_timer_after(&lookup->timeout,
			 loop_watch_add(&lookup->watch, ends[0], EPOLLIN) ? 0 : LOOKUP_TIMEOUT_MS);
	return true;
}

/* No seccomp filter: nobody can know what the modules of nsswitch.conf will call. */
int lookup_main(const char *name)
{
	struct hostname_answer answer;

	if (sandbox_drop_privileges())
		return EXIT_FAILURE;
	hostname_look_up(name, &answer);
	return write(STDOUT_FILENO, &answer, sizeof(answer)) != sizeof(answer);
}
