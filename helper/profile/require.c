// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>
#include <string.h>
#include <strings.h>

#include "base/util.h"
#include "profile/require.h"
#include "profile/value.h"

enum outcome {
	LESS = 1,
	SAME = 2,
	GREATER = 4,
	UNLIKE = 8,	/* different, and in no order */
};

/* The longer first. */
static const struct operator {
	const char *text;
	unsigned int accepts;
} operators[] = {
	{ "!=", LESS | GREATER | UNLIKE },
	{ "<=", LESS | SAME },
	{ ">=", GREATER | SAME },
	{ "==", SAME },
	{ "<", LESS },
	{ ">", GREATER },
	{ "=", SAME },
	{ "~", SAME },
};

#define OPERATOR_BYTES	"!<=>~"

struct condition {
	char key[TXT_VALUE_SIZE];
	const struct operator *operator;	/* NULL: the key is enough */
	char value[TXT_VALUE_SIZE];
};

static const char *parse(struct condition *condition, const char *text)
{
	struct dns_text key = { text, strcspn(text, OPERATOR_BYTES) };
	const char *rest = text + key.len;

	condition->operator = NULL;
	if (!txt_value_string(txt_value_trim(key), condition->key))
		return "is too long";
	if (!*condition->key)
		return "does not start with a key, as in mem>=8192";
	if (!*rest)
		return NULL;

	for (size_t i = 0; i < ARRAY_SIZE(operators) && !condition->operator; i++)
		if (str_after(rest, operators[i].text))
			condition->operator = &operators[i];
	if (condition->operator)
		rest += strlen(condition->operator->text);
	if (!condition->operator || strspn(rest, OPERATOR_BYTES))
		return "has none of the operators = != < <= > >= ~";
	if (!txt_value_string(txt_value_trim(txt_value_of(rest)), condition->value))
		return "is too long";
	return *condition->value ? NULL : "has no value after its operator";
}

/* As a version, 1.10 comes after 1.9. */
static bool is_version_key(const char *key)
{
	return !strcasecmp(key, "vers") || !strcasecmp(key, "api_ver");
}

static enum outcome compare_versions(const struct txt_version *a,
				     const struct txt_version *b)
{
	for (size_t i = 0; i < TXT_VERSION_PARTS; i++)
		if (a->parts[i] != b->parts[i])
			return a->parts[i] < b->parts[i] ? LESS : GREATER;
	return SAME;
}

static enum outcome compare(const struct condition *condition, struct dns_text have)
{
	struct dns_text want = txt_value_of(condition->value);
	struct txt_version have_version, want_version;
	char string[TXT_VALUE_SIZE];
	double a, b;

	if (!is_version_key(condition->key) && txt_value_number(want, &b)) {
		if (!txt_value_number(have, &a))
			return UNLIKE;
		if (a < b)
			return LESS;
		return a > b ? GREATER : SAME;
	}
	if (txt_value_version(have, &have_version) &&
	    txt_value_version(want, &want_version))
		return compare_versions(&have_version, &want_version);
	if (txt_value_string(have, string) &&
	    !fnmatch(condition->value, string, FNM_CASEFOLD))
		return SAME;
	return UNLIKE;
}

const char *require_check(const char *text)
{
	struct condition condition;
	const char *problem = parse(&condition, text);
	struct txt_version version;
	double number;

	if (problem || !condition.operator || !strchr("<>", *condition.operator->text))
		return problem;
	if (txt_value_number(txt_value_of(condition.value), &number) ||
	    txt_value_version(txt_value_of(condition.value), &version))
		return NULL;
	return "compares with something that is neither a number nor a version";
}

bool require_met(const char *text, struct dns_cursor txt)
{
	struct condition condition;
	struct dns_text value, item;

	if (parse(&condition, text) || !dns_txt_find(txt, condition.key, &value))
		return false;
	if (!condition.operator)
		return true;
	if (*condition.operator->text != '~' && !is_version_key(condition.key))
		return condition.operator->accepts & compare(&condition, value);

	while (txt_value_next_item(&value, &item))
		if (condition.operator->accepts & compare(&condition, item))
			return true;
	return false;
}

bool require_names(const char *text, const char *key)
{
	struct condition condition;

	return !parse(&condition, text) && !strcasecmp(condition.key, key);
}
