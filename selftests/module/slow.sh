#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.1 6.12 latest
# tier: full
# timeout: 900
#
# Outages and limits that take minutes.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

CASE_TIMEOUT=400
WAIT=180

test_200_controllers_return_after_their_loss_timeout()
{
	SIZE=1M target_add s{1..200}
	host_start 'ctrl-loss-tmo = 1' 'queue-size = 16' 'keep-alive-tmo = 60'
	endpoint_add
	wait_for status_is '.counters.connects == 201'
	daemon_kill

	port_unlink 1 s{1..200}
	wait_for has_ctrls 0
	port_link 1 s{1..200}
	wait_for status_is '[.controllers[] | select(.state == "live")] | length == 201'
	has_ctrls 200
}

test_target_that_stalls_the_driver_goes_to_the_back_for_long()
{
	link_add 0
	data_port a
	script 4421 stall driver-only
	scripted 8009 "$(printf "entry $NQN:stuck%s $TARGET 4421\n" 1 2 3)"
	host_start
	endpoint_add
	wait_for saw_at_least 1 '^4421 connect'
	scripted 8009 "$(printf "entry $NQN:stuck%s $TARGET 4421\n" 1 2 3)" "$(listed a)"
	wait_for status_is 'any(.controllers[]; .reason == "stalled" and .retry_ms > 60000)'
	wait_for has_data a
	! backend_is stock || not saw_at_least 3 '^4421 connect'
	scripted 4421
}

test_new_policy_ends_the_pause_of_a_path_that_stalled()
{
	link_add 0
	script 4421 stall driver-only
	set_knob /sys/module/nvme_core/parameters/admin_timeout 30
	scripted 8009 "entry $NQN:stuck $TARGET 4421"
	host_start
	endpoint_add
	wait_for path_is stuck '.reason == "stalled" and .retry_ms > 35000'

	scripted 4421
	host_reload
	WAIT=10 wait_for has_ctrls 1 stuck
}

test_long_outage_backs_off_and_a_time_limit_still_holds()
{
	local delay

	target_add a timed
	default_host_start 'keep-alive-tmo = 2' "[subsystem $NQN:timed]" 'ctrl-loss-tmo = 80'
	endpoint_add
	wait_for has_ctrls 2
	kept_io_start a
	ctrls a
	delay=/sys/class/nvme/${CTRLS[0]}/reconnect_delay

	# Each attempt takes 3 s, so by its count the driver would go on for 320.
	firewall output 'tcp dport 8009 drop'
	wait_for path_is a '.state == "reconnecting"'
	stays 55 file_has "$delay" '^1$'
	wait_for file_has "$delay" '^[5-9]$'
	ctrls timed connecting
	((${#CTRLS[@]} == 1))
	wait_for file_has "$delay" '^10$'
	has_ctrls 0 timed

	firewall_off
	io_stop
	wait_for file_has "$delay" '^1$'
}

test_target_that_listens_20_seconds_after_its_advertisement()
{
	link_add 0
	subsys_add a
	port_add 1 "$TARGET"
	advertise array
	avahi_start
	host_start
	wait_for endpoint_is '.reason == "port-closed"'
	kill -KILL "$AVAHI_PID"
	stays 20 not has_disk a
	port_link 1 a
	wait_for has_data a
}

test_at_the_limit_what_never_worked_makes_room()
{
	link_add 0
	data_port a b
	script 8010 "$(listed b)"
	scripted 8009 "$(listed a)" "$(printf "entry $NQN:x%s $TARGET 9\n" {1..5000})"
	host_start
	endpoint_add
	wait_for has_data a
	ctrl_id a
	wait_for path_is x4000 '.reason == "port-closed"'
	status_is '(.controllers | length) == 4096 and
		.counters["limit-log-entries"] > 0 and .counters["limit-controllers"] > 0'

	endpoint_add "$TARGET" 8010
	wait_for has_data b
	ctrl_is_still a "$ID"
	status_is '(.controllers | length) == 4096'
	kernel_log
	expect_eq "$(grep -c 'limit of 4096 controllers' "$TMP/kernel")" 1
}

run_tests "$@"
