#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Following a log, with events and without.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

test_changes_in_a_row_are_all_applied()
{
	local name

	target_add a
	subsys_add s{1..8}
	host_start
	parameter poll_interval 3600
	endpoint_add
	wait_for has_ctrls 1
	for name in s{1..8}; do
		port_link 1 "$name"
	done
	wait_for has_ctrls 9
}

test_change_during_a_slow_connect_is_applied()
{
	local slow="entry $NQN:slow $TARGET 4421"

	link_add 0
	data_port a b
	script 4421 stall driver-only
	scripted 8009
	host_start
	parameter poll_interval 3600
	endpoint_add
	wait_for logs_are_read
	: >"$TMP/scripted.log"
	scripted 8009 "$slow"
	wait_for saw 1 '^4421 connect'
	scripted 8009 "$slow" "$(listed a)"
	wait_for log_has 2
	scripted 8009 "$slow" "$(listed a b)"
	wait_for log_has 3
	scripted 4421
	wait_for has_ctrls 3

	# Of each read, just the last command lets go of the event.
	expect_eq "$(sed -n 's/^8009 read.*rae=//p' "$TMP/scripted.log" | tr -d '\n')" \
		110110110
}

test_controllers_that_send_no_events_are_polled()
{
	link_add 0
	data_port a b
	script 8009 no-events "entry $NQN:x $TARGET none"
	scripted 8010 mute
	host_start
	parameter poll_interval 1
	endpoint_add "$TARGET" 8009
	endpoint_add "$TARGET" 8010
	wait_for status_is '[.endpoints[].state] == ["live", "live"]'

	script 8009 no-events "$(listed a)"
	scripted 8010 mute "$(listed b)"
	wait_for has_ctrls 2
	expect_eq "$(counter log-events)" 0
}

test_controller_that_keeps_no_connection_is_read_again()
{
	link_add 0
	data_port a b
	scripted 8009 no-keep-alive hang-up "$(listed a)"
	host_start
	parameter poll_interval 3600
	endpoint_add
	wait_for has_data a
	ctrl_id a
	scripted 8009 no-keep-alive hang-up "$(listed a b)"
	wait_for has_data b
	ctrl_is_still a "$ID"
}

test_one_discovery_connection_under_either_name()
{
	local unique=$NQN:discovery i

	link_add 0
	script 8009 "accept $DISCOVERY_NQN"
	scripted 8010 "subnqn $unique"
	host_start
	endpoint_add "$TARGET" 8009 --nqn "$unique"
	endpoint_add "$TARGET" 8010
	nvme-autodisc add "$TARGET" --port 8010 --nqn "$unique" --name twin
	wait_for status_is '[.endpoints[].state] == ["live", "live", "live"]'

	for i in {1..50}; do
		script 8009 "accept $DISCOVERY_NQN" "entry $NQN:$i $TARGET none" \
			"entry $DISCOVERY_NQN $TARGET 8009 subtype=3"
		script 8010 "subnqn $unique" "entry $NQN:$i $TARGET none" \
			"entry $unique $TARGET 8010 subtype=3"
		scripted
	done
	wait_for status_is '[.controllers[].entries[]?.nqn |
		select(endswith(":50"))] | length == 2'
	has_ctrls 2 discovery
	status_is '.counters.connects == 2 and (.endpoints | length) == 3'
}

# The tests count controllers with ctrls all the time.
test_connecting_discovery_controller_is_not_counted_as_one_for_io()
{
	link_add 0
	scripted 8009 stall driver-only
	host_start
	endpoint_add "$TARGET" 8009 --nqn "$NQN:discovery-1"
	wait_for saw 1 "^8009 connect $NQN:discovery-1"
	ctrls
	scripted 8009
	expect_eq "${CTRLS[*]}" ""
	wait_for has_ctrls 1 discovery
}

# The module's workers are confined to a processor that a real-time task holds,
# while the other one fills their socket. The twentieth of the time that is kept
# for ordinary tasks goes to one of the highest priority.
overrun_events()
{
	# shellcheck disable=SC2016
	taskset 1 bash -c '
		nice -n -20 taskset 2 bash -c "while :; do :; done" &
		chrt -f 1 taskset 2 bash -c "while :; do :; done" &
		for ((i = 0; i < 2000; i++)); do
			echo "change $1 PAD=$2"
		done >/sys/class/net/lo/uevent
		kill -KILL $(jobs -p)' - "$HOSTID" "$(printf %01500d 0)"
	status_is '.counters["event-overruns"] > 0'
}

test_logs_are_read_again_when_events_were_lost()
{
	(($(nproc) > 1)) || skip "needs two processors"
	link_add 0
	data_port a
	scripted 8009 mute
	host_start
	backend_is stock || skip "only the stock back end reads uevents"
	parameter poll_interval 3600
	endpoint_add
	wait_for endpoint_is '.state == "live"'
	scripted 8009 mute "$(listed a)"
	set_knob /sys/devices/virtual/workqueue/cpumask 2
	wait_for overrun_events
	wait_for has_data a
}

run_tests "$@"
