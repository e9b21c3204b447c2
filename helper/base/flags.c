// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/flags.h"
#include "base/value.h"

/* Returns how many options the name may stand for, and the first two of them. */
static size_t flags_find(const struct flag *flags, const char *name, const struct flag *found[2])
{
	size_t len = strcspn(name, "="), count = 0;

	for (const struct flag *flag = flags; flag->name; flag++) {
		if (strlen(flag->name) == len && !strncmp(flag->name, name, len)) {
			found[0] = flag;
			return 1;
		}
	}
	for (enum release release = RELEASE_1; len && !count && release < RELEASE_COUNT; release++)
		for (const struct flag *flag = flags; flag->name; flag++)
			if (flag->since == release && !strncmp(flag->name, name, len) && count++ < 2)
				found[count - 1] = flag;
	return count;
}

/* The word that getopt_long() will come to next. */
static const char *flags_peek(int argc, char **argv)
{
	for (int i = optind ?: 1; i < argc; i++)
		if (argv[i][0] == '-' && argv[i][1])
			return argv[i];
	return "";
}

int flags_next(int argc, char **argv, const struct flag *flags, const char **mistake)
{
	const char *word = flags_peek(argc, argv), *name = str_after(word, "--");
	char letters[128] = ":", *end = letters + 1;
	struct option only[2] = {};
	const struct flag *found[2];
	size_t count = name ? flags_find(flags, name, found) : 0;
	static char text[256];
	int option;

	for (const struct flag *flag = flags; flag->name; flag++) {
		if (flag->val > 127 || !isalpha(flag->val))
			continue;
		*end++ = (char)flag->val;
		if (flag->has_arg == required_argument)
			*end++ = ':';
	}
	if (count == 1)
		only[0] = (struct option){ found[0]->name, found[0]->has_arg, NULL, found[0]->val };
	option = getopt_long(argc, argv, letters, only, NULL);
	if (option != ':' && option != '?')
		return option;

	if (!name)
		snprintf(text, sizeof(text), option == ':' ? "-%c needs a value" :
			 "unknown option -%c", optopt);
	else if (count == 1)
		snprintf(text, sizeof(text), "--%s %s value", found[0]->name,
			 option == ':' ? "needs a" : "takes no");
	else if (count)
		snprintf(text, sizeof(text), "%.*s could be --%s or --%s", (int)strcspn(word, "="),
			 word, found[0]->name, found[1]->name);
	else
		snprintf(text, sizeof(text), "unknown option %s", secret_hide(word));
	*mistake = text;
	return '?';
}
