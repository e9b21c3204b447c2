#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# What a discovery log may hold.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup()
{
	link_add 0
	data_port a b c
}

test_padding_and_spelling_give_the_same_connections()
{
	local log=("entry $NQN:a $TARGET 4420" "entry $NQN:a ::ffff:$TARGET 4420"
		   "entry $NQN:b ::ffff:$TARGET 4420" "entry $NQN:c 0.0.0.0 4420"
		   "entry $NQN:c :: 4420")

	scripted 8009 spaces "${log[@]}"
	host_start
	endpoint_add
	wait_for has_ctrls 3
	wait_for has_data c
	expect_match "$(ctrl_attr b address)" "^traddr=$TARGET,trsvcid=4420,"

	scripted 8009 "${log[@]}"
	wait_for status_is '.counters["log-reads"] == 2'
	status_is '.counters.connects == 4 and (.controllers | length) == 4'
}

test_logs_of_any_length_are_read_whole()
{
	local n

	scripted 8009 "mdts 1"
	host_start '[allow]' "subsystem = $NQN:a"
	endpoint_add
	wait_for endpoint_is '.state == "live"'
	log_has 0
	for n in 3 4 1000; do
		scripted 8009 "mdts 1" "$(eval "listed x{2..$n}")" "$(listed "last$n")"
		wait_for entry_is "last$n" ".index == $n - 1"
		log_has "$n"
	done
	scripted 8009 "mdts 1" "$(listed x{1..999} a)"
	wait_for has_data a
	not saw_at_least 1 ' read [0-9]+ (9...|[0-9]{5,}) '
}

test_log_that_changes_during_the_read_is_never_mixed()
{
	scripted 8009 mute "mdts 1" "$(listed a x{1..19})" "then" "$(listed y{1..19} b)"
	host_start '[allow]' "subsystem = $NQN:[ab]"
	endpoint_add
	wait_for has_data b
	status_is '.counters["log-reads"] == 1 and .counters.connects == 2'
	status_is 'all(.controllers[].entries[]?; .nqn | test(":(y[0-9]+|b)$"))'
}

test_count_that_lies_costs_nothing()
{
	scripted 8009 "numrec $((1 << 62))" "$(listed a b)"
	host_start 'disconnect = unused'
	endpoint_add
	wait_for has_ctrls 2
	endpoint_is '.state == "live" and .reason == "log-incomplete"'
	log_has 2
	kernel_said 'limit of 4096 entries'

	# What is missing from an incomplete log has not been dropped.
	scripted 8009 "numrec 50" strict "$(listed b c)"
	wait_for has_data c
	log_has 2
	stays 1 has_ctrls 3
}

test_unusable_entries_are_skipped_with_a_reason()
{
	ip route add unreachable 198.19.0.0/24
	defer ip route del unreachable 198.19.0.0/24
	scripted 8009 \
		"entry $NQN:fc nn-0x1:pn-0x2 none trtype=2 adrfam=4" \
		"entry $NQN:ib 0x1234 4420 trtype=1 adrfam=3" \
		"entry $NQN:six 2001:db8:0::2 4420" \
		"entry $NQN:far 198.19.0.2 4420" \
		"entry $NQN:group 224.0.0.1 4420" \
		"entry $NQN:home 127.0.0.1 4420" \
		"entry $NQN:port $TARGET 70000" \
		"entry $NQN:addr $TARGET,tls 4420" \
		"entry $NQN:b,hostnqn=x $TARGET 4420" \
		"entry $NQN:b\\nnqn=x $TARGET 4420" \
		"$(listed a)"
	host_start '[discovery]' 'ip-family = ipv4'
	endpoint_add
	wait_for has_data a
	expect_eq "$(status '[.controllers[].entries[]?.reason] | join(" ")')" \
		"not-ip not-ip policy-family unreachable bad-address bad-address$(
		printf ' bad-entry%.0s' 1 2 3 4) "
	has_ctrls 1
}

run_tests "$@"
