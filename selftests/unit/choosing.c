// SPDX-License-Identifier: GPL-2.0
/* Ranking, and "select = best". */
#include "dnssd/random.h"
#include "profile/rank.h"
#include "profile/select.h"
#include "support/message.h"

static struct offer offers[3], *const a = offers, *const b = offers + 1, *const c = offers + 2;
static struct selection selection;
static struct list list;
static uint64_t now;

static void advance(uint64_t ms)
{
	uint64_t end = now + ms, next;

	while ((next = select_update(&selection, &list, now)) <= end)
		now = next;
	now = end;
}

/* Three offers with these priorities, the first of which is chosen and works. */
static void start(int second, int third)
{
	selection = (struct selection) {};
	now = 1000000;
	list_init(&list);
	for (size_t i = 0; i < ARRAY_SIZE(offers); i++) {
		offers[i] = (struct offer) { .state = OFFER_USABLE, .luck = 1 + i };
		list_append(&list, &offers[i].entry);
	}
	b->rank.priority = second;
	c->rank.priority = third;
	advance(500);
	assert_ptr_equal(selection.current, a);
	select_works(a);
}

static void fail_now(struct offer *offer)
{
	select_failed(offer, now);
	advance(0);
}

static void each_criterion_outweighs_all_that_follow(void **state)
{
	static const struct offer order[] = {
		{ .rank = { false, 2, 9, 9, 9, 9, 9, 0 } },
		{ .rank = { false, 1, 1, 9, 9, 9, 9, 0 } },
		{ .rank = { false, 1, 2, 1, 9, 9, 9, 0 } },
		{ .rank = { false, 1, 2, 2, 1, 9, 9, 0 } },
		{ .rank = { false, 1, 2, 2, 2, 1, 9, 0 } },
		{ .rank = { false, 1, 2, 2, 2, 2, 0.5, 0 }, .luck = 9 },
		{ .rank = { false, 1, 2, 2, 2, 2, 0.6, 999 }, .luck = 1 },
		{ .rank = { false, 1, 2, 2, OFFER_UNSET, 0, 0, 0 } },
		{ .rank = { false, 1, OFFER_UNSET, 0, 0, 0, 0, 0 } },
		{ .rank = { true, 9, 0, 0, 0, 0, 0, 0 } },
	};

	for (int i = 0; i < (int)ARRAY_SIZE(order); i++)
		for (int k = 0; k < (int)ARRAY_SIZE(order); k++)
			assert_int_equal(rank_compare(&order[i], &order[k]), (i > k) - (i < k));
}

static void assert_shares(const uint16_t weights[3], const int per_mille[3])
{
	uint64_t random = 1;
	int wins[3] = {};

	for (int round = 0; round < 100000; round++) {
		size_t best = 0;

		for (size_t i = 0; i < 3; i++) {
			offers[i] = (struct offer) { .rank.weight = weights[i] };
			offers[i].luck = dnssd_random_luck(&random);
			if (rank_compare(&offers[i], &offers[best]) < 0)
				best = i;
		}
		wins[best]++;
	}
	for (size_t i = 0; i < 3; i++)
		assert_true(abs(wins[i] / 100 - per_mille[i]) <= 7);
}

static void equals_are_drawn_by_weight(void **state)
{
	assert_shares((uint16_t[]) { 10, 30, 60 }, (int[]) { 100, 300, 600 });
	assert_shares((uint16_t[]) { 0, 0, 0 }, (int[]) { 333, 333, 333 });
	assert_shares((uint16_t[]) { 0, 65535, 65535 }, (int[]) { 0, 500, 500 });
}

static void the_first_to_answer_is_not_chosen_before_the_rest(void **state)
{
	start(1, 2);
	selection = (struct selection) {};
	a->state = OFFER_RESOLVING;
	advance(300);
	assert_null(selection.current);
	a->state = OFFER_USABLE;
	advance(200);
	assert_ptr_equal(selection.current, a);
}

static void a_failure_moves_on_to_the_next(void **state)
{
	start(1, 2);
	fail_now(a);
	assert_ptr_equal(selection.current, b);
	assert_null(selection.previous);
	fail_now(b);
	assert_ptr_equal(selection.current, c);
}

static void with_all_failed_each_gets_its_turn_again(void **state)
{
	start(1, 2);
	fail_now(a);
	advance(1000);
	fail_now(b);
	fail_now(c);
	advance(28999);
	assert_ptr_equal(selection.current, c);
	advance(1);
	assert_ptr_equal(selection.current, a);
}

static void what_works_stays_until_a_better_one_does(void **state)
{
	start(1, 2);
	fail_now(a);
	select_works(b);
	advance(29999);
	assert_ptr_equal(selection.current, b);
	advance(1);
	assert_ptr_equal(selection.current, a);
	assert_ptr_equal(selection.previous, b);

	fail_now(a);
	advance(59999);
	assert_ptr_equal(selection.current, b);
	assert_null(selection.previous);
	advance(1);
	select_works(a);
	advance(0);
	assert_ptr_equal(selection.current, a);
	assert_null(selection.previous);
}

static void small_changes_of_load_and_cost_move_nothing(void **state)
{
	start(0, 0);
	c->rank.load = 100;
	for (int i = 0; i < 100; i++) {
		a->rank.load = 50 + i % 20;
		a->rank.cost = 100;
		b->rank.load = 50;
		b->rank.cost = 80;
		advance(100000);
		assert_ptr_equal(selection.current, a);
	}
}

static void a_large_change_moves_at_most_once_a_minute(void **state)
{
	start(0, 1);
	advance(60000);
	a->rank.load = 90;
	advance(0);
	assert_ptr_equal(selection.current, b);
	select_works(b);

	a->rank.load = 0;
	b->rank.load = 90;
	advance(59999);
	assert_ptr_equal(selection.current, b);
	advance(1);
	assert_ptr_equal(selection.current, a);
}

static void one_that_goes_is_replaced_at_once(void **state)
{
	start(1, 2);
	select_forget(&selection, a);
	list_del(&a->entry);
	advance(0);
	assert_ptr_equal(selection.current, b);
	b->state = OFFER_REJECTED;
	advance(0);
	assert_ptr_equal(selection.current, c);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_criterion_outweighs_all_that_follow),
		cmocka_unit_test(equals_are_drawn_by_weight),
		cmocka_unit_test(the_first_to_answer_is_not_chosen_before_the_rest),
		cmocka_unit_test(a_failure_moves_on_to_the_next),
		cmocka_unit_test(with_all_failed_each_gets_its_turn_again),
		cmocka_unit_test(what_works_stays_until_a_better_one_does),
		cmocka_unit_test(small_changes_of_load_and_cost_move_nothing),
		cmocka_unit_test(a_large_change_moves_at_most_once_a_minute),
		cmocka_unit_test(one_that_goes_is_replaced_at_once),
	};

	return cmocka_run_group_tests_name("choosing", tests, NULL, NULL);
}
