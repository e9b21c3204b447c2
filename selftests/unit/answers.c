// SPDX-License-Identifier: GPL-2.0
/* What nvmet-announce answers, when, and to whom (RFC 6762, 5 to 7). */
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "support/segment.h"

#define ANSWER(kind)	.place = IN(ANSWER), .type = DNS_TYPE_##kind
#define EXTRA(kind)	.place = IN(ADDITIONAL), .type = DNS_TYPE_##kind
#define ASK_SRV		.ask = SEGMENT_ARRAY, .type = DNS_TYPE_SRV

static const char *host_name(void)
{
	static char text[DNS_NAME_TEXT_SIZE];

	return dns_name_format(text, segment_record(DNS_TYPE_A).name);
}

static void shared_answer_waits_20_to_120_ms(void **state)
{
	uint64_t least = UINT64_MAX, most = 0;

	segment_establish();
	for (int i = 0; i < 200; i++) {
		uint64_t asked = segment_now;

		segment_forget();
		INJECT(.ask = SEGMENT_TYPE);
		segment_pass(2000);
		least = MIN(least, NTH(0, ANSWER(PTR))->time - asked);
		most = MAX(most, NTH(0, ANSWER(PTR))->time - asked);
	}
	assert_in_range(least, 20, 30);
	assert_in_range(most, 110, 120);
}

static void pointer_comes_with_all_that_resolves_it(void **state)
{
	static const char txt[] = "\5p=tcp\50nqn=nqn.2014-08.org.nvmexpress.discovery";

	segment_establish();
	INJECT(.ask = "_NVMe-Disc._TCP.local", .id = 7);
	segment_pass(120);
	assert_int_equal(COUNT(), 5);
	assert_int_equal(COUNT(.packet = NTH(0)->packet), 5);
	assert_int_equal(COUNT(.family = DNSSD_IPV6), 0);
	assert_int_equal(NTH(0)->id, 0);
	assert_int_equal(NTH(0)->flags, DNS_FLAG_RESPONSE | DNS_FLAG_AUTHORITATIVE);
	assert_int_equal(dns_record_srv(NTH(0, EXTRA(SRV))->record.data).port, 8009);
	assert_int_equal(NTH(0, EXTRA(TXT))->record.len, sizeof(txt) - 1);
	assert_memory_equal(NTH(0, EXTRA(TXT))->record.data, txt, sizeof(txt) - 1);
	assert_memory_equal(NTH(0, EXTRA(A))->record.data, "\xc0\0\2\1", 4);
	assert_int_equal(COUNT(EXTRA(NSEC), .name = host_name()), 1);
}

static void unique_answer_waits_only_among_other_questions(void **state)
{
	segment_establish();
	INJECT(ASK_SRV);
	assert_int_equal(COUNT(ANSWER(SRV)), 1);

	segment_pass(2000);
	INJECT(ASK_SRV, .also_ask = "other." SEGMENT_TYPE);
	segment_pass(19);
	assert_int_equal(COUNT(ANSWER(SRV)), 1);
	segment_pass(101);
	assert_int_equal(COUNT(ANSWER(SRV)), 2);
}

static void names_of_others_get_no_answer(void **state)
{
	segment_establish();
	INJECT(.ask = "_http._tcp.local", .also_ask = "_cdc._sub." SEGMENT_TYPE);
	INJECT(.ask = SEGMENT_TYPE, .type = DNS_TYPE_TXT);
	INJECT(.ask = SEGMENT_TYPE, .flags = 5 << 11);
	segment_pass(2000);
	assert_int_equal(COUNT(), 0);
}

static void missing_type_is_denied_with_nsec(void **state)
{
	const struct dns_record *nsec;

	segment_establish();
	INJECT(.ask = host_name(), .type = DNS_TYPE_AAAA);
	nsec = &NTH(0, ANSWER(NSEC))->record;
	assert_int_equal(nsec->len, dns_name_size(nsec->name) + 3);
	assert_memory_equal(nsec->data + nsec->len - 3, "\0\1\x40", 3);
}

static void known_answer_counts_with_half_its_life_left(void **state)
{
	struct dns_record known;

	segment_establish();
	known = segment_record(DNS_TYPE_PTR);
	known.ttl = 2250;
	INJECT(.ask = SEGMENT_TYPE, .records = { &known });
	segment_pass(2000);
	assert_int_equal(COUNT(), 0);

	known.ttl--;
	INJECT(.ask = SEGMENT_TYPE, .records = { &known });
	segment_pass(2000);
	assert_int_equal(COUNT(ANSWER(PTR)), 1);
}

static void known_answers_may_follow_a_truncated_query(void **state)
{
	struct dns_record known;
	uint64_t asked;

	segment_establish();
	known = segment_record(DNS_TYPE_PTR);
	INJECT(.ask = SEGMENT_TYPE, .flags = DNS_FLAG_TRUNCATED);
	segment_pass(390);
	INJECT(.flags = DNS_FLAG_TRUNCATED);
	segment_pass(390);
	INJECT(.records = { &known });
	segment_pass(5000);
	assert_int_equal(COUNT(), 0);

	asked = segment_now;
	INJECT(.ask = SEGMENT_TYPE, .flags = DNS_FLAG_TRUNCATED);
	INJECT(.records = { &known }, .from = "192.0.2.10");
	segment_pass(5000);
	assert_in_range(NTH(0, ANSWER(PTR))->time - asked, 400, 500);
}

static void one_known_address_does_not_split_the_set(void **state)
{
	struct service array = segment_service("array", 1);
	struct dns_record known;

	service_add_addr(&array, &(struct dnssd_addr){ 4, { 192, 0, 2, 7 } }, 0);
	segment_offer(1, &array, 1);
	segment_pass(10000);
	segment_forget();
	known = segment_record(DNS_TYPE_A);
	INJECT(.ask = host_name(), .type = DNS_TYPE_A, .records = { &known });
	assert_int_equal(COUNT(ANSWER(A)), 2);
}

static void answer_of_another_responder_cancels_ours(void **state)
{
	struct dns_record same;

	segment_establish();
	same = segment_record(DNS_TYPE_PTR);
	INJECT(.ask = SEGMENT_TYPE);
	INJECT(.flags = DNS_FLAG_RESPONSE, .records = { &same });
	segment_pass(2000);
	assert_int_equal(COUNT(), 0);
}

static void record_is_multicast_once_a_second_at_most(void **state)
{
	segment_establish();
	for (int i = 0; i < 1000; i++) {
		INJECT(.ask = SEGMENT_TYPE);
		INJECT(ASK_SRV);
		segment_pass(10);
	}
	assert_in_range(COUNT(.type = DNS_TYPE_SRV), 10, 11);
	for (int i = 1; i < 10; i++) {
		assert_true(NTH(i, .type = DNS_TYPE_SRV)->time >=
			    NTH(i - 1, .type = DNS_TYPE_SRV)->time + 1000);
		assert_true(NTH(i, ANSWER(PTR))->time >= NTH(i - 1, ANSWER(PTR))->time + 1000);
	}
}

static void probe_is_answered_within_250_ms_of_the_last_answer(void **state)
{
	struct dns_record proposed;

	segment_establish();
	proposed = segment_record(DNS_TYPE_TXT);
	INJECT(ASK_SRV);
	INJECT(.ask = SEGMENT_ARRAY, .type = DNS_TYPE_ANY, .unicast = true,
	       .section = DNS_AUTHORITY, .records = { &proposed });
	assert_int_equal(COUNT(ANSWER(SRV), .port = DNSSD_PORT), 1);
	segment_pass(1000);
	assert_int_equal(NTH(1, ANSWER(SRV), .port = SEGMENT_GROUP)->time,
			 NTH(0)->time + 250);
}

static void unicast_is_granted_while_caches_are_fresh(void **state)
{
	segment_establish();
	INJECT(ASK_SRV, .unicast = true);
	assert_int_equal(NTH(0, ANSWER(SRV))->port, DNSSD_PORT);
	segment_pass(30000);
	INJECT(ASK_SRV, .unicast = true);
	assert_int_equal(NTH(1, ANSWER(SRV))->port, SEGMENT_GROUP);
}

static void legacy_query_gets_a_plain_dns_reply(void **state)
{
	segment_establish();
	INJECT(.ask = SEGMENT_TYPE, .port = 40000, .id = 77);
	segment_pass(2000);
	assert_int_equal(COUNT(.port = 40000), COUNT());
	assert_int_equal(NTH(0, .place = IN(QUESTION), .name = SEGMENT_TYPE)->id, 77);
	assert_int_equal(NTH(0, ANSWER(PTR))->record.ttl, 10);
	assert_false(NTH(0, EXTRA(SRV))->record.flush);
}

static void legacy_reply_past_512_bytes_is_marked_truncated(void **state)
{
	struct service array = segment_service("array", 1);
	char pair[256];

	for (int i = 0; i < 3; i++) {
		snprintf(pair, sizeof(pair), "k%d=%0200d", i, 0);
		service_set_pair(&array.details, (struct dns_text){ pair, strlen(pair) });
	}
	segment_offer(1, &array, 1);
	segment_pass(10000);
	segment_forget();
	INJECT(.ask = SEGMENT_ARRAY, .type = DNS_TYPE_TXT, .port = 40000);
	assert_true(NTH(0)->flags & DNS_FLAG_TRUNCATED);
	assert_in_range(NTH(0)->packet_len, 0, 512);
}

static void nothing_is_sent_to_an_address_off_the_link(void **state)
{
	segment_establish();
	INJECT(ASK_SRV, .from = "198.51.100.1", .direct = true);
	INJECT(ASK_SRV, .from = "198.51.100.1", .port = 40000);
	INJECT(ASK_SRV, .from = "2001:db8::1", .port = 40000, .direct = true);
	segment_pass(2000);
	assert_int_equal(COUNT() + COUNT(.family = DNSSD_IPV6), 0);

	/* Sent to the group, it is from another subnet on this link. */
	INJECT(ASK_SRV, .from = "198.51.100.1", .unicast = true);
	assert_int_equal(NTH(0, ANSWER(SRV))->port, SEGMENT_GROUP);
}

static void unicast_replies_are_limited(void **state)
{
	segment_establish();
	for (int i = 0; i < 500; i++)
		INJECT(ASK_SRV, .port = 40000);
	assert_int_equal(COUNT(ANSWER(SRV)), 100);
	segment_pass(1000);
	INJECT(ASK_SRV, .port = 40000);
	assert_int_equal(COUNT(ANSWER(SRV)), 101);
}

static void crowd_of_unicast_questions_falls_back_to_multicast(void **state)
{
	segment_establish();
	for (int i = 0; i < 2 * RESPONDER_QUERIES; i++)
		INJECT(.ask = SEGMENT_TYPE, .unicast = true);
	segment_pass(120);
	assert_int_equal(COUNT(ANSWER(PTR), .port = DNSSD_PORT), RESPONDER_QUERIES - 1);
	assert_int_equal(COUNT(ANSWER(PTR), .port = SEGMENT_GROUP), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		segment_test(shared_answer_waits_20_to_120_ms),
		segment_test(pointer_comes_with_all_that_resolves_it),
		segment_test(unique_answer_waits_only_among_other_questions),
		segment_test(names_of_others_get_no_answer),
		segment_test(missing_type_is_denied_with_nsec),
		segment_test(known_answer_counts_with_half_its_life_left),
		segment_test(known_answers_may_follow_a_truncated_query),
		segment_test(one_known_address_does_not_split_the_set),
		segment_test(answer_of_another_responder_cancels_ours),
		segment_test(record_is_multicast_once_a_second_at_most),
		segment_test(probe_is_answered_within_250_ms_of_the_last_answer),
		segment_test(unicast_is_granted_while_caches_are_fresh),
		segment_test(legacy_query_gets_a_plain_dns_reply),
		segment_test(legacy_reply_past_512_bytes_is_marked_truncated),
		segment_test(nothing_is_sent_to_an_address_off_the_link),
		segment_test(unicast_replies_are_limited),
		segment_test(crowd_of_unicast_questions_falls_back_to_multicast),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
