#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# timeout: 900
#
# The last release's programs with this module, and the other way round.

# shellcheck source=../lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

RELEASE=b718dd4
CASE_TIMEOUT=800

test_either_half_can_be_upgraded_under_io()
{
	local released

	git cat-file -e "$RELEASE^{commit}" 2>/dev/null ||
		skip "the history does not reach back to $RELEASE"
	released=$(scripts/cache release "$RELEASE")
	scripts/run --on 6.12 --timeout 400 --file "$released:/autodisc/released" \
		-c 'RELEASED=/autodisc/released module/mixed.sh' >"$TMP/guest.log"
	expect_eq "$(grep -c '^ok [0-9]* [a-z_]*$' "$TMP/guest.log")" 2
}

run_tests "$@"
