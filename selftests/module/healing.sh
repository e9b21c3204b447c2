#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Links that fail, come back, or change their names.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

# One subsystem on two ports, each behind its own NIC.
two_paths()
{
	target_add a
	link_add 1
	port_add 2 198.18.1.2
	port_link 2 a
	host_start 'keep-alive-tmo = 2'
	endpoint_add "$TARGET" 8009 --interface host0
	endpoint_add 198.18.1.2 8009 --interface host1
	wait_for has_ctrls 2 a
}

test_io_goes_on_with_either_link_cut()
{
	local n

	two_paths
	io_start a
	for n in 0 1; do
		in_target ip link set "target$n" down
		wait_for path_is a ".interface == \"host$n\" and .state == \"reconnecting\""
		io_flows
		in_target ip link set "target$n" up
		wait_for has_ctrls 2 a
	done
	io_stop
}

test_link_event_restarts_the_retries()
{
	link_add 0
	host_start
	spawn monitor nvme-autodisc monitor --json
	endpoint_add "$TARGET" 8009 --interface host0
	wait_for file_has "$TMP/monitor.log" '"retry_ms": ?[1-9][0-9]{3}'

	# An event tells the whole pause, and left alone that would only grow.
	: >"$TMP/monitor.log"
	ip address add 198.18.0.9/24 dev host0
	wait_for file_has "$TMP/monitor.log" '"retry_ms": ?[12][0-9]{2}[^0-9]'
}

test_interface_may_appear_later()
{
	host_start
	endpoint_add "$TARGET" 8009 --interface host0
	wait_for endpoint_is '.reason == "no-interface"'
	target_add a
	wait_for has_data a
}

test_renamed_interface_gets_a_new_path_before_the_old_one_goes()
{
	target_add a
	advertise array
	avahi_start use-ipv6=no
	host_start
	io_start a
	ip link set host0 down
	ip link set host0 name storage up
	wait_for status_is '.counters["controllers-deleted"] >= 1'
	wait_for has_ctrls 1 a
	expect_match "$(ctrl_attr a address)" host_iface=storage
	io_stop
}

test_interface_made_anew_keeps_its_controller()
{
	target_add a
	host_start 'keep-alive-tmo = 2'
	endpoint_add "$TARGET" 8009 --interface host0
	io_start a
	ctrl_id a
	ip link delete host0
	wait_for path_is a '.state == "reconnecting"'
	link_add 0
	wait_for endpoint_is '.state == "live"'
	io_stop
	ctrl_is_still a "$ID"
	status_is '[.controllers[] | select(.discovery | not)] | length == 1'
}

run_tests "$@"
