#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Targets that do not answer, beside ones that do.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup() { link_add 0; }

# The order proves it without a clock: nothing but the healthy ones ever connects.
test_silent_targets_never_get_a_connect()
{
	data_port a
	script 8001 silent
	script 8002 silent
	script 8003 silent
	script 4421 silent
	scripted 8009 "$(printf "entry $NQN:dead%s $TARGET 4421\n" {1..20})" "$(listed a)"
	host_start
	endpoint_add "$TARGET" 8001
	endpoint_add "$TARGET" 8002
	endpoint_add "$TARGET" 8003
	endpoint_add "$TARGET" 8009
	wait_for has_data a
	wait_for path_is dead20 '.reason == "silent"'
	status_is '[.endpoints[].reason] == ["silent", "silent", "silent", null]'
	status_is '.counters | .connects == 2 and .["connect-failures"] == 0 and .probes < 20'
}

test_subsystems_of_one_port_share_a_probe()
{
	subsys_add s{1..10}
	port_add 1 "$TARGET"
	port_link 1 s{1..10}
	host_start
	endpoint_add
	wait_for has_ctrls 10
	(($(counter probes) <= 3))
}

test_endpoint_takes_the_address_that_answers()
{
	subsys_add a
	port_add 1 2001:db8::2
	port_link 1 a
	advertise array
	avahi_start
	host_start
	wait_for has_data a
	wait_for endpoint_is "any(.addresses[]; . == \"$TARGET\")"
	wait_for has_ctrls 1 discovery
	expect_match "$(ctrl_attr a address)" '^traddr=2001:db8::2,.*host_iface=host0'
}

test_target_that_listens_late_is_connected()
{
	subsys_add a
	port_add 1 "$TARGET"
	host_start
	endpoint_add
	wait_for endpoint_is '.reason == "port-closed" and .retry_ms > 1000'
	port_link 1 a
	wait_for has_data a
}

# named_rightly_by INSTANCE: after "array" has given a subsystem's NQN for the port's.
named_rightly_by()
{
	subsys_add a
	port_add 1 "$TARGET"
	port_link 1 a
	advertise array 8009 p=tcp "nqn=$NQN:a"
	avahi_start use-ipv6=no
	host_start
	wait_for kernel_said 'not a discovery controller'
	advertise "$1"
	wait_for has_data a
}

test_wrong_nqn_in_an_advertisement_can_be_corrected() { named_rightly_by array; }
test_wrong_nqn_holds_up_no_other_advertisement_of_the_port() { named_rightly_by second; }

run_tests "$@"
