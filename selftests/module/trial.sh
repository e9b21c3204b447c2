#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
#
# What a target sees of a trial, and what a target can do to one. Port 8009 has
# the log, and 4421 the subsystem "a".

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

WAIT=15
LISTED_A="entry $NQN:a $TARGET 4421"

# serve LINE...: "a" with a disk and these settings.
serve()
{
	link_add 0
	script 4421 namespace 'cmic 2' "$@"
	scripted 8009 "$LISTED_A"
}

discover()
{
	host_start "$@"
	endpoint_add
}

test_strict_target_finds_no_fault_with_the_trial_or_with_nvme_cli()
{
	require nvme
	serve strict-host
	nvme connect -t tcp -a "$TARGET" -s 4421 -n "$NQN:a" -q "$HOSTNQN" -I "$HOSTID"
	wait_for has_data a
	nvme disconnect -n "$NQN:a"
	wait_for saw 1 '^4421 left'
	saw 0 rude

	discover
	wait_for saw 1 '^4421 trial .* kato=5000$'
	wait_for has_data a
	saw 2 '^4421 left'
	saw 0 rude
	expect_eq "$(counter connect-failures)" 0
	io_start a
	io_stop
}

test_trial_is_gone_before_the_driver_connects()
{
	serve one-connection
	discover
	wait_for has_data a
	saw 0 second

	# After a first connect, it also waits for a target that is slow to let go.
	scripted 4421 namespace 'cmic 2' one-connection 'slow-close 0.3'
	ctrls a
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for saw 2 '^4421 connect'
	wait_for has_data a
	saw 2 '^4421 connect'
}

test_target_that_never_ends_a_shutdown_is_connected()
{
	serve never-shut-down
	discover
	wait_for has_data a
	expect_eq "$(counter connect-failures)" 0
}

# lose_controller_with_first_id LINE...: "a" has moved to port 4521, which hands
# out the same IDs as 4421 and has these settings. No log says so yet.
lose_controller_with_first_id()
{
	serve lowest-id
	discover 'reconnect-delay = 600' 'keep-alive-tmo = 2'
	wait_for has_data a
	scripted 4521 namespace 'cmic 2' "$@"
	firewall output 'tcp dport 4421 reject with tcp reset'
	wait_for path_is a '.state == "reconnecting"'
}

test_spare_outlasts_its_keep_alive_and_is_shut_down()
{
	lose_controller_with_first_id lowest-id strict-host
	backend_is stock || skip "only the stock back end connects one at a time"
	script 4422 'refuse-after 6' driver-only
	scripted 8009 "$LISTED_A" "entry $NQN:slow $TARGET 4422"
	wait_for saw 1 '^4422 connect'
	scripted 8009 "entry $NQN:a $TARGET 4521"

	wait_for saw 1 '^4521 connect'
	wait_for has_data a
	wait_for saw 2 '^4521 left'
	saw 2 '^4521 trial'
	saw 1 '^4521 connect'
	saw 0 'rude|expired'
}

test_spare_makes_way_where_a_host_may_have_one_connection()
{
	lose_controller_with_first_id one-connection strict-host
	scripted 8009 "entry $NQN:a $TARGET 4521"
	wait_for saw_at_least 1 '^4521 connect'
	wait_for has_data a
	saw 0 rude
}

test_first_disk_does_not_wait_for_its_discovery_controller()
{
	link_add 0
	data_port a b
	scripted 8009 "$(listed a)" stall driver-only strict-host
	discover
	backend_is stock || skip "only the stock back end connects one at a time"
	wait_for saw 1 '^8009 connect'
	wait_for has_data a
	endpoint_is '.state == "live"'
	has_ctrls 0 discovery

	# What has changed meanwhile is not missed.
	scripted 8009 "$(listed a b)" strict-host
	wait_for has_data b
	wait_for logs_are_read
	saw 0 rude
}

# left_to_the_driver SETTING LINE...: nothing connects until a controller has read that log.
left_to_the_driver()
{
	link_add 0
	data_port a
	scripted 8009 stall driver-only "${@:2}"
	discover "$1"
	wait_for saw 1 '^8009 connect'
	log_has 0
	has_ctrls 0
	scripted 8009 "${@:2}"
	wait_for has_data a
}

test_trial_gives_no_log_to_a_host_with_a_secret()
{
	left_to_the_driver "dhchap-secret = $(secret 1)" "$(listed a)"
}

test_trial_gives_no_log_without_a_lasting_controller()
{
	left_to_the_driver 'persistent = no' "$(listed a)"
}

# The trial could not check them.
test_trial_gives_no_log_to_a_host_that_wants_digests()
{
	target_add a
	discover 'data-digest = yes'
	wait_for has_data a
	kernel_said 'new ctrl: NQN "[^"]*discovery".*new ctrl: NQN "[^"]*:a"'
}

test_trial_gives_no_part_of_a_long_log() { left_to_the_driver '' "$(listed a a a a a a a a)"; }
test_trial_gives_no_log_that_failed() { left_to_the_driver '' "$(listed a)" strict; }
test_trial_gives_no_log_with_a_wildcard() { left_to_the_driver '' "entry $NQN:a 0.0.0.0 4420"; }

# fails_alone SETTING REASON: "a" never reaches the driver, and "b" gets its disk.
fails_alone()
{
	link_add 0
	data_port b
	script 4421 "$1"
	scripted 8009 "$LISTED_A"
	discover
	wait_for saw_at_least 1 '^4421 trial'
	scripted 8009 "$LISTED_A" "$(listed b)"
	wait_for has_data b
	wait_for path_is a ".reason == \"$2\""
	saw 0 '^4421 connect'
}

test_identify_data_without_end_fails_the_trial() { fails_alone endless-data not-nvme; }
test_identify_data_that_trickles_fails_the_trial() { fails_alone trickle mtu; }
test_controller_that_is_never_ready_fails_the_trial() { fails_alone never-ready stalled; }

run_tests "$@"
