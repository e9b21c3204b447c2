#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Tracepoints, counters and the kernel log.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

test_changes_of_state_are_traced_and_failures_logged_once()
{
	local states

	link_add 0
	subsys_add a
	port_add 1 "$TARGET"
	host_start
	trace_start nvme_autodisc

	endpoint_add
	wait_for status_is '.counters["probe-failures"] >= 3'
	port_link 1 a
	wait_for has_data a
	wait_for logs_are_read

	states=$(sed -n 's/.*nvme_autodisc_ctrl: id=2 state=\([a-z]*\).*/\1/p' \
		"$TRACING/trace" | xargs)
	expect_match "$states" '^(probing )?queued connecting live$'
	file_has "$TRACING/trace" "nvme_autodisc_probe: tcp $TARGET:8009 ifindex=0 err=-111"
	file_has "$TRACING/trace" 'nvme_autodisc_endpoint: id=1 state=live'
	file_has "$TRACING/trace" 'nvme_autodisc_log: id=1 genctr=[0-9]+ entries=2'

	kernel_log
	expect_eq "$(sed -n 's/.*;nvme-autodisc: //p' "$TMP/kernel")" \
"$TARGET:8009: failed: connection refused: nothing listens on the port
$TARGET:8009: live
$NQN:a at tcp $TARGET:8009: live"
}

run_tests "$@"
