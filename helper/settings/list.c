// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/value.h"
#include "settings/glob.h"
#include "settings/list.h"

#define OPERATORS	"!<=>~"
#define SEPARATORS	", \t"

static void list_read_conditions(struct names *items, char *text, const struct text *origin)
{
	const char *word, *valued = NULL;
	char *to = text;

	/* Takes out the spaces around operators, so that only conditions are parted by any. */
	for (const char *from = text; *from; from++) {
		char next = from[strspn(from, " \t")];

		if (next == *from || to == text ||
		    !(strchr(OPERATORS, to[-1]) || strchr(OPERATORS, next)))
			*to++ = *from;
	}
	*to = '\0';

	while ((word = text_word(&text, SEPARATORS))) {
		bool bare = !strpbrk(word, OPERATORS);

		/* In a file, a bare key after a value is more likely the rest of that value. */
		if (bare && valued && origin->line)
			text_warn(origin, "\"%.64s\" is read as a key that must be there, not as part of \"%.64s\"; quote the value alone, as in site=\"hall 2\", or give the key a line of its own",
				  word, valued);
		valued = bare ? NULL : word;
		names_add(items, word);
	}
}

static bool list_is_of_nqns(enum setting key)
{
	return key == SETTING_SUBSYSTEM || key == SETTING_DENY;
}

/* An NQN may hold a semicolon, so there it parts only what is plainly two. */
static void list_part_at_semicolons(enum setting key, char *text)
{
	for (char *at = text; (at = strchr(at, ';')); at++) {
		const char *next = at + 1 + strspn(at + 1, "\"'[");

		if (!list_is_of_nqns(key) || strchr(SEPARATORS ";", *next) || str_after(next, "nqn."))
			*at = ' ';
	}
}

/* Takes off the brackets of [a, b] and [a], and leaves those of a glob or an address. */
static char *list_unwrap(enum setting key, char *item)
{
	size_t len = strlen(item), closed_at = 0;
	int depth = 0;

	if (key == SETTING_SUBNET && !setting_keys[key].check(item))
		return item;
	for (size_t i = 0; i < len; i++) {
		depth += (item[i] == '[') - (item[i] == ']');
		if (!depth && !closed_at)
			closed_at = i + 1;
	}
	/* [a-z] is a set, and nothing longer is a whole name's glob. */
	if (*item == '[' && closed_at == len && len > 5) {
		item[len - 1] = '\0';
		return item + 1;
	}
	if (depth < 0 && item[len - 1] == ']')
		item[len - 1] = '\0';
	return item + (depth > 0 && *item == '[');
}

static const char *list_doubt(enum setting key, const char *item)
{
	struct address address;
	uint8_t prefix;

	if (list_is_of_nqns(key))
		return glob_doubt_nqn(item);
	if (key == SETTING_INTERFACE)
		return glob_doubt_interface(item);
	if (key != SETTING_SUBNET || !subnet_parse(&address, &prefix, item))
		return NULL;
	/* Its middle, since 0.0.0.0/0 and ::/0 start with no address. */
	if (prefix < 8 * address.len)
		address.bytes[prefix / 8] |= 0x80 >> prefix % 8;
	return address_is_unicast(&address) ? NULL : "is unspecified, multicast or broadcast";
}

/* Whether a comment is rather more items: it has no plain word, unless the list has. */
static bool list_goes_on_in(const char *comment, enum setting key, const char *last)
{
	static const char marks[] = "0123456789.:*?-_";
	char *copy = xstrdup(comment), *rest = copy, *word;
	size_t count = 0;

	rest[strcspn(rest, "#")] = '\0';
	while ((word = text_word(&rest, SEPARATORS ";"))) {
		if (!word[strspn(word, "!\"$&'()+-/:<=>[\\]^`{|}")])
			continue;
		if (setting_keys[key].check(list_unwrap(key, word)) ||
		    (!strpbrk(word, marks) && !text_dash(word) && strpbrk(last, marks)))
			break;
		count++;
	}
	free(copy);
	return count && !word;
}

void list_read(struct names *items, enum setting key, char *text, const struct text *origin)
{
	const char *name = setting_keys[key].name_in_section ?: setting_keys[key].name;
	const char *denies = key == SETTING_DENY ? "; what it seems to mean is denied too" : "";
	char *whole, *item, *last = NULL;
	bool doubted = false;

	if (key == SETTING_REQUIRE) {
		list_read_conditions(items, text, origin);
		return;
	}
	whole = xstrdup(text);
	list_part_at_semicolons(key, text);
	while ((item = text_word(&text, SEPARATORS))) {
		const char *doubt;

		if (!strcmp(item, "[") || !strcmp(item, "]"))
			continue;
		item = list_unwrap(key, item);
		names_add(items, item);
		last = item;
		doubt = setting_keys[key].check(item) ? NULL : list_doubt(key, item);
		if (doubt)
			text_warn(origin, "%s \"%.300s\" will hardly match: it %s%s", name,
				  secret_hide(item), doubt, denies);
		doubted |= !!doubt;
	}
	if (doubted && key == SETTING_DENY)
		glob_guess_nqns(items, whole);

	if (!last && *whole)
		text_warn(origin, "this %s names nothing", name);
	/* An empty list would allow everything. */
	if (!last && strchr(whole, '['))
		names_add(items, "[]");
	free(whole);

	if (origin->comment_mark != ';' || !list_goes_on_in(origin->comment, key, last ?: "."))
		return;
	text_warn(origin, "a ; after a space starts a comment, but this one reads like more of the list%s; part items with commas, and start a comment with #",
		  key == SETTING_DENY ? ", and is denied too" : "");
	whole = xasprintf("%.*s", (int)strcspn(origin->comment, "#"), origin->comment);
	if (key == SETTING_DENY)
		glob_guess_nqns(items, whole);
	free(whole);
}
