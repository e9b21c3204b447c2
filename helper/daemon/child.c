// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/log.h"
#include "client/run.h"
#include "daemon/child.h"
#include "daemon/listener.h"
#include "dnssd/config.h"

#define RESTART_MIN_MS	100
#define RESTART_MAX_MS	30000
/* How long a listener with new settings has to find its endpoints again. */
#define SWEEP_DELAY_MS	5000

static struct netlink *module;
static bool attached;
static struct names keys;	/* the listener's settings, each KEY=VALUE */
static char *keys_text;		/* the same, to compare */
static pid_t pid;
static struct netlink channel;	/* its socket */
static int keys_pipe = -1;	/* while it waits for its settings */
static uint64_t started_at, restart_delay;

static void child_start(struct loop_timer *timer);
static void child_sweep(struct loop_timer *timer);

static struct loop_timer restart_timer = { .expired = child_start };
static struct loop_timer sweep_timer = { .expired = child_sweep };

/*
 * A withdrawn endpoint is kept while it works. That is right after a goodbye,
 * but not for one that the settings no longer look for.
 */
static void child_sweep(struct loop_timer *timer)
{
	listener_forget_withdrawn(module, "");
	run_write(RUN_DISCOVERY, "%s\n", keys_text);
}

static void child_plan_sweep(void)
{
	size_t size = strlen(keys_text) + 3;
	char *before = xcalloc(1, size);

	if (!file_read(RUN_DISCOVERY, before, size))
		run_write(RUN_DISCOVERY, "%s\n", keys_text);
	else if (strcmp(before, keys_text) != 0)
		loop_timer_after(&sweep_timer, SWEEP_DELAY_MS);
	free(before);
}

void child_attach(void)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = netlink_start(buffer, NVME_AUTODISC_CMD_LISTENER_SET);

	attached = true;
	if (!pid)
		return;
	mnl_attr_put_u32(request, NVME_AUTODISC_A_LISTENER_FD, channel.fd);
	if (netlink_request(module, request, NULL, NULL)) {
		log_error("the module refused the listener: %s", module->error);
		return;
	}
	kill(pid, LISTENER_ATTACH_SIGNAL);
	child_plan_sweep();
}

void child_detach(void)
{
	attached = false;
	loop_timer_stop(&sweep_timer);
}

char **child_environment(void)
{
	static const char *const passed[] = {
		"JOURNAL_STREAM=", "LD_LIBRARY_PATH=", "LOCALDOMAIN=", "RES_OPTIONS=",
	};
	static char **variables;
	size_t count = 0;

	if (variables)
		return variables;
	for (char **variable = environ; *variable; variable++)
		for (size_t i = 0; i < ARRAY_SIZE(passed); i++)
			if (str_after(*variable, passed[i]))
				*array_append(variables, count) = *variable;
	array_append(variables, count);
	return variables;
}

/* The event loop has the lowest descriptors, so these cannot get in each other's way. */
static int child_spawn(int keys_end)
{
	char flag[] = LISTENER_FLAG, parent[16], started[24], verbose[] = { '0' + log_verbose, 0 };
	char *name = program_invocation_short_name;
	char *const argv[] = { name, flag, parent, started, verbose, NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t blocked;
	int err;

	snprintf(parent, sizeof(parent), "%d", getpid());
	snprintf(started, sizeof(started), "%" PRIu64, started_at);

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, channel.fd, LISTENER_SOCKET_FD);
	posix_spawn_file_actions_adddup2(&actions, keys_end, LISTENER_KEYS_FD);
	/* These may come before the listener is ready for them. */
	sigemptyset(&blocked);
	sigaddset(&blocked, LISTENER_ATTACH_SIGNAL);
	sigaddset(&blocked, SIGHUP);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &blocked);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);

	/* Not by name: after an upgrade, that is another version. */
	err = posix_spawn(&pid, "/proc/self/exe", &actions, &attributes, argv,
			  child_environment());

	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	return -err;
}

static void child_close_pipe(void)
{
	if (keys_pipe >= 0)
		close(keys_pipe);
	keys_pipe = -1;
}

static void child_forget(void)
{
	close(channel.fd);
	child_close_pipe();
	pid = 0;
	loop_timer_stop(&sweep_timer);
}

static void child_restart_later(void)
{
	if (loop_now() - started_at > RESTART_MAX_MS || !restart_delay)
		restart_delay = RESTART_MIN_MS;
	else
		restart_delay *= 2;
	if (restart_delay > RESTART_MAX_MS)
		restart_delay = RESTART_MAX_MS;
	child_forget();
	loop_timer_after(&restart_timer, restart_delay);
}

static void child_launch(void)
{
	int ends[2], err;

	netlink_open(&channel);
	err = pipe2(ends, O_CLOEXEC) ? -errno : 0;
	if (!err) {
		keys_pipe = ends[1];
		err = child_spawn(ends[0]);
		close(ends[0]);
	}
	if (err) {
		log_error("cannot start the listener from /proc/self/exe: %s",
			  strerror(-err));
		child_restart_later();
	}
}

/* If it has died meanwhile, a signal tells of that. */
static void child_send_keys(void)
{
	int counters = open(RUN_COUNTERS, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);

	if (counters < 0 || ftruncate(counters, sizeof(struct dnssd_counters)))
		log_error("cannot write " RUN_COUNTERS ": %m");
	else
		for (size_t i = 0; i <= keys.count; i++)
			dprintf(keys_pipe, "%s%c", i < keys.count ? keys.items[i] : "", 0);
	if (counters >= 0)
		close(counters);
	child_close_pipe();
	if (attached)
		child_attach();
}

static void child_start(struct loop_timer *timer)
{
	started_at = loop_now();
	child_launch();
	if (pid)
		child_send_keys();
}

static void child_ended(int status)
{
	if (WIFSIGNALED(status))
		log_warn("the listener ended with signal %d; restarting it",
			 WTERMSIG(status));
	else
		log_warn("the listener ended with status %d; restarting it",
			 WEXITSTATUS(status));
	child_restart_later();
}

/* Also the lookups of host names, whose pipes have told all there is to know. */
static void child_reap(int signo)
{
	pid_t ended;
	int status;

	while ((ended = waitpid(-1, &status, WNOHANG)) > 0)
		if (ended == pid)
			child_ended(status);
}

void child_stop(void)
{
	loop_timer_stop(&restart_timer);
	if (!pid)
		return;
	kill(pid, SIGKILL);
	waitpid(pid, NULL, 0);
	child_forget();
}

static void child_list_keys(const struct settings *settings)
{
	names_clear(&keys);
	for (int key = 0; key <= SETTING_LAST_DISCOVERY; key++) {
		const struct names *list = &settings->global.values[key].list;

		for (size_t i = 0; i < list->count; i++) {
			char *pair = xasprintf("%s=%s", setting_keys[key].name, list->items[i]);

			names_add(&keys, pair);
			free(pair);
		}
	}
	keys_text = names_join(&keys, "\n");
}

void child_configure(const struct settings *settings)
{
	char *before = keys_text;

	child_list_keys(settings);
	if (keys_pipe >= 0) {
		child_send_keys();
	} else if (before && strcmp(before, keys_text) != 0) {
		child_stop();
		child_start(NULL);
	}
	free(before);
}

void child_init(struct netlink *netlink, uint64_t started)
{
	module = netlink;
	started_at = started;
	signal(SIGCHLD, SIG_DFL);
	loop_signal(SIGCHLD, child_reap);
	child_launch();
}
