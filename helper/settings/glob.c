// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <nvme_autodisc.h>
#include <string.h>

#include "base/text.h"
#include "base/value.h"
#include "settings/glob.h"

/* Those of regular expressions, shells and other kinds of list. */
#define PUNCTUATION	";|&+{}()<>=^$#!\"'`[]\\"

/* What follows one character of a glob: a set in brackets, or a plain one. */
static const char *glob_skip(const char *at)
{
	const char *set = at + 1 + (*at == '[' && at[1] == '!');
	const char *end = *at == '[' && *set ? strchr(set + 1, ']') : NULL;

	return end ? end + 1 : at + 1;
}

static const char *glob_doubt(const char *glob, size_t longest)
{
	bool named = false;
	size_t len = 0;

	for (const char *at = glob, *next; *at; at = next) {
		next = glob_skip(at);
		if (next == at + 1 && strchr(PUNCTUATION, *at))
			return "has punctuation that means nothing in a glob; if the name has it too, put that in brackets, as in [;]";
		if (str_after(at, "[^"))
			return "has [^, which a glob spells [!";
		if (text_dash(at))
			return "has a typographic dash, not a hyphen";
		named |= !ispunct((unsigned char)*at) || strchr("*?[", *at);
		len += *at != '*';
	}
	if (len > longest)
		return "is longer than any name";
	return named ? NULL : "is punctuation alone";
}

/* Where another NQN starts within this one. */
static char *glob_find_second(const char *glob)
{
	char *at = *glob ? strstr(glob + 1, "nqn.") : NULL;

	while (at && (!str_after(glob, "nqn.") || !isdigit((unsigned char)at[4])))
		at = strstr(at + 1, "nqn.");
	return at;
}

const char *glob_doubt_nqn(const char *glob)
{
	const char *start = strcasestr(glob, "nqn.");

	if (start == glob && !str_after(glob, "nqn."))
		return "starts with capitals, and an NQN with \"nqn.\"";
	if (*glob == '/')
		return "is a path, not an NQN";
	if (start && start > glob && !memchr(glob, '*', start - glob) && !str_after(glob, "nqn."))
		return "has something before \"nqn.\"";
	if (*glob && strchr(":./-", glob[strlen(glob) - 1]))
		return "ends in punctuation; if it is the start of a name, end it with *";
	if (strstr(glob, ":.*"))
		return "has .* after the colon, where a glob needs just *";
	if (glob_find_second(glob))
		return "is two NQNs in one";
	if (!strcmp(glob, NQN_DISCOVERY))
		return "is the discovery subsystem, which this list does not apply to";
	return glob_doubt(glob, NVME_AUTODISC_NQN_LEN);
}

const char *glob_doubt_interface(const char *glob)
{
	struct address address;

	if (address_parse(&address, glob, NULL))
		return "is an address; [allow] has subnet for those";
	for (const char *at = glob; *at; at = glob_skip(at))
		if (*at == ':')
			return "has a colon, as only the label of an address has";
	return glob_doubt(glob, IF_NAMESIZE - 1);
}

static void glob_add(struct names *globs, const char *glob)
{
	/* A stray * must not deny every disk. */
	if (glob[strspn(glob, "*?.:-")] && !nqn_check_glob(glob) && !glob_doubt_nqn(glob))
		names_add(globs, glob);
}

static void glob_add_guess(struct names *globs, char *name, bool may_be_prefix)
{
	char *start = strcasestr(name, "nqn."), *at;

	if (start && !memchr(name, '*', start - name))
		name = memcpy(start, "nqn.", 4);	/* NOLINT: the rest has the NUL */
	at = strstr(name, ":.*");
	if (at)
		memmove(at + 1, at + 2, strlen(at + 1));
	at = name + strlen(name);
	if (may_be_prefix && at > name && at[-1] == ':') {
		char *all = xasprintf("%s*", name);

		glob_add(globs, all);
		free(all);
	}
	while (at > name && strchr(":./-", at[-1]))
		*--at = '\0';
	glob_add(globs, name);
}

static void glob_guess_plain(struct names *globs, const char *word)
{
	char *copy = xstrdup(word), *rest = copy, *name, *second;

	/* A set is short, and what looks like a longer one holds a name. */
	for (char *at = copy, *next; *at; at = next) {
		next = at + (glob_skip(at) - at);
		if (next - at > 10 || (*at == '[' && at[1] == '^'))
			next = at + 1;
		if (next == at + 1 && strchr(PUNCTUATION, *at))
			*at = ',';
	}
	while ((name = strsep(&rest, ","))) {
		for (; (second = glob_find_second(name)); name = second) {
			char *first = xasprintf("%.*s", (int)(second - name), name);

			glob_add_guess(globs, first, false);
			free(first);
		}
		glob_add_guess(globs, name, true);
	}
	free(copy);
}

void glob_guess_nqns(struct names *globs, char *text)
{
	char *word;

	text_replace_dashes(text);
	while ((word = strsep(&text, " \t"))) {
		char *group = strpbrk(word, "{("), *end = group ? strpbrk(group, "})") : NULL;

		if (!end) {
			glob_guess_plain(globs, word);
			continue;
		}
		/* a{b,c}d and a(b|c)d. */
		*group++ = '\0';
		*end++ = '\0';
		for (const char *choice; (choice = strsep(&group, ",|"));) {
			char *whole = xasprintf("%.255s%s%.255s", word, choice, end);

			glob_guess_plain(globs, whole);
			free(whole);
		}
	}
}
