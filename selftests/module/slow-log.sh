#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: slow
#
# A discovery controller that answers every command in time, but only just.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

# The new log takes 60 commands of four seconds each.
test_reading_of_a_log_is_given_up_and_the_last_one_stays()
{
	require tc
	link_add 0
	scripted 8009 'mdts 1' "entry $NQN:old $TARGET 4420 trtype=2"
	host_start
	endpoint_add
	wait_for log_has 1

	in_target tc qdisc add dev target0 root netem delay 4s || skip "no netem"
	defer in_target tc qdisc del dev target0 root
	scripted 8009 'mdts 1' "entry $NQN:new"{1..480}" $TARGET 4420 trtype=2"
	WAIT=160 wait_for kernel_said 'the discovery log cannot be read'
	status_is '.counters["log-failures"] == 1 and .counters["controllers-lost"] == 0'
	log_has 1
}

run_tests "$@"
