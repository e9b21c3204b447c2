#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3600
#
# Other processors, emulated, with Debian's libraries and kernels.

# shellcheck source=selftests/ports/common.sh
. "${0%/*}/common.sh"

PASSED='PASSED  \] 1 test'

test_arm64_does_the_main_job()
{
	local cases=(ipv4_target_becomes_a_disk log_changes_are_followed_with_the_daemon_dead)

	entering arm64 tools
	step pack_arm64_guest "uname -m; core/discover.sh ${cases[*]}"
	step_in_turn boot arm64 | tee "$TMP/console"
	grep -qx aarch64 "$TMP/console"
	grep -qx "ok 1 ${cases[0]}" "$TMP/console"
	grep -qx "ok 2 ${cases[1]}" "$TMP/console"
}

test_unit_tests_pass_big_endian()
{
	entering s390x tools
	step run_unit_tests_on_s390x
}

expect_sandbox_holds_on()
{
	entering "$1" tools
	step pack_sandbox_test "$1"
	step_in_turn boot "$1" | tee "$TMP/console"
	file_has "$TMP/console" "$PASSED"
}

test_sandbox_holds_on_s390x() { expect_sandbox_holds_on s390x; }
test_sandbox_holds_on_ppc64le() { expect_sandbox_holds_on ppc64el; }

test_sandbox_holds_on_i386()
{
	entering i386 tools
	step pack_sandbox_test i386
	expect_status 0 scripts/run --file "$TMP/initramfs" -c '
		mkdir /i386 && cd /i386 && busybox cpio -id </autodisc/initramfs &&
		chroot . /init'
	expect_match "$OUTPUT" "$PASSED"
}

run_tests "$@"
