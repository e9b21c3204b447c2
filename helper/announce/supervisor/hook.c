// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "announce/supervisor/child.h"
#include "announce/supervisor/hook.h"
#include "base/log.h"

#define QUEUE_MAX	SERVICES_MAX
#define HOOK_TIMEOUT_MS	30000
#define MINUTE_MS	60000
#define VARIABLES	9

struct job {
	struct job *next;
	char *program;
	char *environment[VARIABLES + 1];
};

/* One hook at a time: events stay in order, and a flood starts no crowd. */
static struct job *queue, **queue_end = &queue;
static unsigned int queued;
static pid_t running;

static void hook_time_out(struct loop_timer *timer)
{
	log_limited(LOG_WARNING, "the hook has run for %d seconds, ending it",
		    HOOK_TIMEOUT_MS / 1000);
	kill(-running, SIGKILL);
}

static struct loop_timer timeout = { .expired = hook_time_out };

static void hook_run_next(void)
{
	while (queue && running <= 0) {
		struct job *job = queue;

		queue = job->next;
		if (!--queued)
			queue_end = &queue;
		running = child_spawn(job->program, (char *[]){ job->program, NULL },
				      job->environment, -1);
		if (running < 0)
			log_limited(LOG_WARNING, "cannot run %s: %s", job->program,
				    strerror(-running));
		else
			loop_timer_after(&timeout, HOOK_TIMEOUT_MS);

		for (int i = 0; i < VARIABLES; i++)
			free(job->environment[i]);
		free(job->program);
		free(job);
	}
}

void hook_reap(pid_t pid, int status)
{
	if (pid != running)
		return;
	if (status)
		log_limited(LOG_WARNING, "the hook %s", child_describe(status));
	loop_timer_stop(&timeout);
	running = 0;
	hook_run_next();
}

/* Every controller of a large fabric gets its line, but a flood does not. */
static bool hook_may_log(void)
{
	static struct log_limit beyond;
	static unsigned int lines;
	static uint64_t minute;

	if (minute != loop_now() / MINUTE_MS) {
		minute = loop_now() / MINUTE_MS;
		lines = 0;
	}
	return lines++ < SERVICES_MAX || log_limit_allows(&beyond);
}

void hook_report(const struct peer *peer, const char *hook)
{
	char name[PEER_NAME_SIZE], addr[INET6_ADDRSTRLEN];
	const struct peer_rule *rule = &peer_rules[peer->kind];
	struct job *job;

	peer_name(name, peer);
	dnssd_addr_format(addr, &peer->addr);

	if (hook_may_log())
		log_print(peer->kind == PEER_SECOND_CDC && !peer->gone ?
			  LOG_WARNING : LOG_INFO, "%s: %s \"%s\" at %s port %u%s",
			  *peer->ifname ? peer->ifname : "DNS", rule->words,
			  name, addr, peer->port, peer->gone ? " is gone" : "");
	if (!hook)
		return;
	if (queued == QUEUE_MAX) {
		log_limited(LOG_WARNING, "%d events wait for the hook, leaving this one out",
			    QUEUE_MAX);
		return;
	}

	job = xcalloc(1, sizeof(*job));
	*job = (struct job){
		.program = xstrdup(hook),
		.environment = {
			xstrdup("PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"),
			xasprintf("ANNOUNCE_EVENT=%s%s", rule->event,
				  peer->gone ? "-gone" : ""),
			xasprintf("ANNOUNCE_ROLE=%s", service_roles[rule->role]),
			xasprintf("ANNOUNCE_NAME=%s", name),
			xasprintf("ANNOUNCE_INTERFACE=%s", peer->ifname),
			xasprintf("ANNOUNCE_TRANSPORT=%s",
				  service_transports[peer->transport]),
			xasprintf("ANNOUNCE_ADDRESS=%s", addr),
			xasprintf("ANNOUNCE_PORT=%u", peer->port),
			xasprintf("ANNOUNCE_NQN=%s", peer->nqn),
		},
	};
	*queue_end = job;
	queue_end = &job->next;
	queued++;
	hook_run_next();
}
