#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
#
# Connecting what a boot table names, through adapters that it alone sets up.

# shellcheck source=selftests/daemon/nbft-common.sh
. "${0%/*}/nbft-common.sh"

# Adapter 1 reaches the target through a gateway, and adapter 2 over a VLAN.
two_fabrics()
{
	link_add 0
	link_add 1
	ip -batch - <<-EOF
		address flush dev host0
		address flush dev host1
		link set host0 down address 02:00:00:00:00:01
		link set host1 down address 02:00:00:00:00:02
	EOF
	in_target ip -batch - <<-EOF
		address add 203.0.113.1/32 dev lo
		link add link target1 name tagged up type vlan id 7
		address add 2001:db8:7::2/64 dev tagged nodad
	EOF
	subsys_add a other
	port_add 1 203.0.113.1 4420
	port_add 2 2001:db8:7::2 4420
	port_link 1 a other
	table "'adapter': [
		{'mac': '02:00:00:00:00:01', 'address': '198.18.0.9/24', 'gateway': '198.18.0.2',
		 'metric': 500, 'default_route': true},
		{'mac': '02:00:00:00:00:02', 'address': '2001:db8:7::9/64', 'vlan': 7}],
		'namespace': [{'address': '203.0.113.1', 'nqn': '$NQN:a', 'digests': true},
			{'address': '2001:db8:7::2', 'nqn': '$NQN:a', 'adapters': [2], 'unavailable': true}]"
	nvme-autodisc nbft --configure host0
	nvme-autodisc nbft --configure host1
}

test_adapters_are_set_up_and_a_dead_path_comes_when_it_can()
{
	two_fabrics
	nvme-autodisc nbft --configure host0
	nvme-autodisc nbft --configure host1.7
	expect_eq "$(ip -4 route show dev host0 metric 500 | xargs)" \
		"default via 198.18.0.2 203.0.113.1 via 198.18.0.2"
	expect_eq "$(ip -j link | jq -r '.[].ifname' | grep -c '\.7')" 1

	daemon_ready --initramfs
	wait_for has_data a
	has_ctrls 1
	expect_eq "$(cat "/sys/class/nvme/${CTRLS[0]}"/host{nqn,id} | xargs)" "$BOOT_NQN $BOOT_ID"
	expect_status 0 nvme-autodisc wait --configured
	port_link 2 a
	wait_for has_ctrls 2 a
	wait_for status_is '.problems == []'
}

test_nothing_is_duplicated_beside_nvme_cli_whoever_is_first()
{
	local control=(nvme connect-all --nbft --nbft-path="$TMP/tables")

	require nvme
	two_fabrics
	port_link 2 a
	"${control[@]}"
	has_ctrls 2 a
	daemon_ready
	wait_for status_is '[.endpoints[].state] == ["live", "live"]'
	has_ctrls 2 a

	nvme disconnect-all
	wait_for status_is '[.controllers[] | select(.owned and .state == "live")] | length == 2'
	"${control[@]}"
	has_ctrls 2 a
}

run_tests "$@"
