// SPDX-License-Identifier: GPL-2.0
/*
 * The supervisor, which alone keeps its privileges. It reads the settings and
 * configfs, keeps the workers running and their plans current, and runs the hook.
 *
 * settings, key, configfs, listening sockets
 *                    |
 *     hook <--- supervisor (root)
 *             /  ^      |       \
 *        plan/   |      |plan,   \plan,
 *           v  peers    v key     v a CDC
 *         responder   registrar   cdc-client, one for each CDC
 *             |           |           |
 *         mDNS, DNS   DNS UPDATE   NVMe/TCP
 *
 * It reads no packet. Only the registrar holds the zone's key, and a server that is slow
 * holds up only the worker that talks to it.
 */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "announce/publish/collect.h"
#include "announce/supervisor/child.h"
#include "announce/supervisor/hook.h"
#include "announce/supervisor/supervisor.h"
#include "announce/worker.h"
#include "base/log.h"
#include "base/notify.h"

/* nvmetcli makes hundreds of changes in a row. */
#define SETTLE_MS	20
#define RESTART_MS	1000
#define STOP_MS		10000

struct process {
	const struct worker *worker;
	pid_t pid;
	struct loop_watch channel;	/* while there is a pid */
	uint64_t started;
	bool current;			/* it has the latest plan */
	struct peer cdc;		/* of a CDC client */
	bool registered;		/* with that CDC */
};

enum { RESPONDER, REGISTRAR, FIRST_CDC };

/* The rest get their worker when they get a CDC. */
static struct process processes[FIRST_CDC + PLAN_CDCS_MAX] = {
	[RESPONDER].worker = &responder_worker,
	[REGISTRAR].worker = &registrar_worker,
};

#define for_each_process(each) \
	for (struct process *each = processes; each < processes + ARRAY_SIZE(processes); each++)

static const char *conf_path;
static struct conf *conf;
static struct plan_content content;
static struct loop_watch configfs;
static struct loop_timer timer;
static bool stopping;

static void supervisor_update_soon(void)
{
	if (!stopping && (!loop_timer_armed(&timer) || timer.when > loop_now() + SETTLE_MS))
		loop_timer_after(&timer, SETTLE_MS);
}

/* One that is gone keeps its client, who knows what it was told, while there is room. */
static struct process *supervisor_find_client(const struct peer *cdc)
{
	struct process *spare = NULL;

	for (struct process *client = processes + FIRST_CDC;
	     client < processes + ARRAY_SIZE(processes); client++) {
		if (!client->worker)
			return cdc->gone ? NULL : client;
		if (peer_same(&client->cdc, cdc))
			return client;
		if (client->cdc.gone && !cdc->gone)
			spare = client;
	}
	if (!spare && !cdc->gone)
		log_limited(LOG_WARNING, "leaving this CDC to the hook: the limit is %d",
			    PLAN_CDCS_MAX);
	return spare;
}

static void supervisor_assign(const struct peer *cdc)
{
	struct process *client = supervisor_find_client(cdc);

	if (!client)
		return;
	client->worker = &cdc_worker;
	client->registered &= peer_same(&client->cdc, cdc);
	client->cdc = *cdc;
	client->current = false;
	processes[RESPONDER].current &= !client->registered;
	supervisor_update_soon();
}

static void supervisor_set_registered(struct process *client, bool registered)
{
	processes[RESPONDER].current &= client->registered == registered;
	client->registered = registered;
	supervisor_update_soon();
}

static void supervisor_on_peer(struct loop_watch *watch, uint32_t events)
{
	struct process *process = container_of(watch, struct process, channel);
	struct peer peer;
	ssize_t len = recv(watch->fd, &peer, sizeof(peer), MSG_DONTWAIT);

	if (len <= 0)
		loop_watch_del(watch);
	if (len != sizeof(peer) || !peer_is_sound(&peer))
		return;
	if (process->worker == &cdc_worker && peer_same(&process->cdc, &peer))
		supervisor_set_registered(process, peer.registered);
	if (process != &processes[RESPONDER])
		return;
	if (!peer.unsought)
		hook_report(&peer, conf->hook);
	if (peer.kind != PEER_CDC_FOR_PUSH && peer.kind != PEER_CDC_FOR_PULL)
		return;
	if (peer.transport == OFFER_TCP)
		supervisor_assign(&peer);
	else if (!peer.gone && conf->options.cdc_registration)
		log_limited(LOG_WARNING, "leaving this CDC to the hook: we register only over TCP");
}

static bool supervisor_needs(const struct process *process)
{
	if (process->worker == &registrar_worker)
		return *conf->options.update.server;
	if (process->worker == &cdc_worker)
		return conf->options.cdc_registration && !process->cdc.gone;
	return process->worker;
}

static int supervisor_start(struct process *process)
{
	char *const arguments[] = {
		program_invocation_name, "--worker", (char *)process->worker->name,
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
	process->pid = pid;
	process->started = loop_now();
	process->current = false;
	process->channel.ready = supervisor_on_peer;
	return loop_watch_add(&process->channel, ends[0], EPOLLIN);
}

/* Starts the worker if it is needed, and brings its plan up to date. */
static int supervisor_brief(struct process *process)
{
	struct plan_options options;
	int err = 0;

	if (process->pid && process->current)
		return 0;
	if (!process->pid) {
		if (!supervisor_needs(process))
			return 0;
		if (process->started && loop_now() < process->started + RESTART_MS)
			return -EAGAIN;
		err = supervisor_start(process);
	}

	options = conf->options;
	options.cdc = process->cdc;
	for_each_process(client)
		if (client->registered && !client->cdc.gone)
			options.registered[options.n_registered++] = client->cdc;
	if (process->worker != &cdc_worker)
		explicit_bzero(&options.credentials, sizeof(options.credentials));
	if (process->worker != &registrar_worker)
		explicit_bzero(&options.update, sizeof(options.update));
	err = err ?: plan_send(process->channel.fd, &options, &content);
	explicit_bzero(&options, sizeof(options));

	process->current = !err;
	if (err)
		log_limited(LOG_WARNING, "cannot reach the %s: %s", process->worker->name,
			    strerror(-err));
	return err;
}

static void supervisor_update(struct loop_timer *unused)
{
	struct plan_content found = {};
	uint64_t holds = collect_services(&found, conf, configfs.fd);
	bool changed = !plan_content_equal(&found, &content);

	plan_content_clear(&content);
	content = found;
	for_each_process(process) {
		process->current &= !changed;
		if (supervisor_brief(process))
			holds = MIN(holds, RESTART_MS);
	}
	loop_timer_at(&timer, holds == LOOP_NEVER ? holds : loop_now() + holds);
}

static void supervisor_on_configfs(struct loop_watch *watch, uint32_t events)
{
	char ignored[4096];

	if (read(watch->fd, ignored, sizeof(ignored)) > 0)
		supervisor_update_soon();
}

static void supervisor_reload(int signo)
{
	struct conf *fresh;

	if (stopping)
		return;
	notify_reloading();
	fresh = conf_load(conf_path);
	if (fresh) {
		conf_free(conf);
		conf = fresh;
		for_each_process(process)
			process->current = false;
		supervisor_update(NULL);
		log_info("reloaded the settings");
	} else {
		log_warn("keeping the running settings");
	}
	notify_send("READY=1");
}

static void supervisor_exit_when_alone(void)
{
	for_each_process(process)
		if (process->pid)
			return;
	if (stopping)
		loop_exit(EXIT_SUCCESS);
}

/* The next responder will not miss a CDC that it never saw. */
static void supervisor_doubt_cdcs(void)
{
	for_each_process(process) {
		process->cdc.gone = true;
		process->current = false;
	}
}

static void supervisor_reap(int signo)
{
	int status;
	pid_t pid;

	while ((pid = waitpid(-1, &status, WNOHANG)) > 0) {
		hook_reap(pid, status);
		for_each_process(process) {
			if (process->pid != pid)
				continue;
			if (!stopping)
				log_limited(LOG_WARNING, "the %s %s, starting it again",
					    process->worker->name, child_describe(status));
			loop_watch_del(&process->channel);
			close(process->channel.fd);
			process->pid = 0;
			if (process == &processes[RESPONDER])
				supervisor_doubt_cdcs();
			supervisor_set_registered(process, false);
		}
	}
	supervisor_exit_when_alone();
}

static void supervisor_give_up(struct loop_timer *unused)
{
	log_warn("stopping before all records were taken back");
	loop_exit(EXIT_FAILURE);
}

static void supervisor_stop(int signo)
{
	if (stopping)
		return;
	stopping = true;
	notify_send("STOPPING=1");
	for_each_process(process)
		if (process->pid)
			shutdown(process->channel.fd, SHUT_WR);
	timer.expired = supervisor_give_up;
	loop_timer_after(&timer, STOP_MS);
	supervisor_exit_when_alone();
}

int supervisor_run(struct conf *initial, const char *path)
{
	int status, inotify = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);

	conf = initial;
	conf_path = path;
	signal(SIGPIPE, SIG_IGN);
	signal(SIGCHLD, SIG_DFL);
	loop_signal(SIGHUP, supervisor_reload);
	loop_signal(SIGINT, supervisor_stop);
	loop_signal(SIGTERM, supervisor_stop);
	loop_signal(SIGCHLD, supervisor_reap);

	/* Without inotify, collect_services() asks to be called again and again. */
	configfs.ready = supervisor_on_configfs;
	loop_watch_add(&configfs, inotify, EPOLLIN);
	timer.expired = supervisor_update;
	supervisor_update(NULL);
	if (!processes[RESPONDER].pid)
		return EXIT_FAILURE;
	if (!content.services.count && !*conf->options.proxies[0].domain)
		log_info("nothing to advertise yet: waiting for an enabled nvmet port, or for settings in %s",
			 path);

	notify_send("READY=1");
	status = loop_run();
	plan_content_clear(&content);
	conf_free(conf);
	return status;
}
