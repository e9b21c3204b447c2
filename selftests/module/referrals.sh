#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Logs that lead to other logs.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

# refer FROM TO: port FROM of nvmet refers to port TO, on TCP port 8000 + TO.
refer()
{
	local path=$NVMET/ports/$1/referrals/to$2

	mkdir "$path"
	echo tcp >"$path/addr_trtype"
	echo ipv4 >"$path/addr_adrfam"
	echo "$TARGET" >"$path/addr_traddr"
	echo $((8000 + $2)) >"$path/addr_trsvcid"
	echo 1 >"$path/enable"
}

test_ring_is_read_once_and_comes_apart()
{
	local i

	link_add 0
	subsys_add s1 s2 s3
	for i in 1 2 3; do
		port_add "$i" "$TARGET" $((8000 + i))
		port_link "$i" "s$i"
	done
	refer 1 2
	refer 2 1
	refer 3 1
	host_start
	endpoint_add "$TARGET" 8001
	wait_for has_ctrls 2
	wait_for logs_are_read 2
	expect_eq "$(counter log-reads)" 2

	refer 2 3
	wait_for has_ctrls 3
	wait_for logs_are_read 3
	has_ctrls 3 discovery
	expect_eq "$(counter log-reads)" 4

	nvme-autodisc remove "$TARGET:8001"
	wait_for has_ctrls 0 discovery
	status_is '.endpoints == []'
	has_ctrls 3
}

test_referral_that_leaves_the_log_is_forgotten()
{
	link_add 0
	data_port a
	scripted 8009 "entry $DISCOVERY_NQN $TARGET 4420 subtype=1"
	host_start
	endpoint_add
	wait_for has_data a
	wait_for logs_are_read 2
	scripted 8009
	wait_for has_ctrls 1 discovery
	status_is '[.endpoints[].source] == ["manual"]'
	has_data a
}

test_other_ports_of_the_same_subsystem_are_read_if_they_differ()
{
	link_add 0
	script 8010
	script 8011
	scripted 8009 "entry $DISCOVERY_NQN 0.0.0.0 8009 subtype=3" \
		"entry $DISCOVERY_NQN $TARGET 8009 subtype=1" \
		"entry $DISCOVERY_NQN $TARGET 8010 subtype=3 eflags=1" \
		"entry $DISCOVERY_NQN $TARGET 8011 subtype=3"
	host_start
	endpoint_add
	wait_for status_is '[.endpoints[] | .state, .port] == ["live", 8009, "live", 8011]'
	saw 1 '^8009 connect'
	saw 0 '^8010'
}

test_chain_ends_after_eight_hops()
{
	local port

	link_add 0
	for port in {8000..8009}; do
		script "$port" "entry $DISCOVERY_NQN $TARGET $((port + 1)) subtype=1"
	done
	scripted
	host_start
	endpoint_add "$TARGET" 8000
	wait_for status_is 'any(.controllers[].entries[]?; .reason == "too-deep")'
	wait_for has_ctrls 9 discovery
	saw 0 '^8009'
	kernel_said 'limit of 8 referrals'
}

run_tests "$@"
