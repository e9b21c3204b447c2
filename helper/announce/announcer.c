// SPDX-License-Identifier: GPL-2.0
/*
 * The supervisor, which alone keeps its privileges. It reads the settings and
 * configfs, keeps the workers running and their plans current, and runs the hook.
 */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "announce/announcer.h"
#include "announce/child.h"
#include "announce/finding.h"
#include "announce/survey.h"
#include "announce/worker.h"
#include "base/log.h"
#include "base/notify.h"

/* nvmetcli makes hundreds of changes in a row. */
#define SETTLE_MS	20
#define RESTART_MS	1000
#define STOP_MS		10000

struct post {
	const struct worker *worker;
	pid_t pid;
	struct loop_watch channel;	/* while there is a pid */
	uint64_t started;
	bool current;			/* it has the latest plan */
};

static struct post posts[] = {
	{ .worker = &station_worker },
	{ .worker = &registrar_worker },
};

#define for_each_post(post) \
	for (struct post *post = posts; post < posts + ARRAY_SIZE(posts); post++)

static const char *conf_path;
static struct conf *conf;
static struct service_list services;
static struct loop_watch configfs;
static struct loop_timer timer;
static bool stopping;

static void announcer_on_finding(struct loop_watch *watch, uint32_t events)
{
	struct finding finding;
	ssize_t len = recv(watch->fd, &finding, sizeof(finding), MSG_DONTWAIT);

	if (len == sizeof(finding))
		finding_report(&finding, conf->hook);
	else if (len <= 0)
		loop_watch_del(watch);
}

static int announcer_start(struct post *post)
{
	char *const arguments[] = {
		program_invocation_name, "--worker", (char *)post->worker->name,
		log_verbose ? "--verbose" : NULL, NULL
	};
	int ends[2];
	pid_t pid;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return -errno;
	pid = child_spawn("/proc/self/exe", arguments, environ, ends[1]);
	close(ends[1]);
	if (pid < 0) {
		close(ends[0]);
		return pid;
	}
	post->pid = pid;
	post->started = loop_now();
	post->current = false;
	post->channel.ready = announcer_on_finding;
	return loop_watch_add(&post->channel, ends[0], EPOLLIN);
}

/* Starts the worker if it is needed, and brings its plan up to date. */
static int announcer_brief(struct post *post)
{
	struct plan_options options;
	int err = 0;

	if (post->pid && post->current)
		return 0;
	if (!post->pid) {
		if (post->worker == &registrar_worker && !conf->options.update.server.len)
			return 0;
		if (post->started && loop_now() < post->started + RESTART_MS)
			return -EAGAIN;
		err = announcer_start(post);
	}

	options = conf->options;
	if (post->worker != &registrar_worker)
		explicit_bzero(&options.update, sizeof(options.update));
	err = err ?: plan_send(post->channel.fd, &options, &services);
	explicit_bzero(&options, sizeof(options));

	post->current = !err;
	if (err)
		log_limited(LOG_WARNING, "cannot reach the %s: %s", post->worker->name,
			    strerror(-err));
	return err;
}

static void announcer_update(struct loop_timer *unused)
{
	struct service_list found = {};
	uint64_t holds = survey_take(&found, conf, configfs.fd);
	bool changed = found.count != services.count;

	for (size_t i = 0; !changed && i < found.count; i++)
		changed = !service_equal(&found.items[i], &services.items[i]);
	service_list_clear(&services);
	services = found;
	for_each_post(post) {
		post->current &= !changed;
		if (announcer_brief(post))
			holds = MIN(holds, RESTART_MS);
	}
	loop_timer_at(&timer, holds == LOOP_NEVER ? holds : loop_now() + holds);
}

static void announcer_update_soon(void)
{
	if (!stopping && (!loop_timer_armed(&timer) || timer.when > loop_now() + SETTLE_MS))
		loop_timer_after(&timer, SETTLE_MS);
}

static void announcer_on_configfs(struct loop_watch *watch, uint32_t events)
{
	char ignored[4096];

	if (read(watch->fd, ignored, sizeof(ignored)) > 0)
		announcer_update_soon();
}

static void announcer_reload(int signo)
{
	struct conf *fresh;

	if (stopping)
		return;
	notify_reloading();
	fresh = conf_load(conf_path);
	if (fresh) {
		conf_free(conf);
		conf = fresh;
		for_each_post(post)
			post->current = false;
		announcer_update(NULL);
		log_info("reloaded the settings");
	} else {
		log_warn("keeping the running settings");
	}
	notify_send("READY=1");
}

static void announcer_exit_when_alone(void)
{
	for_each_post(post)
		if (post->pid)
			return;
	if (stopping)
		loop_exit(EXIT_SUCCESS);
}

static void announcer_reap(int signo)
{
	int status;
	pid_t pid;

	while ((pid = waitpid(-1, &status, WNOHANG)) > 0) {
		finding_reap(pid, status);
		for_each_post(post) {
			if (post->pid != pid)
				continue;
			if (!stopping)
				log_limited(LOG_WARNING, "the %s %s, starting it again",
					    post->worker->name, child_describe(status));
			loop_watch_del(&post->channel);
			close(post->channel.fd);
			post->pid = 0;
			announcer_update_soon();
		}
	}
	announcer_exit_when_alone();
}

static void announcer_give_up(struct loop_timer *unused)
{
	log_warn("stopping before all records were taken back");
	loop_exit(EXIT_FAILURE);
}

static void announcer_stop(int signo)
{
	if (stopping)
		return;
	stopping = true;
	notify_send("STOPPING=1");
	for_each_post(post)
		if (post->pid)
			shutdown(post->channel.fd, SHUT_WR);
	timer.expired = announcer_give_up;
	loop_timer_after(&timer, STOP_MS);
	announcer_exit_when_alone();
}

int announcer_run(struct conf *initial, const char *path)
{
	int status, inotify = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);

	conf = initial;
	conf_path = path;
	signal(SIGPIPE, SIG_IGN);
	signal(SIGCHLD, SIG_DFL);
	loop_signal(SIGHUP, announcer_reload);
	loop_signal(SIGINT, announcer_stop);
	loop_signal(SIGTERM, announcer_stop);
	loop_signal(SIGCHLD, announcer_reap);

	/* Without inotify, the survey asks to be taken again and again. */
	configfs.ready = announcer_on_configfs;
	loop_watch_add(&configfs, inotify, EPOLLIN);
	timer.expired = announcer_update;
	announcer_update(NULL);
	if (!posts[0].pid)
		return EXIT_FAILURE;
	if (!services.count && !*conf->options.relays[0].domain)
		log_info("nothing to advertise yet: waiting for an enabled nvmet port, or for settings in %s",
			 path);

	notify_send("READY=1");
	status = loop_run();
	service_list_clear(&services);
	conf_free(conf);
	return status;
}
