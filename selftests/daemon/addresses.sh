#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# An address that is deleted under the root disk comes back, and goes again.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

CONF=/proc/sys/net/ipv4/conf

addresses_are()
{
	[[ $(ip -4 -j address show dev "$1" | jq -r '[.[].addr_info[].local] | join(" ")') == "$2" ]]
}

test_address_that_was_put_back_goes_without_its_successor()
{
	set_knob "$CONF/all/promote_secondaries" 0
	set_knob "$CONF/default/promote_secondaries" 0
	fixed_target a
	link_add 1
	mkdir -p "$RUN/initramfs"
	daemon_ready
	wait_for has_data a

	ip address delete 198.18.1.1/24 dev host1
	ip address delete 198.18.0.1/24 dev host0
	wait_for daemon_said "put back the address 198.18.0.1,"
	has_data a
	ip address add 198.18.0.9/24 dev host0
	WAIT=90 wait_for not addresses_are host0 "198.18.0.1 198.18.0.9"
	addresses_are host0 198.18.0.9
	wait_for has_data a

	# No controller was behind this link.
	addresses_are host1 ""
	expect_eq "$(<"$CONF/host1/promote_secondaries")" 0
}

run_tests "$@"
