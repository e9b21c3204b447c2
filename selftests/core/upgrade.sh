#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# timeout: 1500
#
# The programs of each release with this module, and the other way round.

# shellcheck source=../lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

CASE_TIMEOUT=800
HALVES=(released_programs_work_with_the_new_module new_programs_work_with_the_released_module)
TAKE_OVER=open_disks_are_protected_throughout_the_upgrade

# in_guest COMMIT KERNEL CASE...: of module/mixed.sh.
in_guest()
{
	local released

	git cat-file -e "$1^{commit}" 2>/dev/null || skip "the history does not reach back to $1"
	released=$(scripts/cache release "$1" "$2")
	scripts/run --on "$2" --timeout 400 --file "$released:/autodisc/released" \
		-c "RELEASED=/autodisc/released module/mixed.sh ${*:3}" >"$TMP/guest.log"
	expect_eq "$(grep -c '^ok [0-9]* [a-z_]*$' "$TMP/guest.log")" $(($# - 2))
}

test_from_a_release_without_protection() { in_guest b718dd4 6.12 "${HALVES[@]}"; }

test_from_a_release_with_anchors() { in_guest ec4c101 6.12 "${HALVES[@]}" "$TAKE_OVER"; }

test_from_a_release_with_delayed_removals() { in_guest ec4c101 latest "$TAKE_OVER"; }

run_tests "$@"
