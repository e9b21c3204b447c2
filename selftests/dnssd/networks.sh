#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# Links as they come and go, and responders with bad habits.

# shellcheck source=common.sh
. "${0%/*}/common.sh"

setup()
{
	link_add
	advertise array
}

heard_on() { shows '[.instances[].interface] | sort | join(" ")' "$*"; }

test_40_interfaces_are_browsed_with_20_groups_to_a_socket()
{
	local i

	expect_eq "$(</proc/sys/net/ipv4/igmp_max_memberships)" 20
	for i in {1..39}; do
		link_add "$i"
	done
	in_target sysctl -q net.ipv4.igmp_max_memberships=64
	avahi_start
	watch_start --ip-family ipv4
	wait_for shows '[.instances[].addresses[]] | unique | length' 40
}

# The scripted responder never announces, so only a query finds it.
test_a_late_address_brings_a_query()
{
	ip address flush dev host0
	script_start < <(records array 198.18.0.2)
	watch_start
	wait_for lists
	ip address add 198.18.0.1/24 dev host0
	wait_for lists array
}

test_a_link_that_returns_brings_a_query()
{
	script_start < <(records array 198.18.0.2)
	watch_start
	wait_for lists array
	in_target ip link set target0 down
	kill "$PID"
	script_start < <(records new 198.18.0.2)
	in_target ip link set target0 up
	wait_for shows 'any(.instances[]; .instance == "new")'
}

test_interfaces_are_followed_by_name_through_a_rename()
{
	avahi_start
	watch_start --interface 'san*'
	wait_for lists
	ip -batch - <<<$'link set host0 down\nlink set host0 name san0\nlink set san0 up'
	wait_for heard_on san0
	ip -batch - <<<$'link set san0 down\nlink set san0 name lan0\nlink set lan0 up'
	wait_for heard_on
}

test_ipv6_is_used_once_its_address_has_been_checked()
{
	avahi_start
	wait_for avahi_established array
	ip address flush dev host0
	sysctl -q net.ipv6.conf.host0.{accept_dad=1,dad_transmits=2}
	ip address add fe80::1/64 dev host0
	watch_start --ip-family ipv6
	wait_for lists array
}

test_a_link_local_address_heard_over_ipv4_gets_that_interface()
{
	script_start < <(records array fe80::2)
	watch_start
	wait_for shows '.instances[].addresses[]' fe80::2%host0
}

test_two_ports_on_one_segment_each_list_the_instance()
{
	switch_add
	avahi_start allow-interfaces=switch
	watch_start
	wait_for heard_on host0 host1
	stays 2 heard_on host0 host1
}

test_records_given_only_by_exact_type_and_when_asked_twice_resolve()
{
	script_start --deaf < <(records array 198.18.0.2)
	watch_start
	wait_for lists array
}

test_unresolved_and_forbidden_addresses_are_explained()
{
	script_start < <(records nowhere 0.0.0.0 | head -n 3; records self 127.0.0.1)
	expect_status 3 nvme-autodisc browse
	expect_match "$OUTPUT" 'nowhere\.[^ ]+ +host0 +no address .* for nowhere.local'
	expect_match "$OUTPUT" 'self\.[^ ]+ +host0 +its address 127.0.0.1 is loopback'
}

expect_ignored()
{
	script_start "$@" < <(records forged 198.18.0.2)
	watch_start
	wait_for file_has "$TMP/script.log" 'answered.*answered'
	wait_for lists
	stays 1 shows '.instances + .rejected == []'
}

test_a_response_from_another_port_is_ignored() { expect_ignored --from-port 5354; }

# Nothing sent to the group crosses a router, so only unicast can be from afar.
test_a_response_that_could_be_from_off_the_link_is_ignored() { expect_ignored --to 198.18.0.1; }

run_tests "$@"
