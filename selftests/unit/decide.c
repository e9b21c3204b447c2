// SPDX-License-Identifier: GPL-2.0
/*
 * The module's rules, in every state of some small worlds: support/model/promises.c
 * says what must hold. With an argument, only the tests that match that pattern run.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "support/model/promises.h"
#include "support/model/walk.h"

#define OPENS		BIT(EV_OPEN)
#define CLOSES		(OPENS | BIT(EV_CLOSE))
#define SILENCE		(OPENS | BIT(EV_UP) | BIT(EV_SILENT))
#define OUTAGES		(SILENCE | BIT(EV_REFUSE))
#define RESETS		(OUTAGES | BIT(EV_RESET))
#define LOGS		(BIT(EV_LIST) | BIT(EV_DROP))
#define MOVES		BIT(EV_MOVE)
#define VOLUMES		(BIT(EV_MAP) | BIT(EV_UNMAP))
#define SYSFS		(BIT(EV_LOSS_TMO) | BIT(EV_DELAY))
#define COMMANDS	(BIT(EV_DISCONNECT) | BIT(EV_FORCE) | BIT(EV_RMMOD))
#define LATE		BIT(EV_HESITATE)

/* The name, the ports that are listed and spare, the faults, and how many of them. */
static const struct world worlds[] = {
	{ "one_path", 1, 0, RESETS },
	{ "two_paths", 2, 0, RESETS, 3 },
	{ "three_paths", 3, 0, OUTAGES, 3 },
	{ "one_path_with_late_actions", 1, 0, RESETS | LATE, 5 },
	{ "two_paths_with_late_actions", 2, 0, OUTAGES | LATE, 5 },
	{ "log_lists_and_drops", 1, 1, OUTAGES | LOGS, 5 },
	{ "log_drops_and_unused_paths_go", 2, 0, OUTAGES | CLOSES | LOGS, 4,
	  .disconnect_unused = true },
	{ "one_path_moves", 1, 1, OUTAGES | MOVES, 4 },
	{ "one_of_two_paths_moves", 2, 1, OUTAGES | MOVES, 3 },
	{ "endpoint_is_forgotten", 2, 0, SILENCE | CLOSES | BIT(EV_FORGET), 5 },
	{ "room_for_one", 1, 0, RESETS, .room = 1 },
	{ "room_for_two", 2, 0, OUTAGES, 5, .room = 2 },
	{ "room_for_two_of_three", 3, 0, OUTAGES, 3, .room = 2 },
	{ "second_connection_is_refused", 2, 0, OUTAGES, 5, .one_per_port = true },
	{ "static_ids_on_one_path", 1, 0, RESETS | CLOSES, .static_ids = true },
	{ "static_ids_on_two_paths", 2, 0, OUTAGES, 5, .static_ids = true },
	{ "single_controller", 1, 1, OUTAGES | CLOSES | MOVES, 6, .single_ctrl = true },
	{ "anchor_is_off", 2, 0, RESETS, 5, .no_anchor = true },
	{ "volumes_come_and_go_on_one_path", 1, 0, OUTAGES | VOLUMES, 6 },
	{ "volumes_come_and_go_on_two_paths", 2, 0, OUTAGES | VOLUMES, 4 },
	{ "ana_changes", 2, 0, OUTAGES | BIT(EV_ANA) | BIT(EV_DROP), 4,
	  .disconnect_unused = true },
	{ "foreign_controller", 2, 0, OUTAGES | CLOSES | COMMANDS, 3, .foreign = true },
	{ "sysfs_is_written_on_one_path", 1, 0, OUTAGES | SYSFS, 5 },
	{ "sysfs_is_written_on_two_paths", 2, 0, OUTAGES | SYSFS, 4 },
	{ "pause", 2, 0, OUTAGES | BIT(EV_PAUSE), 4 },
	{ "disconnect_and_rmmod", 2, 0, OUTAGES | CLOSES | COMMANDS, 4 },
	{ "old_anchor_beside_one_path", 1, 0, RESETS | CLOSES, 3, .old_anchor = true },
	{ "old_anchor_beside_two_paths", 2, 0, OUTAGES, 3, .old_anchor = true },
	{ "old_anchor_has_the_last_slot", 1, 1, OUTAGES | LOGS, 3, .old_anchor = true, .room = 2 },
	{ "old_removal_delay", 1, 1, OUTAGES | LOGS | COMMANDS, 3, .removal_delayed = true },
};

#define NR_WORLDS	(sizeof(worlds) / sizeof(*worlds))

static void promises_hold(void **state)
{
	assert_true(walk(*state, promises_check));
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[NR_WORLDS];
	size_t i;

	for (i = 0; i < NR_WORLDS; i++)
		tests[i] = (struct CMUnitTest){
			.name = worlds[i].name,
			.test_func = promises_hold,
			.initial_state = (void *)&worlds[i],
		};
	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
