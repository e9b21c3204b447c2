// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <time.h>
#include <unistd.h>

#include "base/log.h"
#include "base/loop.h"

static int epoll_fd = -1;
static struct loop_timer *timers;	/* the earliest first */
static bool exiting;
static int exit_status;

static sigset_t signals;
static void (*signal_handlers[32])(int signo);

static int loop_fd(void)
{
	if (epoll_fd < 0)
		epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (epoll_fd < 0)
		log_die(EXIT_FAILURE, "cannot create the event loop: %m");
	return epoll_fd;
}

int loop_watch_add(struct loop_watch *watch, int fd, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = watch };

	watch->fd = fd;
	if (!epoll_ctl(loop_fd(), EPOLL_CTL_ADD, fd, &event))
		return 0;
	if (errno == EEXIST && !epoll_ctl(epoll_fd, EPOLL_CTL_MOD, fd, &event))
		return 0;
	return -errno;
}

void loop_watch_del(struct loop_watch *watch)
{
	epoll_ctl(epoll_fd, EPOLL_CTL_DEL, watch->fd, NULL);
}

void loop_timer_stop(struct loop_timer *timer)
{
	if (!timer->link)
		return;
	*timer->link = timer->next;
	if (timer->next)
		timer->next->link = timer->link;
	timer->link = NULL;
}

void loop_timer_at(struct loop_timer *timer, uint64_t when)
{
	struct loop_timer **link = &timers;

	loop_timer_stop(timer);
	if (when == LOOP_NEVER)
		return;
	while (*link && (*link)->when <= when)
		link = &(*link)->next;
	timer->when = when;
	timer->next = *link;
	timer->link = link;
	if (timer->next)
		timer->next->link = &timer->next;
	*link = timer;
}

void loop_timer_after(struct loop_timer *timer, uint64_t delay_ms)
{
	loop_timer_at(timer, loop_now() + delay_ms);
}

static void loop_read_signal(struct loop_watch *watch, uint32_t events)
{
	struct signalfd_siginfo info;

	if (read(watch->fd, &info, sizeof(info)) == sizeof(info))
		signal_handlers[info.ssi_signo]((int)info.ssi_signo);
}

void loop_signal(int signo, void (*handler)(int signo))
{
	static struct loop_watch watch = { loop_read_signal, -1 };
	int fd;

	signal_handlers[signo] = handler;
	sigaddset(&signals, signo);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	fd = signalfd(watch.fd, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
	if (fd < 0 || (watch.fd < 0 && loop_watch_add(&watch, fd, EPOLLIN)))
		log_die(EXIT_FAILURE, "cannot watch for signals: %m");
}

void loop_unblock_signals(void)
{
	sigprocmask(SIG_UNBLOCK, &signals, NULL);
}

static int loop_timeout(void)
{
	uint64_t now;

	if (!timers)
		return -1;
	now = loop_now();
	if (timers->when <= now)
		return 0;
	return timers->when - now > INT_MAX ? INT_MAX : (int)(timers->when - now);
}

/*
 * One descriptor and one timer a round: nothing is left in hand that a callback
 * could free, and neither kind can starve the other.
 */
int loop_run(void)
{
	while (!exiting) {
		struct epoll_event event;
		int count = epoll_wait(loop_fd(), &event, 1, loop_timeout());

		if (count < 0 && errno != EINTR)
			log_die(EXIT_FAILURE, "cannot wait for events: %m");
		if (count > 0) {
			struct loop_watch *watch = event.data.ptr;

			watch->ready(watch, event.events);
		}
		if (!exiting && !loop_timeout()) {
			struct loop_timer *timer = timers;

			loop_timer_stop(timer);
			timer->expired(timer);
		}
	}
	exiting = false;
	return exit_status;
}

void loop_exit(int status)
{
	exiting = true;
	exit_status = status;
}
