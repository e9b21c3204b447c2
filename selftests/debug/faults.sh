#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
# timeout: 600
#
# Allocations fail on the module's behalf. Once they stop, it has to recover.

# shellcheck source=selftests/debug/common.sh
. "${0%/*}/common.sh"

FAILSLAB=$DEBUGFS/failslab
PLENTY=1000000

setup()
{
	require_debugfs failslab/require-start \
		"CONFIG_FAILSLAB and CONFIG_FAULT_INJECTION_STACKTRACE_FILTER"
	set_knob "$FAILSLAB/verbose" 0
	set_knob "$FAILSLAB/ignore-gfp-wait" N
	set_knob "$FAILSLAB/times" "$PLENTY"
	set_knob "$FAILSLAB/probability" 0
}

# aim DEPTH: at allocations with the module's code within so many stack frames.
aim()
{
	local text

	mapfile -t text < <(grep -F '[nvme_autodisc]' /proc/kallsyms |
		awk '$2 ~ /[tT]/ { print $1 }' | sort)
	set_knob "$FAILSLAB/require-start" "0x${text[0]}"
	set_knob "$FAILSLAB/require-end" "0x${text[-1]}"
	set_knob "$FAILSLAB/stacktrace-depth" "$1"
}

fail_every()
{
	echo "$1" >"$FAILSLAB/interval"
	echo 100 >"$FAILSLAB/probability"
}

stop_failing() { echo 0 >"$FAILSLAB/probability"; }

# failures: set FAILURES to the number injected so far.
failures() { FAILURES=$((PLENTY - $(<"$FAILSLAB/times"))); }

# has_failed COUNT: or there is nothing left to do that could fail.
has_failed()
{
	failures
	((FAILURES >= $1)) || has_ctrls 2
}

# connect_under_failures DEPTH INTERVAL...
connect_under_failures()
{
	local interval ctrl

	target_add a b
	load_policy
	parameter poll_interval 1
	aim "$1"

	for interval in "${@:2}"; do
		failures
		fail_every "$interval"
		wait_for endpoint_add 2>/dev/null
		wait_for has_failed $((FAILURES + 4))
		nvme-autodisc status &>/dev/null || :
		stop_failing

		wait_for has_data a
		wait_for has_data b
		wait_for has_ctrls 2
		wait_for has_ctrls 1 discovery

		nvme-autodisc remove "$TARGET:8009"
		wait_for has_ctrls 0 discovery
		ctrls
		for ctrl in "${CTRLS[@]}"; do
			echo 1 >"/sys/class/nvme/$ctrl/delete_controller"
		done
	done
	failures
	echo "$FAILURES allocations failed"
	((FAILURES >= $# - 1))
}

test_connects_recover_from_failures_in_the_module()
{
	in_full "5 11" "3 4 5 7 11 17 29"
	# shellcheck disable=SC2086
	connect_under_failures 7 $COUNT
}

test_connects_recover_from_failures_in_the_nvme_driver()
{
	in_full 101 "31 53 101 173 307"
	# shellcheck disable=SC2086
	connect_under_failures 32 $COUNT
}

test_requests_survive_failures()
{
	target_add a
	load_policy
	aim 7
	fail_every 7
	in_full 500 2000
	random_requests "$SEED" "$COUNT" host0
	stop_failing
	failures
	((FAILURES > 10))

	load_policy
	endpoint_add
	wait_for has_data a
}

# Each allocation of the init function in turn, until there is none to fail.
test_failed_load_leaves_nothing_behind()
{
	local module space refused=0

	modprobe nvme-autodisc
	rmmod nvme-autodisc
	module=$(modinfo -n nvme-autodisc)
	set_knob "$FAILSLAB/require-start" 0xffffffffa0000000
	set_knob "$FAILSLAB/require-end" 0xffffffffff000000
	set_knob "$FAILSLAB/stacktrace-depth" 10
	set_knob "$FAILSLAB/space" 0

	in_full 2048 512
	for ((space = 0; ; space += COUNT)); do
		echo 1 >"$FAILSLAB/times"
		echo "$space" >"$FAILSLAB/space"
		fail_every 1
		insmod "$module" 2>/dev/null || ((++refused))
		stop_failing
		! module_is_loaded || rmmod nvme-autodisc
		(($(<"$FAILSLAB/times") == 0)) || break
	done
	echo "$refused loads failed"
	((refused))
	modprobe nvme-autodisc
}

run_tests "$@"
