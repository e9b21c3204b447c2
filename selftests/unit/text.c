// SPDX-License-Identifier: GPL-2.0
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>
#include <stdio.h>
#include <string.h>

#include "base/ini.h"
#include "capture.h"

static char parsed[8192];
static const char *logged;

static int collect(const struct ini_entry *entry, void *data)
{
	if (entry->key)
		sprintf(parsed + strlen(parsed), "%u[%s|%s]%s=<%s>", entry->text->line,
			entry->section, entry->argument, entry->key, entry->value);
	return 0;
}

static int parse_bytes(const void *bytes, size_t len)
{
	struct text text;
	int err;

	*parsed = '\0';
	capture_start();
	err = text_from_memory(&text, "f", bytes, len) ?: ini_parse(&text, collect, NULL);
	logged = capture_end();
	text_close(&text);
	return err;
}

#define parse(literal)	parse_bytes(literal, sizeof(literal) - sizeof(*(literal)))

static void files_as_people_save_them_read_the_same(void **state)
{
	static const char *const files[] = {
		"[a B]\nk-k = v\n",
		"[a B]\nk-k=v",
		"\xef\xbb\xbf[a B]\r\nk-k = v\r\n\x1a",
		"[a B]\rk-k = v\r",
		"  [ A\t\"B\" ] # why\n\tK_K\t=\t'v'  ; because\n\n",
		"[a B]\nk-k\xc2\xa0=\xc2\xa0\xe2\x80\x9cv\xe2\x80\x9d\n",
		"[a B]\nk-k = v # in Latin-1: caf\xe9\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_int_equal(parse_bytes(files[i], strlen(files[i])), 0);
		assert_string_equal(parsed, "2[a|B]k-k=<v>");
	}
}

static void utf16_is_read_in_either_order_with_or_without_a_mark(void **state)
{
	static const uint16_t file[] = u"\ufeff[a]\r\nk = \u00e9\U0001f4be";
	uint16_t swapped[ARRAY_SIZE(file)];

	swab(file, swapped, sizeof(file));
	for (size_t skip = 0; skip < 2; skip++) {
		size_t len = sizeof(file) - 2 - 2 * skip;

		assert_int_equal(parse_bytes(file + skip, len), 0);
		assert_string_equal(parsed, "2[a|]k=<\u00e9\U0001f4be>");
		assert_int_equal(parse_bytes(swapped + skip, len), 0);
		assert_string_equal(parsed, "2[a|]k=<\u00e9\U0001f4be>");
	}
}

static void comment_signs_stay_inside_words_and_quotes(void **state)
{
	assert_int_equal(parse("a = x#y;z\nb = \"x # y\" # z\nc = it's # d"), 0);
	assert_string_equal(parsed, "1[|]a=<x#y;z>2[|]b=<x # y>3[|]c=<it's>");
}

static void long_line_is_read_whole(void **state)
{
	char file[5003] = "k=";

	memset(file + 2, 'x', 5000);
	assert_int_equal(parse(file), 0);
	assert_int_equal(strlen(parsed), strlen("1[|]k=<>") + 5000);
}

static void every_mistake_is_reported_with_its_line(void **state)
{
	assert_int_equal(parse("[a]\nk: v\nk = \"v\ngood = 1\n[b\nk = 2\n"), -EINVAL);
	assert_string_equal(parsed, "4[a|]good=<1>");
	assert_non_null(strstr(logged, "f:2: expected \"key = value\""));
	assert_non_null(strstr(logged, "f:3: the closing quote is missing"));
	assert_non_null(strstr(logged, "f:5: a section header must end with ]"));
}

static void other_encodings_are_refused_not_guessed(void **state)
{
	assert_int_equal(parse("# ok\nk = caf\xe9\n"), -EINVAL);
	assert_non_null(strstr(logged, "f:2: this line is neither UTF-8 nor UTF-16"));
	assert_int_equal(parse("a = 1\nk = v\0w\n"), -EINVAL);
	assert_non_null(strstr(logged, "f:2: this is not text"));
	assert_int_equal(parse(U"\ufeffk = v"), -EINVAL);
}

static void words_keep_what_is_quoted(void **state)
{
	char line[] = " a,, b=\"c d\"e 'f,g' h'i", *cursor = line;

	assert_string_equal(text_word(&cursor, ", "), "a");
	assert_string_equal(text_word(&cursor, ", "), "b=c de");
	assert_string_equal(text_word(&cursor, ", "), "f,g");
	assert_string_equal(text_word(&cursor, ", "), "h'i");
	assert_null(text_word(&cursor, ", "));
}

int main(void)
{
	const struct CMUnitTest text[] = {
		cmocka_unit_test(files_as_people_save_them_read_the_same),
		cmocka_unit_test(utf16_is_read_in_either_order_with_or_without_a_mark),
		cmocka_unit_test(comment_signs_stay_inside_words_and_quotes),
		cmocka_unit_test(long_line_is_read_whole),
		cmocka_unit_test(every_mistake_is_reported_with_its_line),
		cmocka_unit_test(other_encodings_are_refused_not_guessed),
		cmocka_unit_test(words_keep_what_is_quoted),
	};

	return cmocka_run_group_tests(text, NULL, NULL);
}
