#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
#
# The KUnit suites in kernel/tests.

# shellcheck source=selftests/debug/common.sh
. "${0%/*}/common.sh"

setup()
{
	require_debugfs kunit CONFIG_KUNIT_DEBUGFS
	modprobe nvme-autodisc-test ||
		skip "the kernel lacks CONFIG_NVME_AUTODISC_KUNIT_TEST"
	defer modprobe -r nvme-autodisc-test
}

test_kunit_suites_pass()
{
	local suite results

	for suite in nvme-autodisc-{events,logpage,options,policy}; do
		results=$(<"$DEBUGFS/kunit/$suite/results")
		echo "$results"
		expect_match "$results" $'\n'"ok [0-9]+ $suite\$"
		[[ $results != *@(not ok|SKIP)* ]] || fail "$suite"
	done
}

run_tests "$@"
