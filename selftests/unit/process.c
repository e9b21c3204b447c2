// SPDX-License-Identifier: GPL-2.0
/* The event loop and the log. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>

#include "base/log.h"
#include "base/loop.h"
#include "capture.h"

static struct loop_timer timers[4];
static int order;

static void note_timer(struct loop_timer *timer)
{
	order = 10 * order + (int)(timer - timers);
	if (timer == &timers[2])
		loop_timer_stop(&timers[0]);
	if (timer == &timers[1])
		loop_exit(7);
}

static void timers_fire_in_order_and_can_be_moved_and_stopped(void **state)
{
	uint64_t start = loop_now();

	for (size_t i = 0; i < ARRAY_SIZE(timers); i++) {
		timers[i].expired = note_timer;
		loop_timer_at(&timers[i], start + 10 - 2 * i);
	}
	loop_timer_at(&timers[1], start + 20);

	assert_int_equal(loop_run(), 7);
	assert_int_equal(order, 321);
	assert_true(loop_now() >= start + 20);
	assert_false(loop_timer_armed(&timers[0]));
}

static void leave_unread(struct loop_watch *watch, uint32_t events)
{
}

static void raise_signal(struct loop_timer *timer)
{
	raise(SIGUSR1);
}

static void busy_descriptor_starves_neither_timers_nor_signals(void **state)
{
	struct loop_timer timer = { .expired = raise_signal };
	struct loop_watch watch = { .ready = leave_unread };
	int fds[2];

	assert_int_equal(pipe(fds), 0);
	assert_int_equal(loop_watch_add(&watch, fds[1], EPOLLOUT), 0);
	loop_signal(SIGUSR1, loop_exit);
	loop_timer_after(&timer, 5);
	assert_int_equal(loop_run(), SIGUSR1);
	loop_watch_del(&watch);
}

static void text_from_the_network_cannot_steer_a_terminal(void **state)
{
	char cut[6];

	capture_start();
	log_info("%s", "a\n\033[2J\xc2\x9b\xe2\x80\xae\xff\xc0\x8a \xc3\xa9");
	assert_string_equal(strchr(capture_end(), ' '),
			    " a\\x0a\\x1b[2J\\xc2\\x9b\\xe2\\x80\\xae\\xff\\xc0\\x8a \xc3\xa9\n");
	assert_string_equal(log_escape(cut, sizeof(cut), "ab\n", 3), "ab");
}

static void flood_of_messages_makes_a_few_lines(void **state)
{
	int lines = 0;

	capture_start();
	for (int i = 0; i < 1000; i++)
		log_limited(LOG_INFO, "number %d", i);
	for (const char *at = capture_end(); *at; at++)
		lines += *at == '\n';
	assert_int_equal(lines, 11);
}

int main(void)
{
	const struct CMUnitTest process[] = {
		cmocka_unit_test(timers_fire_in_order_and_can_be_moved_and_stopped),
		cmocka_unit_test(busy_descriptor_starves_neither_timers_nor_signals),
		cmocka_unit_test(text_from_the_network_cannot_steer_a_terminal),
		cmocka_unit_test(flood_of_messages_makes_a_few_lines),
	};

	return cmocka_run_group_tests(process, NULL, NULL);
}
