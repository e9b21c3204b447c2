#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
#
# TLS with a pre-shared key, through the real tlshd on both sides.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup()
{
	link_add 0
	tls_prepare
	subsys_add a a1
}

test_discovery_and_io_use_tls_and_a_plain_twin_is_never_connected()
{
	tlshd_start
	key_add "$DISCOVERY_NQN" 1
	key_add "$NQN:a" 2
	tls_port 1 8009 a
	port_add 2 "$TARGET" 8010
	port_link 2 a
	host_start 'tls = yes'
	endpoint_add "$TARGET" 8010
	endpoint_add "$TARGET" 8009
	wait_for has_data a
	wait_for endpoint_is '.port == 8010 and .reason == "tls-failed"'
	has_ctrls 1 a
	wait_for has_ctrls 1 discovery
	is_encrypted a
	is_encrypted discovery
}

test_log_entry_can_demand_tls_and_gets_exactly_its_key()
{
	tls_port 1 4420 a a1
	key_add "$NQN:a1" 3
	scripted 8009 "entry $NQN:a $TARGET 4420 treq=1 sectype=2" \
		"entry $NQN:a1 $TARGET 4420 treq=1 sectype=2"
	host_start
	endpoint_add
	wait_for path_is a1 '.reason == "tls-failed"'
	tlshd_start
	wait_for has_data a1
	is_encrypted a1
	path_is a '.reason == "no-key"'

	key_add "$NQN:a" 2
	host_reload
	wait_for has_data a
}

test_mtu_is_checked_through_tls()
{
	tlshd_start
	key_add "$DISCOVERY_NQN" 1
	tls_port 1 8009 a
	drop_large_frames 0
	host_start 'tls = yes'
	endpoint_add
	wait_for endpoint_is '.reason == "mtu"'
}

test_plain_target_connects_once_tls_is_turned_off()
{
	port_add 1 "$TARGET"
	port_link 1 a
	host_start 'tls = yes'
	endpoint_add
	wait_for endpoint_is '.reason == "no-key"'
	host_reload "[subsystem $NQN:a]" 'tls = yes'
	wait_for path_is a '.reason == "no-key"'
	host_reload
	wait_for has_data a
	status_is '[.controllers[].tls] == [false, false]'
}

test_plain_connection_does_not_satisfy_tls()
{
	tlshd_start
	key_add "$NQN:a" 2
	port_add 1 "$TARGET"
	echo tls1.3 >"$NVMET/ports/1/addr_tsas"
	echo 'not required' >"$NVMET/ports/1/addr_treq"
	port_link 1 a
	by_hand a "hostnqn=$HOSTNQN,hostid=$HOSTID"
	host_start "[subsystem $NQN:a]" 'tls = yes'
	endpoint_add
	wait_for path_is a '.state == "live" and .tls and .owned'
	has_ctrls 2 a
}

run_tests "$@"
