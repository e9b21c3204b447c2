#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: checkout
#
# conformance.txt names real tests, and leaves no rule open.

# shellcheck source=selftests/lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

SELFTESTS=${0%/*}/..
TABLE=${0%/*}/conformance.txt

# exists SUITE/FILE:CASE: a shell case, or a C one that its file runs.
exists()
{
	local file=$SELFTESTS/${1%:*} name=${1#*:}

	grep -qs "^test_$name()" "$file.sh" || grep -qsE "\w\((test_)?${name}[,)]" "$file.c"
}

test_every_named_test_exists()
{
	local name names missing=

	mapfile -t names < <(sed -n '/^\tnot implemented/d; s/^\t//p' "$TABLE" | sort -u)
	((${#names[@]})) || fail "the table names no test"
	for name in "${names[@]}"; do
		exists "$name" || missing+=" $name"
	done
	expect_eq "$missing" ''
	not exists announce/conformance:no_such_case
}

test_every_rule_has_a_test_or_says_it_is_not_implemented()
{
	expect_eq "$(awk '{ if (rule != "" && !/^\t/) print rule; rule = /^[^#\t]/ ? $0 : "" }
		END { print rule }' "$TABLE")" ''
}

run_tests "$@"
