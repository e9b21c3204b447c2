#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
#
# The verdict on all that has run since boot, which is why this goes last.

# shellcheck source=selftests/debug/common.sh
. "${0%/*}/common.sh"

scans_for_leaks() { not file_has /proc/cmdline kmemleak=off; }

test_no_memory_has_leaked()
{
	scans_for_leaks || skip "booted with kmemleak=off"
	require_debugfs kmemleak CONFIG_DEBUG_KMEMLEAK

	# A report takes two scans, and an object that is five seconds old.
	echo scan >"$DEBUGFS/kmemleak"
	nap 5
	echo scan >"$DEBUGFS/kmemleak"

	# What is really lost is still lost a scan later.
	! file_has "$DEBUGFS/kmemleak" . || echo scan >"$DEBUGFS/kmemleak"
	expect_eq "$(<"$DEBUGFS/kmemleak")" ""
}

test_no_checker_has_reported_or_given_up()
{
	[[ -e /proc/lockdep_stats ]] || skip "the kernel lacks CONFIG_LOCKDEP"

	dmesg >"$TMP/dmesg"
	not grep -E -A 40 "$KERNEL_REPORT" "$TMP/dmesg"
	! scans_for_leaks || not grep "Kernel memory leak detector disabled" "$TMP/dmesg"
	expect_match "$(</proc/lockdep_stats)" 'debug_locks: +1'
}

run_tests "$@"
