#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: checkout
#
# Documentation/conformance.rst names real tests, and leaves no rule open.

# shellcheck source=selftests/lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

SELFTESTS=${0%/*}/..
TABLE=$SELFTESTS/../Documentation/conformance.rst

setup() { [[ -e $TABLE ]] || skip "the documentation is not here"; }

# exists SUITE/FILE:CASE: a shell case, or a C one that its file runs.
exists()
{
	local file=$SELFTESTS/${1%:*} name=${1#*:}

	grep -qs "^test_$name()" "$file.sh" || grep -qsE "\w\((test_)?${name}[,)]" "$file.c"
}

test_every_named_test_exists()
{
	local name names missing=

	mapfile -t names < <(sed -n 's/^ *\(- \)\?| ..\(.*\)..$/\2/p' "$TABLE" | sort -u)
	((${#names[@]})) || fail "the table names no test"
	for name in "${names[@]}"; do
		exists "$name" || missing+=" $name"
	done
	expect_eq "$missing" ''
	not exists announce/conformance:no_such_case
}

test_every_rule_has_a_test_or_says_it_is_not_implemented()
{
	expect_eq "$(grep -cE '^     - (\| |not implemented|Shown by)' "$TABLE")" \
		"$(grep -c '^   \* - ' "$TABLE")"
}

run_tests "$@"
