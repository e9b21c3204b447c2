// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "settings/slips.h"

/* As JSON, YAML or C would have a list: ["a", "b"], [a, b] and a; b. */
static void slips_mend_list(char *value)
{
	size_t len = strlen(value);

	/* The brackets of a glob hold no quote and no separator. */
	if (len > 1 && *value == '[' && value[len - 1] == ']' &&
	    value[strcspn(value, "\"', ]")] != ']') {
		*value = ' ';
		value[len - 1] = ' ';
	}
	for (char *at = value; (at = strchr(at, ';')); at++)
		if (!at[1] || at[1] == ' ' || at[1] == '\t')
			*at = ' ';
}

/* A bare key after a value is more likely the rest of that value. */
static void slips_check_conditions(const struct ini_entry *entry)
{
	char *copy = xstrdup(entry->value), *rest = copy;
	const char *word, *valued = NULL;

	settings_join_conditions(copy);
	while ((word = text_word(&rest, ", \t"))) {
		bool bare = !strpbrk(word, SETTING_OPERATORS);

		if (bare && valued)
			text_warn(entry->text, "\"%.64s\" is read as a key that must be there, not as part of \"%.64s\"; quote the value alone, as in site=\"hall 2\", or give the key a line of its own",
				  word, valued);
		valued = bare ? NULL : word;
	}
	free(copy);
}

void slips_check(const struct ini_entry *entry, enum setting id,
		 const struct setting_value *before)
{
	const struct setting_key *key = &setting_keys[id];
	size_t len = strlen(entry->value);

	if (!len && entry->text->comment && before->list.count)
		text_warn(entry->text, "the rest of this line is a comment, so it clears %s%s; to drop only this line, put the # at its start",
			  entry->key, id == SETTING_SUBSYSTEM || id == SETTING_SUBNET ||
			  id == SETTING_INTERFACE ? ", and all that is not added later is allowed" : "");
	else if (id == SETTING_REQUIRE)
		slips_check_conditions(entry);
	else if (key->type == SETTING_IS_LIST)
		slips_mend_list(entry->value);
	/* A target may know the host by just that name, so it stays as it is. */
	else if (key->type == SETTING_IS_TEXT && len && entry->value[len - 1] == ';')
		text_warn(entry->text, "the ; at the end is read as part of %s", entry->key);
}
