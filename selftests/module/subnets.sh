#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: slow
# timeout: 400
#
# subnets.rst: a host two routers away from a hub and its targets, with no mDNS.
#
#   host ---- near ---- far ---+--- hub    198.18.10.2
#             (DNS)            +--- one    198.18.11.2
#                              +--- two    198.18.12.2

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"
# shellcheck source=selftests/dnssd/common.sh
. "$SELFTESTS/dnssd/common.sh"

# behind ROUTER NETNS N: a new namespace at 198.18.N.2, which routes through 198.18.N.1.
behind()
{
	ip netns add "$2"
	ip -n "$1" -batch - <<-EOF
		link add to-$2 up type veth peer name eth0 netns $2
		address add 198.18.$3.1/24 dev to-$2
	EOF
	ip -n "$2" -batch - <<-EOF
		link set eth0 up
		address add 198.18.$3.2/24 dev eth0
		route add default via 198.18.$3.1
	EOF
	NETNS=$1 in_target sh -c 'echo 1 >/proc/sys/net/ipv4/ip_forward'
}

setup()
{
	NETNS=near link_add 0
	behind near far 9
	behind far hub 10
	behind far one 11
	behind far two 12
	ip route add 198.18.8.0/21 via 198.18.0.2
	ip -n near route add 198.18.8.0/21 via 198.18.9.2
	subsys_add a b
	port_add 11 198.18.11.2
	port_add 12 198.18.12.2
	NETNS=one port_link 11 a
	NETNS=two port_link 12 b
	resolv_conf 'nameserver 198.18.0.2' "search $DOMAIN"
	records hub 198.18.10.2 | zone_write
	NETNS=near named_start
}

# refer NAME ADDRESS
refer()
{
	local referral=$NVMET/ports/10/referrals/$1

	mkdir "$referral"
	echo tcp >"$referral/addr_trtype"
	echo ipv4 >"$referral/addr_adrfam"
	echo "$2" >"$referral/addr_traddr"
	echo 8009 >"$referral/addr_trsvcid"
	echo 1 >"$referral/enable"
}

hub_is() { status_is "any(.controllers[]; .address == \"198.18.10.2\" and $1)"; }

test_nvmet_port_refers_to_every_target_and_restarts_under_io()
{
	# A port listens only while it has a subsystem. No host may see this one.
	mkdir "$NVMET/subsystems/$NQN:hub"
	port_add 10 198.18.10.2
	refer one 198.18.11.2
	NETNS=hub port_link 10 hub
	default_host_start '[discovery]' 'mode = dns'
	kept_io_start a
	ctrl_id a

	port_unlink 10 hub
	NETNS=hub in_target ss -K src :8009 >/dev/null
	rmdir "$NVMET/ports/10/referrals/one"
	wait_for not hub_is '.state == "live"'
	io_flows
	# It is back before its referrals are.
	NETNS=hub port_link 10 hub
	WAIT=60 wait_for hub_is '.state == "live"'
	io_flows
	refer one 198.18.11.2
	refer two 198.18.12.2
	wait_for has_data b
	io_stop
	ctrl_is_still a "$ID"
	has_ctrls 2
}

test_cdc_lists_every_target_and_restarts_under_io()
{
	local one="entry $NQN:a 198.18.11.2 8009" cdc

	NETNS=hub scripted 8009 'dctype 2' "$one"
	cdc=$PID
	default_host_start '[discovery]' 'mode = dns'
	kept_io_start a
	ctrl_id a
	saw 1 'dim task=0 .* traddr=198.18.0.1 '

	kill "$cdc"
	wait_for not hub_is '.state == "live"'
	io_flows
	SCRIPTED_PID='' NETNS=hub scripted 8009 'dctype 2' "$one" "entry $NQN:b 198.18.12.2 8009"
	WAIT=60 wait_for has_data b
	wait_for saw 2 'dim task=0'
	io_stop
	ctrl_is_still a "$ID"
}

run_tests "$@"
