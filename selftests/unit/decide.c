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

#include "support/model/walk.h"

#define CLOSES		BIT(EV_CLOSE)
#define SILENCE		(BIT(EV_OPEN) | BIT(EV_UP) | BIT(EV_SILENT))
#define OUTAGES		(SILENCE | BIT(EV_REFUSE))
#define RESETS		(OUTAGES | BIT(EV_RESET))
#define LOGS		(BIT(EV_LIST) | BIT(EV_DROP))
#define MOVES		BIT(EV_MOVE)
#define VOLUMES		(BIT(EV_MAP) | BIT(EV_UNMAP))
#define SYSFS		(BIT(EV_LOSS_TMO) | BIT(EV_DELAY))
#define COMMANDS	(BIT(EV_DISCONNECT) | BIT(EV_FORCE) | BIT(EV_RMMOD))
#define LATE		BIT(EV_HESITATE)
#define ANYTHING	((BIT(EV_COUNT) - 1) & ~LATE)

/* The name, the listed and the spare ports, the faults, and how many in one history. */
static const struct world worlds[] = {
	{ "one_path", 1, 0, RESETS },
	{ "one_path_opened_and_closed", 1, 0, OUTAGES | CLOSES, 5, .slow_scans = true },
	{ "any_three_faults_on_one_path", 1, 1, ANYTHING, 3 },
	{ "any_three_faults_on_two_paths", 2, 0, ANYTHING, 3, .static_ids = true },
	{ "two_paths", 2, 0, OUTAGES, 5 },
	{ "three_paths", 3, 0, OUTAGES, 3 },
	{ "one_path_with_late_actions", 1, 0, RESETS | LATE },
	{ "two_paths_with_late_actions", 2, 0, OUTAGES | LATE, 5 },
	{ "log_lists_and_drops", 1, 1, OUTAGES | LOGS, 4 },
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
	{ "anchor_is_off", 2, 0, RESETS, 4, .no_anchor = true },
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
	{ "old_removal_delay", 1, 1, ANYTHING, 2, .removal_delayed = true },
};

#define NR_WORLDS	(sizeof(worlds) / sizeof(*worlds))

static void promises_hold(void **state)
{
	assert_true(walk(*state));
}

#define LIVE	.state = AD_CTRL_LIVE, .ours = true, .renewable = true, .settled = true
#define DEAD	.state = AD_CTRL_DEAD, .ours = true, .renewable = true
#define LISTED	.listed = true, .wanted = true

/* Facts that no world has. Each case is a path beside a live one, with an open disk. */
static const struct {
	const char *name;
	struct ad_model_path path;
	enum ad_action action;
} cases[] = {
	{ "nothing", { LIVE, LISTED }, AD_DO_NOTHING },
	{ "stale", { LIVE, LISTED, .stale = true }, AD_DO_REWRITE },
	{ "stale, foreign", { .state = AD_CTRL_LIVE, LISTED, .stale = true }, AD_DO_NOTHING },
	{ "outdated", { DEAD, LISTED, .outdated = true }, AD_DO_REPLACE },
	{ "outdated, unlisted", { DEAD, .outdated = true }, AD_DO_NOTHING },
	{ "recovered", { LIVE, .recovered = true }, AD_DO_REINSTATE },
	{ "missed a namespace", { LIVE, LISTED, .needs_rescan = true }, AD_DO_RESCAN },
	{ "missed one, dead", { DEAD, LISTED, .needs_rescan = true }, AD_DO_NOTHING },
	{ "offline", { LIVE, .dropped = true }, AD_DO_DELETE },
	{ "stranded", { DEAD, .stranded = true }, AD_DO_GIVE_UP },
	{ "stranded, slow", { DEAD, .stranded = true, .slow = true }, AD_DO_DELETE },
};

static void single_facts_get_their_actions(void **state)
{
	struct ad_model_disk disk = { .attached = 3, .usable = 1, .open = true, .in_use = true };
	struct ad_model_path paths[2] = { { LIVE, LISTED, .successor = -1 } };
	struct ad_model m = { paths, 2, 2, &disk, 1 };
	enum ad_action actions[2];
	size_t i;

	for (i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		paths[1] = cases[i].path;
		paths[1].successor = -1;
		ad_decide(&m, actions);
		if (actions[0] || actions[1] != cases[i].action)
			fail_msg("%s: actions %d and %d", cases[i].name, actions[0], actions[1]);
	}
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[1 + NR_WORLDS] = {
		cmocka_unit_test(single_facts_get_their_actions),
	};
	size_t i;

	for (i = 0; i < NR_WORLDS; i++)
		tests[1 + i] = (struct CMUnitTest){
			.name = worlds[i].name,
			.test_func = promises_hold,
			.initial_state = (void *)&worlds[i],
		};
	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
