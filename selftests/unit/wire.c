// SPDX-License-Identifier: GPL-2.0
/* Names, the reader and the writer. */
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "dns/reader.h"
#include "dnssd/random.h"
#include "support/message.h"

#define HEADER(answers)	"\0\0\x84\0\0\0\0" answers "\0\0\0\0"
#define FIXED(type)	"\0" type "\0\1\0\0\0\x78\0"
#define GOOD_A		"\1h\0" FIXED("\1") "\4\xc0\0\2\1"

/* One letter for each step: Ok, Skipped, Broken or End. */
static void assert_reads(const uint8_t *bytes, size_t len, const char *expected)
{
	uint8_t *exact = memcpy(xcalloc(1, len), bytes, len);
	struct dns_reader reader;
	struct dns_record record;
	char steps[16] = "";

	assert_true(dns_reader_init(&reader, exact, len));
	for (size_t i = 0; !i || strchr("OS", steps[i - 1]); i++)
		steps[i] = "EOSB"[dns_reader_step(&reader, &record)];
	free(exact);
	assert_string_equal(steps, expected);
}

#define assert_skips(literal) \
	assert_reads((const uint8_t *)(literal), sizeof(literal) - 1, "SOE")

static void names_ignore_ascii_case_and_nothing_else(void **state)
{
	for (int a = 0; a < 256; a++) {
		for (int b = 0; b < 256; b++) {
			const uint8_t x[] = { 9, a, 2, 3, 4, 5, 6, 7, 8, a, 0 };
			const uint8_t y[] = { 9, b, 2, 3, 4, 5, 6, 7, 8, b, 0 };
			bool same = tolower(a) == tolower(b);

			assert_int_equal(dns_name_equal(x, y), same);
			assert_int_equal(dns_name_hash(x, 1) == dns_name_hash(y, 1), same);
		}
	}
}

static void a_dot_in_a_label_is_no_boundary(void **state)
{
	assert_false(dns_name_equal(message_name("a\\.b.local"), message_name("a.b.local")));
	assert_memory_equal(message_name("a\\.b.local."), "\3a.b\5local", 11);
}

static void names_print_escaped(void **state)
{
	char text[DNS_NAME_TEXT_SIZE];

	assert_string_equal(dns_name_format(text, (const uint8_t *)"\11a.b \\\33\xc3\xa9\0\1x"),
			    "a\\.b \\\\\\027\\195\\169\\000.x");
	assert_string_equal(dns_name_format(text, (const uint8_t *)""), ".");
	assert_string_equal(dns_name_escape(text, 7, "a.\n\n", 4), "a.\\010");
}

static void bad_names_are_refused(void **state)
{
	static const char *const bad[] = { "", "a..b", ".a", "a\\", "a\\25", "a\\256" };
	uint8_t name[DNS_NAME_SIZE];
	char text[300] = "";

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(dns_name_parse(name, bad[i]), -EINVAL);

	memset(text, 'a', 63);
	assert_int_equal(dns_name_parse(name, text), 0);
	text[63] = 'a';
	assert_int_equal(dns_name_parse(name, text), -ENAMETOOLONG);

	for (size_t i = 0; i < 254; i++)
		text[i] = i % 64 == 63 ? '.' : 'a';
	assert_int_equal(dns_name_parse(name, text), 0);
	assert_int_equal(dns_name_size(name), DNS_NAME_SIZE);
	text[254] = 'a';
	assert_int_equal(dns_name_parse(name, text), -ENAMETOOLONG);
}

static void an_unreadable_record_is_skipped_by_its_length(void **state)
{
	/* A pointer in NSEC data that a reflector left pointing ahead. */
	assert_skips(HEADER("\2") "\1h\0" FIXED("\x2f") "\5\xc0\xff\0\1\x40" GOOD_A);
	/* An address of five bytes, a TXT string past its record, a short SRV. */
	assert_skips(HEADER("\2") "\1h\0" FIXED("\1") "\5\1\2\3\4\5" GOOD_A);
	assert_skips(HEADER("\2") "\1h\0" FIXED("\x10") "\2\5x" GOOD_A);
	assert_skips(HEADER("\2") "\1h\0" FIXED("\x21") "\3\0\0\0" GOOD_A);
	/* A name that runs on into the next record. */
	assert_skips(HEADER("\2") "\1h\0" FIXED("\x0c") "\2\1x" GOOD_A);
}

static void pointers_cannot_loop(void **state)
{
	assert_skips(HEADER("\2") "\xc0\x0c" FIXED("\1") "\4\1\2\3\4" GOOD_A);
	assert_skips(HEADER("\2") "\1x\xc0\x0c" FIXED("\1") "\4\1\2\3\4" GOOD_A);
	assert_skips(HEADER("\2") "\xc0\x02" FIXED("\1") "\4\1\2\3\4" GOOD_A);
}

static void a_message_cut_anywhere_keeps_its_whole_records(void **state)
{
	static const uint8_t whole[] = HEADER("\2") GOOD_A GOOD_A;
	size_t first = sizeof(HEADER("\2") GOOD_A) - 1;

	for (size_t len = DNS_HEADER_SIZE; len < sizeof(whole) - 1; len++)
		assert_reads(whole, len, len < first ? "B" : "OB");
	assert_reads(whole, sizeof(whole) - 1, "OOE");
}

static void names_are_compressed_but_not_for_legacy_srv(void **state)
{
	const struct dns_srv srv = { .target = message_name("h.local") };
	uint8_t bytes[512], data[DNS_SRV_SIZE];
	const struct dns_record record = {
		.name = srv.target,
		.type = DNS_TYPE_SRV,
		.data = data,
		.len = dns_record_make_srv(data, &srv),
	};
	struct dns_writer writer;

	for (int legacy = 0; legacy <= 1; legacy++) {
		dns_writer_init(&writer, bytes, sizeof(bytes), 0, 0);
		writer.legacy = legacy;
		assert_true(dns_writer_add(&writer, DNS_ANSWER, &record));
		assert_int_equal(writer.len, 12 + 9 + 10 + 6 + (legacy ? 9 : 2));
		assert_false(dns_writer_ask(&writer, srv.target, DNS_TYPE_A));
	}
}

struct sample {
	struct dns_record record;
	uint8_t name[DNS_NAME_SIZE], data[DNS_SRV_SIZE];
};

/* Mostly from few labels, so that there is much to compress. */
static void random_name(uint8_t *name, uint64_t *random)
{
	size_t size = 0;

	for (uint32_t labels = dnssd_random_between(random, 0, 5); labels--;) {
		bool wild = !dnssd_random_between(random, 0, 4);
		size_t len = wild ? dnssd_random_between(random, 1, DNS_LABEL_MAX) : 1;

		if (size + len + 2 > DNS_NAME_SIZE)
			break;
		name[size++] = len;
		while (len--)
			name[size++] = wild ? (uint8_t)dnssd_random_next(random) :
					      (uint8_t)"aAb"[dnssd_random_between(random, 0, 2)];
	}
	name[size] = 0;
}

static void random_sample(struct sample *sample, uint64_t *random)
{
	static const uint16_t types[] = { DNS_TYPE_A, DNS_TYPE_PTR, DNS_TYPE_SRV, DNS_TYPE_NSEC, 999 };
	struct dns_record *record = &sample->record;
	size_t head;

	*record = (struct dns_record) { .name = sample->name, .data = sample->data };
	record->type = types[dnssd_random_between(random, 0, ARRAY_SIZE(types) - 1)];
	record->class = dnssd_random_between(random, 0, INT16_MAX);
	record->flush = dnssd_random_between(random, 0, 1);
	record->ttl = dnssd_random_next(random);
	random_name(sample->name, random);
	for (size_t i = 0; i < sizeof(sample->data); i++)
		sample->data[i] = dnssd_random_next(random);

	head = record->type == DNS_TYPE_SRV ? DNS_SRV_FIXED : 0;
	random_name(sample->data + head, random);
	record->len = head + dns_name_size(sample->data + head);
	if (record->type == DNS_TYPE_NSEC)
		record->len += 3;
	if (record->type == DNS_TYPE_A)
		record->len = 4;
}

static void whatever_is_written_reads_back_the_same(void **state)
{
	static struct sample samples[300];
	static uint8_t bytes[20000];

	for (uint64_t seed = 0; seed < 300; seed++) {
		uint64_t random = seed;
		struct dns_writer writer;
		struct dns_reader reader;
		struct dns_record got;
		size_t count = 0;
		char text[DNS_NAME_TEXT_SIZE];

		dns_writer_init(&writer, bytes, dnssd_random_between(&random, 12, sizeof(bytes)),
				seed, 0);
		for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
			random_sample(&samples[count], &random);
			count += dns_writer_add(&writer, DNS_ANSWER, &samples[count].record);
		}

		assert_true(dns_reader_init(&reader, bytes, writer.len));
		for (size_t i = 0; i < count; i++) {
			const struct dns_record *want = &samples[i].record;

			assert_int_equal(dns_reader_step(&reader, &got), DNS_READ_OK);
			assert_memory_equal(message_name(dns_name_format(text, got.name)),
					    want->name, dns_name_size(want->name));
			assert_int_equal(got.type, want->type);
			assert_int_equal(got.class, want->class);
			assert_int_equal(got.flush, want->flush);
			assert_int_equal(got.ttl, want->ttl);
			assert_int_equal(got.len, want->len);
			assert_memory_equal(got.data, want->data, want->len);
		}
		assert_int_equal(dns_reader_step(&reader, &got), DNS_READ_END);
		assert_int_equal(reader.cursor.pos, writer.len);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(names_ignore_ascii_case_and_nothing_else),
		cmocka_unit_test(a_dot_in_a_label_is_no_boundary),
		cmocka_unit_test(names_print_escaped),
		cmocka_unit_test(bad_names_are_refused),
		cmocka_unit_test(an_unreadable_record_is_skipped_by_its_length),
		cmocka_unit_test(pointers_cannot_loop),
		cmocka_unit_test(a_message_cut_anywhere_keeps_its_whole_records),
		cmocka_unit_test(names_are_compressed_but_not_for_legacy_srv),
		cmocka_unit_test(whatever_is_written_reads_back_the_same),
	};

	return cmocka_run_group_tests_name("wire", tests, NULL, NULL);
}
