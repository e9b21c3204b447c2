/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The event loop, one to a process. It allocates nothing and sleeps until a
 * descriptor is ready or a timer is due. Embed the structures, zeroed but for
 * the callback, and find their owner with container_of(). A callback may add,
 * remove and free any watch or timer, its own included.
 */
#ifndef BASE_LOOP_H
#define BASE_LOOP_H

#include <sys/epoll.h>

#include "base/util.h"

#define LOOP_NEVER	UINT64_MAX

struct loop_watch {
	void (*ready)(struct loop_watch *watch, uint32_t events);
	int fd;
};

struct loop_timer {
	void (*expired)(struct loop_timer *timer);
	uint64_t when;
	struct loop_timer *next, **link;
};

/* Milliseconds of CLOCK_BOOTTIME: records also age during a suspend. */
uint64_t loop_now(void);

/* Watches fd for EPOLLIN or EPOLLOUT, or changes the events. 0 or -errno. */
int loop_watch_add(struct loop_watch *watch, int fd, uint32_t events);
/* Call it before closing the descriptor. */
void loop_watch_del(struct loop_watch *watch);

/* Arms or moves a timer, which fires once. LOOP_NEVER stops it. */
void loop_timer_at(struct loop_timer *timer, uint64_t when);
void loop_timer_after(struct loop_timer *timer, uint64_t delay_ms);
void loop_timer_stop(struct loop_timer *timer);

static inline bool loop_timer_armed(const struct loop_timer *timer)
{
	return timer->link;
}

/* Blocks the signal, and calls the handler from the loop when it arrives. */
void loop_signal(int signo, void (*handler)(int signo));
/* For a child that is about to run another program. */
void loop_unblock_signals(void);

/* Runs until loop_exit(), which may come first, and returns its status. */
int loop_run(void);
void loop_exit(int status);

#endif
