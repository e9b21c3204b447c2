#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
#
# The paths by which a real target is connected.

# shellcheck source=common.sh
. "${0%/*}/common.sh"

setup() { target_add a; }

# has_paths REGEX...: the I/O controllers are live, and one has each address.
has_paths()
{
	local regex ctrl

	has_ctrls $# a || return
	for regex; do
		for ctrl in "${CTRLS[@]}" ""; do
			[[ $ctrl ]] || return
			! file_has "/sys/class/nvme/$ctrl/address" "$regex" || break
		done
	done
}

test_connections_use_the_interface_that_heard_despite_the_routes()
{
	link_add 1
	ip route add default via 198.18.1.2
	ip route add 198.18.0.2 via 198.18.1.2
	sysctl -q net.ipv4.conf.host0.rp_filter=0
	advertise array
	avahi_start allow-interfaces=target0
	daemon_start
	wait_for has_paths 'host_iface=host0,src_addr=198.18.0.1'
}

test_two_ports_on_one_segment_give_two_paths_that_stay()
{
	switch_add
	sysctl -q net.ipv4.conf.host{0,1}.arp_ignore=1
	advertise array
	avahi_start allow-interfaces=switch
	daemon_start
	wait_for has_paths host_iface=host0 host_iface=host1
	wait_for logs_are_read 2
	all_ctrls
	stays 3 same_ctrls
}

test_a_link_local_target_connects_through_a_late_vlan()
{
	advertise array 4420
	avahi_start allow-interfaces=storage
	daemon_start
	in_target ip -batch - <<-EOF
		link add link target0 name storage type vlan id 7
		link set storage addrgenmode none
		link set storage up
		address add fe80::7:2/64 dev storage nodad
	EOF
	port_add 2 :: 4420
	port_link 2 a
	ip link add link host0 name san up type vlan id 7
	wait_for has_paths 'traddr=fe80::7:2.*host_iface=san'
	wait_for has_data a
}

test_a_domain_that_appears_late_leads_to_a_disk()
{
	daemon_start
	records array 198.18.0.2 | zone_write
	named_start
	wait_for status_is .listener
	resolv_conf "nameserver 198.18.0.2" "search $DOMAIN"
	wait_for has_data a
	status_is '.endpoints[0] | .source == "dns" and .interface == null'
}

run_tests "$@"
