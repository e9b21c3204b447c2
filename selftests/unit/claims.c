// SPDX-License-Identifier: GPL-2.0
/* How nvmet-announce wins, changes and gives up a name (RFC 6762, 8 to 10). */
#include <stdio.h>
#include <string.h>

#include "announce/publish/damper.h"
#include "profile/value.h"
#include "support/segment.h"

#define PROBE		.place = IN(QUESTION), .name = SEGMENT_ARRAY
#define ANSWER(kind)	.place = IN(ANSWER), .type = DNS_TYPE_##kind

/* The SRV record of node 1, as a rival with another port would have it. */
static struct dns_record rival_srv(int port)
{
	static uint8_t data[DNS_SRV_SIZE];
	struct dns_record record = segment_record(DNS_TYPE_SRV);
	struct dns_srv srv = dns_record_srv(record.data);

	srv.port = port;
	record.len = dns_record_make_srv(data, &srv);
	record.data = data;
	return record;
}

static void offer_array(int node)
{
	struct service array = segment_service("array", node);

	segment_offer(node, &array, 1);
}

static void pass_first_probe(void)
{
	segment_forget();
	while (!COUNT(.place = IN(QUESTION)))
		segment_pass(1);
}

static void probes_three_times_then_announces(void **state)
{
	uint64_t start = segment_now, first;

	offer_array(1);
	segment_pass(3600000);
	first = NTH(0, PROBE)->time;
	assert_in_range(first - start, 0, 250);
	assert_int_equal(COUNT(PROBE), 3);
	assert_int_equal(COUNT(PROBE, .family = DNSSD_IPV6), 3);
	assert_int_equal(NTH(1, PROBE)->time, first + 250);
	assert_int_equal(NTH(2, PROBE)->time, first + 500);
	assert_int_equal(NTH(0, PROBE)->type, DNS_TYPE_ANY);
	assert_true(NTH(0, PROBE)->record.unicast);
	assert_int_equal(COUNT(.place = IN(AUTHORITY)), 3 * 3);
	assert_false(NTH(0, .place = IN(AUTHORITY))->record.flush);

	assert_int_equal(COUNT(ANSWER(SRV)), 3);
	assert_int_equal(NTH(0, ANSWER(SRV))->time, first + 750);
	assert_int_equal(NTH(1, ANSWER(SRV))->time, first + 1750);
	assert_int_equal(NTH(2, ANSWER(SRV))->time, first + 3750);
	assert_true(NTH(0, ANSWER(SRV))->record.flush);
	assert_int_equal(NTH(0, ANSWER(A))->record.ttl, 120);
	assert_false(NTH(0, ANSWER(PTR), .name = SEGMENT_TYPE)->record.flush);
	assert_int_equal(NTH(0, ANSWER(PTR), .name = SEGMENT_TYPE)->record.ttl, 4500);
	assert_true(responder_run(&segment_nodes[1], segment_now) == LOOP_NEVER);
}

static void nothing_is_answered_while_probing(void **state)
{
	offer_array(1);
	INJECT(.ask = SEGMENT_TYPE);
	segment_pass(700);
	assert_int_equal(COUNT(.place = IN(ANSWER)), 0);
}

static void newcomer_takes_another_name(void **state)
{
	segment_establish();
	offer_array(2);
	segment_pass(10000);
	assert_string_equal(segment_label(1), "array");
	assert_string_equal(segment_label(2), "array (2)");
	assert_int_equal(COUNT(.node = 2, .place = IN(ANSWER), .name = SEGMENT_ARRAY), 0);
}

static void long_name_is_cut_between_characters(void **state)
{
	char name[SERVICE_LABEL_SIZE] = "", label[SERVICE_LABEL_SIZE];

	for (size_t i = 0; i < 31; i++)
		snprintf(name + 2 * i, 3, "\xc3\xa9");
	service_make_label(label, name, " (2)");
	assert_int_equal(strlen(label), 62);
	assert_string_equal(label + 56, "\xc3\xa9 (2)");
}

/* The instance favours node 1 by its port, and the host node 2 by its address. */
static void simultaneous_probes_go_to_the_later_data(void **state)
{
	for (int round = 0; round < 50; round++) {
		struct service array = segment_service("array", 1);

		array.port++;
		segment_offer(1, &array, 1);
		offer_array(2);
		segment_pass(10000);
		assert_string_equal(segment_label(1), "array");
		assert_string_equal(segment_label(2), "array (2)");
		segment_teardown(state);
		segment_setup(state);
	}
}

static void lost_tie_break_waits_a_second(void **state)
{
	struct dns_record txt, srv;
	uint64_t lost;

	offer_array(1);
	pass_first_probe();
	txt = segment_record(DNS_TYPE_TXT);
	srv = rival_srv(8008);
	INJECT(.ask = SEGMENT_ARRAY, .section = DNS_AUTHORITY, .records = { &srv, &txt });
	segment_pass(250);
	assert_int_equal(COUNT(PROBE), 2);

	srv = rival_srv(8010);
	INJECT(.ask = SEGMENT_ARRAY, .section = DNS_AUTHORITY, .records = { &srv, &txt });
	lost = segment_now;
	segment_pass(5000);
	assert_int_equal(NTH(2, PROBE)->time, lost + 1000);
	assert_int_equal(COUNT(PROBE), 5);
	assert_string_equal(segment_label(1), "array");
}

static void joined_links_settle_on_two_names(void **state)
{
	segment_split = true;
	offer_array(2);
	segment_establish();
	assert_string_equal(segment_label(2), "array");
	segment_split = false;
	INJECT(.ask = SEGMENT_TYPE);
	segment_pass(10000);
	assert_string_not_equal(segment_label(1), segment_label(2));
}

static void conflict_over_a_held_name_probes_before_renaming(void **state)
{
	struct dns_record srv;

	segment_establish();
	srv = rival_srv(1);
	INJECT(.flags = DNS_FLAG_RESPONSE, .records = { &srv });
	segment_pass(5000);
	assert_int_equal(COUNT(PROBE), 3);
	assert_string_equal(segment_label(1), "array");
}

static void response_that_does_not_count_is_no_conflict(void **state)
{
	struct dns_record srv;

	segment_establish();
	srv = rival_srv(1);
	INJECT(.flags = DNS_FLAG_RESPONSE, .records = { &srv }, .port = 5354);
	INJECT(.flags = DNS_FLAG_RESPONSE, .records = { &srv }, .direct = true,
	       .from = "198.51.100.1");
	INJECT(.flags = DNS_FLAG_RESPONSE | DNS_RCODE_REFUSED, .records = { &srv });
	srv.ttl = 0;
	INJECT(.flags = DNS_FLAG_RESPONSE, .records = { &srv });
	segment_pass(5000);
	assert_int_equal(COUNT(), 0);
}

static void fifteen_conflicts_slow_probing_down(void **state)
{
	offer_array(1);
	pass_first_probe();
	for (int conflicts = 1; conflicts <= 20; conflicts++) {
		struct dns_record srv = rival_srv(1);
		uint64_t start = segment_now;

		INJECT(.flags = DNS_FLAG_RESPONSE, .records = { &srv });
		if (segment_nodes[1].adverts->steps == 0)
			pass_first_probe();
		if (conflicts < 15)
			assert_in_range(segment_now - start, 0, 250);
		else
			assert_in_range(segment_now - start, 5000, 5250);
	}
}

static void link_change_probes_and_announces_again(void **state)
{
	segment_establish();
	responder_restart(&segment_nodes[1], segment_now);
	segment_pass(10000);
	assert_int_equal(COUNT(PROBE), 3);
	assert_int_equal(COUNT(ANSWER(SRV)), 3);
	assert_int_not_equal(NTH(0, ANSWER(SRV))->record.ttl, 0);
}

static void goodbye_covers_every_record(void **state)
{
	segment_establish();
	segment_offer(1, NULL, 0);
	segment_pass(5000);
	assert_int_equal(COUNT(ANSWER(PTR)), 1);
	assert_int_equal(COUNT(ANSWER(SRV)) + COUNT(ANSWER(TXT)) + COUNT(ANSWER(A)), 3);
	for (int i = 0; i < COUNT(); i++)
		assert_int_equal(NTH(i)->record.ttl, 0);
}

static void name_that_was_never_announced_needs_no_goodbye(void **state)
{
	offer_array(1);
	segment_pass(500);
	segment_offer(1, NULL, 0);
	segment_pass(5000);
	assert_int_equal(COUNT(.place = IN(ANSWER)), 0);
}

static void goodbye_of_a_twin_is_overruled_within_a_second(void **state)
{
	struct service twin;

	segment_establish();
	twin = segment_service("array", 1);
	segment_offer(2, &twin, 1);
	segment_pass(10000);
	assert_string_equal(segment_label(2), "array");
	segment_forget();
	segment_offer(2, NULL, 0);
	segment_pass(999);
	assert_int_equal(NTH(0, .node = 1, ANSWER(PTR))->record.ttl, 4500);
	assert_int_equal(NTH(0, .node = 1, ANSWER(A))->record.ttl, 120);
}

static void new_txt_is_announced_with_no_probe_or_goodbye(void **state)
{
	struct service array;

	segment_establish();
	array = segment_service("array", 1);
	service_set_pair(&array.details, (struct dns_text){ "load=9", 6 });
	segment_offer(1, &array, 1);
	segment_pass(10000);
	assert_int_equal(COUNT(PROBE), 0);
	assert_int_equal(COUNT(ANSWER(TXT)), 3);
	assert_int_equal(NTH(0, ANSWER(TXT))->record.len, array.details.txt_len);
	for (int i = 0; i < COUNT(); i++)
		assert_int_not_equal(NTH(i)->record.ttl, 0);
}

static void pull_subtype_is_announced_and_outlasts_the_plain_name(void **state)
{
	struct service array = segment_service("array", 1);

	service_set_role(&array, SERVICE_PULL);
	segment_offer(1, &array, 1);
	segment_pass(10000);
	assert_int_equal(COUNT(ANSWER(PTR), .name = "_ddcpull._sub." SEGMENT_TYPE), 3);

	segment_forget();
	array.hidden = true;
	segment_offer(1, &array, 1);
	INJECT(.ask = SEGMENT_TYPE, .also_ask = "_ddcpull._sub." SEGMENT_TYPE);
	segment_pass(1000);
	assert_int_equal(COUNT(.name = SEGMENT_TYPE), 1);
	assert_int_equal(NTH(0, .name = SEGMENT_TYPE)->record.ttl, 0);
	assert_int_equal(NTH(0, .name = "_ddcpull._sub." SEGMENT_TYPE)->record.ttl, 4500);
}

static void many_services_share_packets_that_fit_the_link(void **state)
{
	struct service *services = xcalloc(150, sizeof(*services));
	char name[32];

	for (int i = 0; i < 150; i++) {
		snprintf(name, sizeof(name), "array%d", i);
		services[i] = segment_service(name, 1);
	}
	segment_offer(1, services, 150);
	free(services);
	segment_pass(10000);
	for (int i = 0, count = COUNT(); i < count; i += 7)
		assert_in_range(NTH(i)->packet_len, 0, 1452);

	segment_forget();
	INJECT(.ask = SEGMENT_TYPE);
	segment_pass(120);
	assert_int_equal(COUNT(ANSWER(PTR)), 150);
	assert_int_equal(COUNT(.type = DNS_TYPE_A), 150);
	assert_in_range(NTH(149, ANSWER(PTR))->packet - NTH(0)->packet, 10, 30);
}

static void load_that_moves_every_second_changes_six_times_a_minute(void **state)
{
	struct service array = segment_service("array", 1);
	struct service_list list = { &array, 1 };
	struct damper damper = {};
	int changes = 0, passed = 0;
	uint64_t again = 0;

	for (int second = 0; second <= 60; second++) {
		array.details.weight = second;
		again = damper_apply(&damper, &list, 10000, second * 1000ULL);
		changes += array.details.weight != passed;
		passed = array.details.weight;
	}
	assert_int_equal(changes, 6);
	assert_int_equal(again, 61000);

	array.details.weight = 60;
	assert_true(damper_apply(&damper, &list, 10000, again) == LOOP_NEVER);
	assert_int_equal(array.details.weight, 60);
	damper_clear(&damper);
}

static void value_with_thresholds_changes_only_when_it_crosses_one(void **state)
{
	static const char *const steps[][2] = {
		{ "load=10", "load=10" }, { "load=24.9", "load=10" }, { "load=25", "load=25" },
		{ "load=74", "load=25" }, { "load=99", "load=99" }, { "load=0", "load=0" },
		{ "load=busy", "load=busy" }, { "load=1", "load=1" },
	};
	struct service edge = { .thresholds = { { "LOAD", { 75, 25 }, 2 } } };
	struct damper damper = {};

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		service_set_pair(&edge.details, txt_value_of(steps[i][0]));
		damper_apply(&damper, &(struct service_list){ &edge, 1 }, 0, i);
		assert_string_equal((char *)edge.details.txt + 1, steps[i][1]);
	}
	damper_clear(&damper);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		segment_test(probes_three_times_then_announces),
		segment_test(nothing_is_answered_while_probing),
		segment_test(newcomer_takes_another_name),
		segment_test(long_name_is_cut_between_characters),
		segment_test(simultaneous_probes_go_to_the_later_data),
		segment_test(lost_tie_break_waits_a_second),
		segment_test(joined_links_settle_on_two_names),
		segment_test(conflict_over_a_held_name_probes_before_renaming),
		segment_test(response_that_does_not_count_is_no_conflict),
		segment_test(fifteen_conflicts_slow_probing_down),
		segment_test(link_change_probes_and_announces_again),
		segment_test(goodbye_covers_every_record),
		segment_test(name_that_was_never_announced_needs_no_goodbye),
		segment_test(goodbye_of_a_twin_is_overruled_within_a_second),
		segment_test(new_txt_is_announced_with_no_probe_or_goodbye),
		segment_test(pull_subtype_is_announced_and_outlasts_the_plain_name),
		segment_test(many_services_share_packets_that_fit_the_link),
		segment_test(load_that_moves_every_second_changes_six_times_a_minute),
		segment_test(value_with_thresholds_changes_only_when_it_crosses_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
