#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: slow
# timeout: 1500
#
# The programs of each release with this module, and the other way round.

# shellcheck source=../lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

CASE_TIMEOUT=800
HALVES=(released_programs_work_with_the_new_module new_programs_work_with_the_released_module)
TAKE_OVER=open_disks_are_protected_throughout_the_upgrade

# fetch COMMIT KERNEL: sets RELEASED to the folder of its programs.
fetch()
{
	git cat-file -e "$1^{commit}" 2>/dev/null || skip "the history does not reach back to $1"
	RELEASED=$(scripts/cache release "$1" "$2")
}

# in_guest COMMIT KERNEL CASE...: of module/mixed.sh.
in_guest()
{
	fetch "$1" "$2"
	scripts/run --on "$2" --timeout 400 --file "$RELEASED:/autodisc/released" \
		-c "RELEASED=/autodisc/released module/mixed.sh ${*:3}" >"$TMP/guest.log"
	expect_eq "$(grep -c '^ok [0-9]* [a-z_]*$' "$TMP/guest.log")" $(($# - 2))
}

test_every_abbreviation_of_a_release_means_the_same()
{
	local commit

	for commit in b718dd4 ec4c101; do
		fetch "$commit" 6.12
		NVME_AUTODISC_CMDLINE='' python3 selftests/core/spellings.py "$RELEASED" build
	done
}

# values FOLDER FILE: each that its check-config gives, by its path. Only root's looks for keys.
values()
{
	NVME_AUTODISC_CMDLINE='' unshare --user "$1/nvme-autodisc" check-config --json --config "$2" 2>>"$TMP/check.log" |
		jq -c 'del(.warnings) | tostream | select(length == 2)' | sort
}

test_settings_of_a_release_give_the_same_values()
{
	local commit file

	for commit in b718dd4 ec4c101; do
		fetch "$commit" 6.12
		mkdir "$TMP/$commit"
		git archive "$commit:selftests/fuzz/seeds/settings" | tar -xC "$TMP/$commit"
		git show "$commit:scripts/packaging/autodisc.conf" |
			sed -E '/secret|subsystem nqn/d; s/^#([a-z-]+ =)/\1/' >"$TMP/$commit/sample.conf"
		echo nqn.2026-12.org.example:host >"$TMP/$commit/hostnqn"
		echo 8009d15c-0000-4000-8000-000000000002 >"$TMP/$commit/hostid"
		for file in "$TMP/$commit"/{autodisc,utf-16,sample}.conf; do
			values "$RELEASED" "$file" >"$TMP/before"
			(($(wc -l <"$TMP/before") > 25))
			expect_eq "$(values build "$file" | comm -23 "$TMP/before" -)" ''
		done
	done
}

test_from_a_release_without_protection() { in_guest b718dd4 6.12 "${HALVES[@]}"; }

test_from_a_release_with_anchors() { in_guest ec4c101 6.12 "${HALVES[@]}" "$TAKE_OVER"; }

test_from_a_release_with_delayed_removals() { in_guest ec4c101 latest "$TAKE_OVER"; }

run_tests "$@"
