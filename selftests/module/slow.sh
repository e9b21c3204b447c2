#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.1 6.12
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

test_target_that_stalls_goes_to_the_back_for_long()
{
	link_add 0
	data_port a
	script 4421 stall
	scripted 8009 "$(printf "entry $NQN:stuck%s $TARGET 4421\n" 1 2 3)" "$(listed a)"
	host_start
	endpoint_add
	wait_for path_is stuck1 '.reason == "stalled"'
	wait_for has_data a
	wait_for status_is '[.controllers[] | select(.reason == "stalled" and
		.retry_ms > 60000)] | length == 3'
	! backend_is stock || saw 1 '^4421 connect'
}

test_new_policy_ends_the_rest_of_a_port_that_stalled()
{
	link_add 0
	script 4421 stall
	set_knob /sys/module/nvme_core/parameters/admin_timeout 10
	scripted 8009 "entry $NQN:stuck $TARGET 4421"
	host_start
	endpoint_add
	wait_for path_is stuck '.reason == "stalled" and .retry_ms > 120000'

	scripted 4421
	host_reload
	WAIT=30 wait_for has_ctrls 1 stuck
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
