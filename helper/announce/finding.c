// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "announce/child.h"
#include "announce/finding.h"
#include "base/log.h"
#include "base/value.h"

#define QUEUE_MAX	SERVICES_MAX
#define HOOK_TIMEOUT_MS	30000
#define MINUTE_MS	60000
#define VARIABLES	9

const struct finding_rule finding_rules[FINDING_KINDS] = {
	[FINDING_CDC_FOR_PUSH]	= { SERVICE_PUSH, SERVICE_SUBTYPE_CDC, "cdc", "CDC" },
	[FINDING_CDC_FOR_PULL]	= { SERVICE_PULL, SERVICE_SUBTYPE_CDC, "cdc", "CDC" },
	[FINDING_SECOND_CDC]	= { SERVICE_CDC, SERVICE_SUBTYPE_CDC, "second-cdc",
				    "second CDC" },
	[FINDING_PULL_REQUEST]	= { SERVICE_CDC, SERVICE_SUBTYPE_PULL, "pull",
				    "pull request from" },
};

struct job {
	struct job *next;
	char *program;
	char *environment[VARIABLES + 1];
};

/* One hook at a time: events stay in order, and a flood starts no crowd. */
static struct job *queue, **queue_end = &queue;
static unsigned int queued;
static pid_t running;

static void finding_time_out(struct loop_timer *timer)
{
	log_limited(LOG_WARNING, "the hook has run for %d seconds, ending it",
		    HOOK_TIMEOUT_MS / 1000);
	kill(-running, SIGKILL);
}

static struct loop_timer timeout = { .expired = finding_time_out };

static void finding_run_next(void)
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

void finding_reap(pid_t pid, int status)
{
	if (pid != running)
		return;
	if (status)
		log_limited(LOG_WARNING, "the hook %s", child_describe(status));
	loop_timer_stop(&timeout);
	running = 0;
	finding_run_next();
}

static bool finding_is_sound(const struct finding *finding)
{
	return finding->kind < FINDING_KINDS &&
	       finding->transport < SERVICE_TRANSPORTS &&
	       finding->label[0] <= DNS_LABEL_MAX &&
	       (finding->addr.len == 4 || finding->addr.len == 16) &&
	       memchr(finding->ifname, 0, sizeof(finding->ifname)) &&
	       (!*finding->ifname || !ifname_check(finding->ifname)) &&
	       memchr(finding->nqn, 0, sizeof(finding->nqn)) &&
	       !nqn_check(finding->nqn);
}

/* Every controller of a large fabric gets its line, but a flood does not. */
static bool finding_may_log(void)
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

void finding_report(const struct finding *finding, const char *hook)
{
	char name[4 * SERVICE_LABEL_SIZE], addr[INET6_ADDRSTRLEN];
	const struct finding_rule *rule;
	struct job *job;

	if (!finding_is_sound(finding))
		return;
	rule = &finding_rules[finding->kind];
	log_escape(name, sizeof(name), (const char *)finding->label + 1,
		   finding->label[0]);
	dnssd_addr_format(addr, &finding->addr);

	if (finding_may_log())
		log_print(finding->kind == FINDING_SECOND_CDC && !finding->gone ?
			  LOG_WARNING : LOG_INFO, "%s: %s \"%s\" at %s port %u%s",
			  *finding->ifname ? finding->ifname : "DNS", rule->words,
			  name, addr, finding->port, finding->gone ? " is gone" : "");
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
				  finding->gone ? "-gone" : ""),
			xasprintf("ANNOUNCE_ROLE=%s", service_roles[rule->role]),
			xasprintf("ANNOUNCE_NAME=%s", name),
			xasprintf("ANNOUNCE_INTERFACE=%s", finding->ifname),
			xasprintf("ANNOUNCE_TRANSPORT=%s",
				  service_transports[finding->transport]),
			xasprintf("ANNOUNCE_ADDRESS=%s", addr),
			xasprintf("ANNOUNCE_PORT=%u", finding->port),
			xasprintf("ANNOUNCE_NQN=%s", finding->nqn),
		},
	};
	*queue_end = job;
	queue_end = &job->next;
	queued++;
	finding_run_next();
}
