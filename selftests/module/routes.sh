#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
# tier: slow
# timeout: 600
#
# Paths follow the interfaces, addresses and routes as they are now.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

vlan_add()
{
	ip link add link host0 name san type vlan id 7
	ip link set san addrgenmode none up
	ip address add fe80::7:1/64 dev san nodad
}

test_link_local_path_survives_its_vlan_being_made_anew()
{
	link_add 0
	in_target ip -batch - <<-EOF
		link add link target0 name storage type vlan id 7
		link set storage addrgenmode none
		link set storage up
		address add fe80::7:2/64 dev storage nodad
	EOF
	vlan_add
	subsys_add a
	port_add 1 ::
	port_link 1 a
	advertise array
	avahi_start allow-interfaces=storage
	host_start 'keep-alive-tmo = 2'
	io_start a
	ctrl_id a

	ip link delete san
	wait_for path_is a '.state == "reconnecting"'
	vlan_add
	io_flows
	wait_for has_paths a 'traddr=fe80::7:2,.*host_iface=san'
	ctrl_is_still a "$ID"
	io_stop
}

test_path_moves_to_the_bond_that_its_adapter_joins()
{
	modprobe bonding max_bonds=0 || skip "no bonding"
	target_add a
	advertise array
	avahi_start use-ipv6=no
	host_start 'keep-alive-tmo = 2'
	kept_io_start a

	ip -batch - <<-EOF
		link add bond0 type bond mode active-backup
		address flush dev host0
		link set host0 down
		link set host0 master bond0
		link set bond0 up
		address add 198.18.0.1/24 dev bond0
	EOF
	wait_for has_paths a host_iface=bond0
	io_stop
}

# The old port closes, so its last log still lists the volume.
test_only_the_new_path_is_left_when_a_volume_moves()
{
	target_add a
	in_target ip address add 198.18.0.3/24 dev target0
	port_add 2 198.18.0.3 8010
	advertise old
	avahi_start use-ipv6=no
	host_start
	kept_io_start a

	port_unlink 1 a
	unadvertise old
	port_link 2 a
	endpoint_add 198.18.0.3 8010
	wait_for has_paths a traddr=198.18.0.3,
	io_stop
}

# The scripted subsystem allows one controller, so the dead one must go first.
test_subsystem_with_one_controller_moves_too()
{
	link_add 0
	script 4421
	script 4422
	scripted 8009 "entry $NQN:a $TARGET 4421"
	host_start 'keep-alive-tmo = 2'
	endpoint_add
	wait_for has_ctrls 1 a

	firewall output 'tcp dport 4421 reject with tcp reset'
	scripted 8009 "entry $NQN:a $TARGET 4422"
	wait_for has_paths a trsvcid=4422
	kernel_said 'does not support multiple controllers'
}

# Two subnets with two ports each, and a log on each that lists all four.
array_on_two_subnets()
{
	local n port entries=()

	subsys_add a
	for n in 0 1; do
		link_add "$n"
		for port in 4420 4421; do
			port_add "$((n + 1))$port" "198.18.$n.2" "$port"
			port_link "$((n + 1))$port" a
			entries+=("entry $NQN:a 198.18.$n.2 $port")
		done
	done
	scripted 8009 "${entries[@]}"
}

# connections: prints target, port and source of each controller.
connections()
{
	ctrls a
	sed -E 's/,host_(iface|traddr)=[^,]*//g' \
		"${CTRLS[@]/%//address}" </dev/null | sort
}

# expect_as_connect_all ARGUMENT...: four live paths, the same that nvme-cli makes.
expect_as_connect_all()
{
	local ours

	wait_for has_paths a 0.2,trsvcid=442{0,1} 1.2,trsvcid=442{0,1}
	wait_for status_is 'all(.controllers[]; .state == "live")'
	status_is '.problems == [] and .counters["connect-failures"] == 0'
	require nvme
	ours=$(cd /sys/class/nvme && connections)
	daemon_stop
	host_clean
	nvme connect-all "$@" >/dev/null 2>&1 || :
	expect_eq "$ours" "$(cd /sys/class/nvme && connections)"
}

test_array_on_two_subnets_heard_on_both()
{
	array_on_two_subnets
	advertise array
	avahi_start use-ipv6=no
	host_start
	wait_for status_is '[.endpoints[].state] == ["live", "live"]'
	expect_as_connect_all -t tcp -a "$TARGET" -s 8009
}

test_array_on_two_subnets_heard_on_one()
{
	array_on_two_subnets
	advertise array
	avahi_start use-ipv6=no allow-interfaces=target0
	host_start
	expect_as_connect_all -t tcp -a "$TARGET" -s 8009
}

test_array_on_two_subnets_in_discovery_conf()
{
	array_on_two_subnets
	printf -- '-t tcp -a 198.18.%s.2 -s 8009 --host-traddr=198.18.%s.1\n' 0 0 1 1 \
		>/etc/nvme/discovery.conf
	host_start
	wait_for status_is '[.endpoints[].state] == ["live", "live"]'
	expect_as_connect_all -t tcp -a "$TARGET" -s 8009
}

test_status_counts_paths_and_says_why_one_is_down()
{
	array_on_two_subnets
	host_start
	endpoint_add
	wait_for subsystem_is a '.paths_live == 4'
	port_unlink 24421 a
	wait_for problem_is degraded '3 of 4 paths are live; tcp 198.18.1.2:4421: connection refused'
	expect_match "$(nvme-autodisc status)" "$NQN:a +3 of 4 live +/dev/nvme"
	port_link 24421 a
	wait_for status_is '.problems == []'
}

test_entry_without_a_route_is_connected_when_it_gets_one()
{
	link_add 0
	link_add 1
	subsys_add a
	in_target ip address add 198.19.0.2/32 dev lo
	port_add 1 198.19.0.2 4420
	port_link 1 a
	scripted 8009 "entry $NQN:a 198.19.0.2 4420"
	host_start
	parameter poll_interval 3600
	endpoint_add "$TARGET" 8009 --interface host0
	wait_for entry_is a '.reason == "unreachable" and .controller == null'
	ip route add 198.19.0.0/24 via 198.18.1.2
	wait_for has_paths a host_iface=host1
}

test_interface_renamed_while_the_module_was_away_leaves_one_controller()
{
	target_add a
	host_start 'keep-alive-tmo = 3600'
	endpoint_add "$TARGET" 8009 --interface host0
	wait_for has_paths a host_iface=host0
	rmmod nvme-autodisc
	ip -batch - <<-EOF
		link set host0 down
		link set host0 name san
		link set san up
	EOF
	modprobe nvme-autodisc
	endpoint_add "$TARGET" 8009 --interface san
	wait_for has_paths a host_iface=san
}

test_log_change_is_heard_after_the_host_is_renumbered()
{
	target_add a
	host_start 'keep-alive-tmo = 3600'
	parameter poll_interval 3600
	endpoint_add
	wait_for has_data a
	ip -batch - <<-EOF
		address del 198.18.0.1/24 dev host0
		address add 198.18.0.9/24 dev host0
	EOF
	# Else deleting the first controller would wait for its shutdown in vain.
	defer ip address add 198.18.0.1/24 dev host0
	subsys_add b
	port_link 1 b
	wait_for has_data b
}

test_reconnect_never_leaves_by_a_forbidden_interface()
{
	target_add a
	link_add 1
	ip route add default via 198.18.1.2
	host_start 'keep-alive-tmo = 2' '[discovery]' 'interface = host0'
	endpoint_add
	io_start a
	firewall output 'oifname host1 tcp dport 8009 counter'

	ip link set host0 down
	wait_for kernel_said 'Failed reconnect attempt 2'
	expect_match "$(nft list table inet test)" 'counter packets 0 '
	ip link set host0 up
	io_flows
	wait_for has_paths a host_iface=host0
	io_stop
}

test_controller_is_pinned_once_interfaces_are_restricted()
{
	target_add a
	host_start
	endpoint_add
	io_start a
	host_reload '[discovery]' 'interface = host0'
	wait_for has_paths a host_iface=host0
	io_stop
}

# expect_ipv4_is_missed COMMAND...: that starts what advertises a port on 0.0.0.0.
expect_ipv4_is_missed()
{
	link_add 0
	ip address del 198.18.0.1/24 dev host0
	subsys_add a
	port_add 1 0.0.0.0
	port_link 1 a
	"$@"
	host_start
	wait_for problem_is unreachable 'this host has no IPv4 address, and the port no IPv6 one'
	ip address add 198.18.0.1/24 dev host0
	wait_for has_data a
}

test_host_without_ipv4_is_told_so_with_avahi()
{
	advertise array
	expect_ipv4_is_missed avahi_start
}

test_host_without_ipv4_is_told_so_with_the_announcer()
{
	expect_ipv4_is_missed spawn_in_target announce nvmet-announce
}

run_tests "$@"
