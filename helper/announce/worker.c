// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "announce/worker.h"
#include "base/log.h"
#include "base/sandbox.h"

struct plan worker_plan;
struct dnssd_links worker_links;

static const struct worker *self;

static void worker_on_wake(struct loop_timer *timer)
{
	self->changed();
}

static struct loop_timer wake = { .expired = worker_on_wake };

void worker_wake(uint64_t when)
{
	if (!loop_timer_armed(&wake) || when < wake.when)
		loop_timer_at(&wake, when);
}

void worker_tell(const struct peer *peer)
{
	if (send(WORKER_CHANNEL, peer, sizeof(*peer), MSG_NOSIGNAL) < 0)
		log_limited(LOG_WARNING, "cannot report a peer: %m");
}

bool worker_uses(const struct dnssd_link *link)
{
	return !link->gone && link->flags & IFF_RUNNING &&
	       service_globs_match(worker_plan.options.interfaces, link->name);
}

static void worker_on_link(struct dnssd_links *links, struct dnssd_link *link)
{
	if (self->link_changed)
		self->link_changed(link);
	worker_wake(0);
}

static void worker_on_plan(struct loop_watch *watch, uint32_t events)
{
	int err = plan_receive(WORKER_CHANNEL, &worker_plan);

	if (err && err != -EPIPE && err != -ECONNRESET)
		log_die(EXIT_FAILURE, "the %s cannot read its plan: %s", self->name,
			strerror(-err));
	if (err)
		loop_exit(EXIT_SUCCESS);
	else
		self->changed();
}

static int worker_confine(void)
{
	struct rlimit files;

	/* A service manager signals every process, but the supervisor decides. */
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGTERM, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	/* Its process group is not the terminal's, and it must still log. */
	signal(SIGTTOU, SIG_IGN);
	prctl(PR_SET_NAME, self->name);

	/* Each link takes several sockets. */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	return sandbox_drop_privileges() ?: sandbox_filter_syscalls(SANDBOX_CLIENT);
}

int worker_run(const struct worker *worker)
{
	static struct loop_watch channel = { .ready = worker_on_plan };
	int err;

	self = worker;
	if (worker_confine())
		return EXIT_FAILURE;

	worker_links.changed = worker_on_link;
	err = dnssd_links_open(&worker_links) ?:
	      loop_watch_add(&channel, WORKER_CHANNEL, EPOLLIN);
	if (err)
		log_die(EXIT_FAILURE, "the %s cannot start: %s", self->name,
			strerror(-err));
	loop_run();
	self->stop();
	return EXIT_SUCCESS;
}
