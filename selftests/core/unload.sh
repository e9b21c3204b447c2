#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.1 6.12
# full-on: latest
#
# Unloading the module costs no storage, and loading it again doubles none.

# shellcheck source=../lib/lib.sh
. "${0%/*}/../lib/lib.sh"

setup()
{
	modprobe nvme-autodisc
	module_is_loaded || skip "the module is built in"
	target_add a b
	echo "-t tcp -a 198.18.0.2 -s 8009" >/etc/nvme/discovery.conf
	daemon_start
}

# A netlink dump in progress holds the module for an instant.
unload() { wait_for rmmod nvme-autodisc; }

# owns COUNT: the module has made or adopted just so many I/O controllers.
owns()
{
	status_is "[.controllers[] | select(.discovery | not)] |
		length == $1 and all(.owned and .state == \"live\")"
}

is_connecting() { ctrls '*' connecting && ((${#CTRLS[@]})); }

test_disks_stay_and_are_adopted_again()
{
	local before

	wait_for owns 2
	ctrls
	before=${CTRLS[*]}

	unload
	has_ctrls 0 discovery
	has_ctrls 2
	wait_for has_data a
	wait_for has_data b

	subsys_add c
	port_link 1 c
	modprobe nvme-autodisc
	wait_for has_data c
	wait_for owns 3
	has_ctrls 3
	wait_for has_ctrls 1 discovery
	ctrls '[ab]'
	expect_eq "${CTRLS[*]}" "$before"
}

test_connect_in_flight_is_waited_out()
{
	wait_for owns 2
	tc qdisc add dev host0 root netem delay 150ms || skip "no netem"
	subsys_add c
	port_link 1 c
	wait_for is_connecting

	unload
	has_ctrls 1 c
	has_ctrls 0 discovery

	tc qdisc del dev host0 root
	modprobe nvme-autodisc
	wait_for owns 3
	has_ctrls 3
	wait_for has_data c
}

test_unloading_at_any_moment_leaves_no_duplicate()
{
	local delay

	subsys_add c d e f
	port_link 1 c d e f
	for delay in 0 0.01 0.03 0.06 0.1 0.15 0.2 0.3; do
		nap "$delay"
		unload
		has_ctrls 0 discovery
		modprobe nvme-autodisc
	done
	wait_for owns 6
	wait_for has_ctrls 1 discovery
	has_ctrls 6
	wait_for has_data f
}

run_tests "$@"
