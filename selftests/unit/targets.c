// SPDX-License-Identifier: GPL-2.0
/* An instance with several SRV records. */
#include <string.h>

#include "support/sim.h"

#define NAME	INSTANCE("a")
#define FIRST	"tcp 8009 192.0.2.1"
#define SECOND	"tcp 8010 192.0.2.2"

static void announce(const char *first, const char *second)
{
	sim_respond(PTR("a"), SRV("a", first), SRV("a", second), TXT("a", "p=tcp"),
		    A("one.local", "192.0.2.1"), A("two.local", "192.0.2.2"));
}

static void fails(void)
{
	dnssd_engine_reconfirm(sim.engine, sim_instance(NAME), sim.now);
	sim_advance(0);
}

/* Of a thousand hosts, how many take the first. */
static int share(const char *first, const char *second)
{
	int wins = 0;

	for (int seed = 0; seed < 1000; seed++) {
		sim_start((struct dnssd_config) {}, seed);
		announce(first, second);
		wins += !strcmp(sim_state(NAME), FIRST);
	}
	return wins;
}

static void priority_decides_and_then_a_draw_by_weight(void **state)
{
	assert_int_equal(share("1 0 8009 one.local", "2 100 8010 two.local"), 1000);
	assert_in_range(share("0 100 8009 one.local", "0 0 8010 two.local"), 998, 1000);
	assert_in_range(share("0 25 8009 one.local", "0 75 8010 two.local"), 200, 300);
	assert_int_equal(share("9 0 8009 one.local", "0 0 0 ."), 1000);
}

static void the_choice_holds_when_the_records_are_heard_again(void **state)
{
	size_t changes;

	announce("0 1 8009 one.local", "0 1 8010 two.local");
	changes = sim.changes;
	for (int i = 0; i < 4; i++) {
		sim_advance(SECONDS(5));
		sim_respond(SRV("a", "0 1 8010 two.local"), SRV("a", "0 1 8009 one.local"));
		sim_respond(SRV("a", "0 1 8009 one.local"), SRV("a", "0 1 8010 two.local"));
	}
	assert_int_equal(sim.changes, changes);
}

static void a_target_without_an_address_is_passed_over(void **state)
{
	announce("1 0 8009 none.local", "2 0 8010 two.local");
	assert_string_equal(sim_state(NAME), "resolving");
	sim_advance(SECONDS(4));
	assert_string_equal(sim_state(NAME), SECOND);
}

static void with_no_address_at_all_each_target_gets_its_turn_again(void **state)
{
	announce("1 0 8009 late.local", "2 0 8010 none.local");
	sim_advance(SECONDS(10));
	assert_non_null(strstr(sim_state(NAME), "no address (A or AAAA record) for none.local"));

	sim.n_sent = 0;
	for (int i = 0; i < 60 && !sim_count_asked("late.local", DNS_TYPE_A); i++)
		sim_advance(SECONDS(1));
	sim_respond(A("late.local", "192.0.2.1"));
	assert_string_equal(sim_state(NAME), FIRST);
}

static void a_target_that_fails_rests_while_the_next_is_used(void **state)
{
	announce("1 0 8009 one.local", "2 0 8010 two.local");
	fails();
	assert_string_equal(sim_state(NAME), SECOND);
	fails();
	announce("1 0 8009 one.local", "2 0 8010 two.local");
	sim_advance(SECONDS(30));
	assert_string_equal(sim_state(NAME), SECOND);
	fails();
	assert_string_equal(sim_state(NAME), FIRST);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sim_test(priority_decides_and_then_a_draw_by_weight),
		sim_test(the_choice_holds_when_the_records_are_heard_again),
		sim_test(a_target_without_an_address_is_passed_over),
		sim_test(with_no_address_at_all_each_target_gets_its_turn_again),
		sim_test(a_target_that_fails_rests_while_the_next_is_used),
	};

	return cmocka_run_group_tests_name("targets", tests, NULL, NULL);
}
