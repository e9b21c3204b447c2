#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: full
#
# What bad and lost advertisements do to the controllers of a real target.

# shellcheck source=common.sh
. "${0%/*}/common.sh"

setup() { target_add a; }

test_a_goodbye_a_return_and_a_new_name_cause_no_reconnect()
{
	advertise array
	avahi_start
	daemon_start
	wait_for has_data a
	all_ctrls

	unadvertise array
	wait_for status_is '.endpoints[0].withdrawn'
	advertise array
	wait_for status_is '.endpoints[0].withdrawn | not'
	unadvertise array
	advertise array-2
	wait_for status_is 'any(.endpoints[]; .state == "live" and (.name | test("-2")))'
	stays 1 same_ctrls
}

test_a_bad_advertisement_is_logged_once_and_not_connected()
{
	advertise odd 8009 p=roce
	avahi_start
	daemon_start
	wait_for file_has "$TMP/daemon.log" "odd.*belongs under _udp"
	stays 3 has_ctrls 0 discovery
	expect_eq "$(grep -c odd "$TMP/daemon.log")" 1
}

test_a_target_that_vanishes_is_withdrawn_long_before_its_ttl()
{
	advertise array
	avahi_start
	daemon_start
	wait_for has_data a
	kill -KILL "$AVAHI_PID"
	port_unlink 1 a
	WAIT=60 wait_for status_is '.endpoints[0].withdrawn'
}

run_tests "$@"
