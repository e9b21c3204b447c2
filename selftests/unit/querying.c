// SPDX-License-Identifier: GPL-2.0
/* When multicast queries leave, and what is in them. */
#include <stdio.h>

#include "dns/reader.h"
#include "support/sim.h"

#define A_NAME		INSTANCE("a")
#define USABLE		"tcp 8009 192.0.2.1"

/* Lets the back-off grow until no periodic query is near. */
static void quieten(void)
{
	sim_advance(SECONDS(4200));
	sim.n_sent = 0;
}

static void first_query_waits_20_to_120_ms(void **state)
{
	uint64_t least = UINT64_MAX, most = 0, when;

	for (uint64_t seed = 0; seed < 200; seed++) {
		sim_start((struct dnssd_config) {}, seed);
		sim_advance(500);
		assert_int_equal(sim_asked(SERVICE, DNS_TYPE_PTR, sim.now - 500, &when, 1), 1);
		least = when < least ? when : least;
		most = when > most ? when : most;
	}
	assert_in_range(least, 20, 25);
	assert_in_range(most, 115, 120);
}

static void first_wait_counts_from_the_start_of_the_program(void **state)
{
	sim_start((struct dnssd_config) { .started = SECONDS(1000) - 120 }, 1);
	assert_int_equal(sim.n_sent, 1);
}

static void intervals_double_up_to_an_hour(void **state)
{
	uint64_t times[15];

	sim_advance(SECONDS(12000));
	assert_int_equal(sim_asked(SERVICE, DNS_TYPE_PTR, 0, times, 15), 15);
	for (int i = 1; i < 15; i++)
		assert_int_equal(times[i] - times[i - 1], SECONDS(i > 12 ? 3600 : 1 << (i - 1)));
	/* The subtype shares each packet, and nothing else woke the engine. */
	assert_int_equal(sim_count_asked("_cdc._sub." SERVICE, DNS_TYPE_PTR), 15);
	assert_int_equal(sim.n_sent, 15);
	assert_int_equal(sim.runs, 15 + 1);
}

static void queries_leave_in_each_family(void **state)
{
	sim_link(SIM_LINK, DNSSD_ANY_FAMILY);
	sim_advance(120);
	assert_int_equal(sim.n_sent, 2);
	assert_int_equal(sim.sent[0].family | sim.sent[1].family, DNSSD_ANY_FAMILY);

	sim_start((struct dnssd_config) { .family = DNSSD_IPV6 }, 1);
	sim_link(SIM_LINK, DNSSD_ANY_FAMILY);
	sim_advance(120);
	assert_int_equal(sim.n_sent, 1);
	assert_int_equal(sim.sent[0].family, DNSSD_IPV6);
}

static void a_link_that_returns_is_asked_at_once(void **state)
{
	quieten();
	sim_link(SIM_LINK, 0);
	sim.runs = 0;
	sim_advance(SECONDS(9000));
	assert_int_equal(sim.runs + sim.n_sent, 0);
	sim_link(SIM_LINK, DNSSD_IPV4);
	sim_advance(120);
	assert_int_equal(sim.n_sent, 1);
}

static void answers_are_known_for_half_their_life(void **state)
{
	sim_announce("a", "192.0.2.1", 100);
	sim_advance(SECONDS(40));
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 6);
	assert_int_equal(sim_count_known_answers(), 6);
	sim.n_sent = 0;
	sim_advance(SECONDS(30));
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 1);
	assert_int_equal(sim_count_known_answers(), 0);
}

static void known_answers_continue_under_tc_within_the_mtu(void **state)
{
	const struct dnssd_engine_link link = { SIM_LINK, DNSSD_IPV4, 1280, 0 };
	struct dns_reader reader;
	char label[64];

	dnssd_engine_set_link(sim.engine, &link, sim.now);
	for (int i = 0; i < 150; i++) {
		snprintf(label, sizeof(label), "array-with-a-rather-long-name-%d", i);
		sim_announce(label, "192.0.2.1", 0);
	}
	assert_int_equal(sim.listed, 150);

	sim_advance(SECONDS(2));
	sim.n_sent = 0;
	sim_advance(SECONDS(2));
	assert_int_equal(sim_count_known_answers(), 150);
	assert_in_range(sim.n_sent, 5, 7);
	for (size_t i = 0; i < sim.n_sent; i++) {
		assert_true(sim.sent[i].len <= 1280 - 48);
		dns_reader_init(&reader, sim.sent[i].bytes, sim.sent[i].len);
		assert_int_equal(!!(reader.flags & DNS_FLAG_TRUNCATED), i + 1 < sim.n_sent);
		assert_int_equal(reader.count[DNS_QUESTION], i ? 0 : 2);
	}
}

static void records_are_refreshed_at_80_85_90_and_95_percent(void **state)
{
	uint64_t times[4], heard;

	quieten();
	sim_announce("a", "192.0.2.1", 100);
	heard = sim.now;
	sim_advance(SECONDS(100) - 1);
	assert_int_equal(sim_asked(A_NAME, DNS_TYPE_SRV, heard, times, 4), 4);
	for (int i = 0; i < 4; i++)
		assert_in_range(times[i], SECONDS(80 + 5 * i), SECONDS(82 + 5 * i));
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 4);
	assert_int_equal(sim_count_asked("a.local", DNS_TYPE_A), 4);

	assert_string_equal(sim_state(A_NAME), USABLE);
	sim_advance(1);
	assert_string_equal(sim_state(A_NAME), "absent");
}

static void one_question_refreshes_records_that_age_together(void **state)
{
	char label[16];

	quieten();
	for (int i = 0; i < 50; i++) {
		snprintf(label, sizeof(label), "n%d", i);
		sim_announce(label, "192.0.2.1", 100);
		sim_advance(2);
	}
	sim_advance(SECONDS(100));
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 4);
}

static void a_short_ttl_does_not_flap(void **state)
{
	sim_announce("a", "192.0.2.1", 10);
	for (int i = 0; i < 3000; i++) {
		sim.n_sent = 0;
		sim_advance(100);
		if (sim_count_asked(A_NAME, DNS_TYPE_SRV))
			sim_announce("a", "192.0.2.1", 10);
	}
	assert_int_equal(sim.changes, 1);
	assert_int_equal(sim.gone, 0);
}

/* Our queries leave just after 0, 1, 3 and 7 s. Returns whether the last did. */
static bool asks_after(uint16_t flags, struct rrs rrs)
{
	sim_start((struct dnssd_config) {}, 1);
	sim_announce("a", "192.0.2.1", 0);
	sim_advance(SECONDS(6));
	sim_message(flags, rrs);
	sim.n_sent = 0;
	sim_advance(SECONDS(2));
	return sim_count_asked(SERVICE, DNS_TYPE_PTR);
}

static void a_peers_question_stands_in_for_ours(void **state)
{
	assert_false(asks_after(0, RRS(QUESTION(PTR, SERVICE), PTR("a"))));
	sim_advance(SECONDS(8));
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 1);
}

static void not_if_we_would_miss_an_answer(void **state)
{
	assert_true(asks_after(0, RRS(QUESTION(PTR, SERVICE), PTR("unknown"))));
	assert_true(asks_after(0, RRS(QUESTION(PTR, SERVICE, .top_bit = true))));
	assert_true(asks_after(DNS_FLAG_TRUNCATED, RRS(QUESTION(PTR, SERVICE))));
}

static void missing_records_are_asked_for_by_type_until_they_come(void **state)
{
	sim_respond(PTR("a"));
	sim_advance(SECONDS(2));
	assert_string_equal(sim_state(A_NAME), "resolving");
	sim_advance(SECONDS(6));
	assert_int_equal(sim_count_asked(A_NAME, DNS_TYPE_SRV), 4);
	assert_int_equal(sim_count_asked(A_NAME, DNS_TYPE_TXT), 4);
	assert_string_equal(sim_state(A_NAME), "no SRV record");

	sim_respond(SRV("a", "0 0 8009 h.local"), TXT("a", "p=tcp"));
	sim_advance(SECONDS(8));
	assert_int_equal(sim_count_asked(A_NAME, DNS_TYPE_SRV), 4);
	assert_int_equal(sim_count_asked("h.local", DNS_TYPE_A), 4);
	assert_int_equal(sim_count_asked("h.local", DNS_TYPE_AAAA), 4);
	assert_string_equal(sim_state(A_NAME), "no address (A or AAAA record) for h.local");

	sim_respond(A("h.local", "192.0.2.1"));
	assert_string_equal(sim_state(A_NAME), USABLE);
}

static void a_second_family_is_asked_for_only_twice(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	sim_advance(SECONDS(90));
	assert_int_equal(sim_count_asked("a.local", DNS_TYPE_AAAA), 2);
	assert_int_equal(sim_count_asked("a.local", DNS_TYPE_A), 0);
}

static void reconfirmation_drops_what_nobody_answers_for(void **state)
{
	quieten();
	sim_announce("a", "192.0.2.1", 0);
	sim_announce("b", "192.0.2.2", 0);
	dnssd_engine_reconfirm(sim.engine, sim_instance(A_NAME), sim.now);
	sim_advance(100);
	/* The doubted PTR record is no known answer, and its sibling is. */
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 1);
	assert_int_equal(sim_count_known_answers(), 1);

	sim_advance(SECONDS(10) - 101);
	assert_true(sim_count_asked(A_NAME, DNS_TYPE_SRV) >= 2);
	assert_string_equal(sim_state(A_NAME), USABLE);
	sim_advance(1);
	assert_string_equal(sim_state(A_NAME), "absent");
	assert_int_equal(sim.listed, 1);
}

static void reconfirmation_keeps_what_is_answered_for(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	for (int i = 0; i < 20; i++) {
		dnssd_engine_reconfirm(sim.engine, sim_instance(A_NAME), sim.now);
		sim_advance(SECONDS(1));
		if (!i)
			sim_announce("a", "192.0.2.1", 0);
	}
	assert_int_equal(sim_count_asked(A_NAME, DNS_TYPE_SRV), 1);
	assert_int_equal(sim.changes, 1);
}

static void failures_in_a_row_cause_one_query_a_second(void **state)
{
	char label[16], name[64];

	quieten();
	for (int i = 0; i < 50; i++) {
		snprintf(label, sizeof(label), "i%d", i);
		snprintf(name, sizeof(name), "%s.%s", label, SERVICE);
		sim_announce(label, "192.0.2.1", 0);
		dnssd_engine_reconfirm(sim.engine, sim_instance(name), sim.now);
		sim_advance(100);
	}
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 5);
}

static void losing_what_worked_starts_the_search_over(void **state)
{
	quieten();
	sim_announce("a", "192.0.2.1", 0);
	dnssd_instance_pin(sim_instance(A_NAME), true);
	dnssd_engine_reconfirm(sim.engine, sim_instance(A_NAME), sim.now);
	sim_advance(SECONDS(10));
	sim.n_sent = 0;
	sim_advance(SECONDS(9));
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 4);
}

static void peers_unanswered_questions_flush_a_record(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	sim_announce("b", "192.0.2.2", 0);
	sim_advance(SECONDS(5));
	sim_peer_asks(QUESTION(PTR, SERVICE), PTR("b"));
	sim_peer_asks(QUESTION(PTR, SERVICE), PTR("b"));
	sim_advance(SECONDS(20));
	assert_int_equal(sim.listed, 2);

	sim_peer_asks(QUESTION(PTR, SERVICE), PTR("b"));
	sim_advance(SECONDS(10));
	assert_string_equal(sim_state(A_NAME), "absent");
	assert_int_equal(sim.listed, 1);
}

static void peers_answered_questions_flush_nothing(void **state)
{
	for (int i = 0; i < 20; i++) {
		sim_peer_asks(QUESTION(PTR, SERVICE));
		sim_announce("a", "192.0.2.1", 0);
		sim_advance(SECONDS(15));
	}
	assert_int_equal(sim.gone, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sim_test(first_query_waits_20_to_120_ms),
		sim_test(first_wait_counts_from_the_start_of_the_program),
		sim_test(intervals_double_up_to_an_hour),
		sim_test(queries_leave_in_each_family),
		sim_test(a_link_that_returns_is_asked_at_once),
		sim_test(answers_are_known_for_half_their_life),
		sim_test(known_answers_continue_under_tc_within_the_mtu),
		sim_test(records_are_refreshed_at_80_85_90_and_95_percent),
		sim_test(one_question_refreshes_records_that_age_together),
		sim_test(a_short_ttl_does_not_flap),
		sim_test(a_peers_question_stands_in_for_ours),
		sim_test(not_if_we_would_miss_an_answer),
		sim_test(missing_records_are_asked_for_by_type_until_they_come),
		sim_test(a_second_family_is_asked_for_only_twice),
		sim_test(reconfirmation_drops_what_nobody_answers_for),
		sim_test(reconfirmation_keeps_what_is_answered_for),
		sim_test(failures_in_a_row_cause_one_query_a_second),
		sim_test(losing_what_worked_starts_the_search_over),
		sim_test(peers_unanswered_questions_flush_a_record),
		sim_test(peers_answered_questions_flush_nothing),
	};

	return cmocka_run_group_tests_name("querying", tests, NULL, NULL);
}
