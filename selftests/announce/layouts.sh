#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
#
# Our own host against nvmet and nvmet-announce, in the three layouts of TP 8009.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

# serve ID ADDRESS NAME: a subsystem on a port of its own, in $NETNS.
serve()
{
	subsys_add "$3"
	port_add "$1" "$2"
	port_link "$1" "$3"
}

#   host ---- target		with nothing but link-local IPv6
test_back_to_back()
{
	link_add
	ip address flush dev host0 scope global
	in_target ip address flush dev target0 scope global
	serve 1 :: a
	announce_start
	daemon_start
	wait_for has_data a
	status_is '[.endpoints[].addresses] == [["fe80::2"]]'
}

#   host ----+---- target
#            +---- peer
test_one_broadcast_domain()
{
	segment_add target peer
	serve 1 198.18.0.2 a
	NETNS=peer serve 2 198.18.0.3 b
	announce_start
	NETNS=peer announce_start
	daemon_start
	wait_for has_data a
	wait_for has_data b
	wait_for has_ctrls 2 discovery
}

#   host ---- router, with the proxy ---- target, as the CDC
test_routed_with_a_proxied_cdc()
{
	NETNS=router link_add
	ip -batch - <<-EOF
		netns add target
		route add 198.19.0.0/24 via 198.18.0.2
	EOF
	NETNS=router in_target ip -batch - <<-EOF
		link add far type veth peer name eth0 netns target
		address add 198.19.0.1/24 dev far
		link set far up
	EOF
	in_target ip -batch - <<-EOF
		address add 198.19.0.9/24 dev eth0
		link set eth0 up
		route add default via 198.19.0.1
	EOF
	NETNS=router in_target sysctl -qw net.ipv4.ip_forward=1
	serve 1 198.19.0.9 a
	announce_start '[nvmet]' 'role = cdc'
	NETNS=router announce_start '[proxy central]' 'address = 198.19.0.9' \
		'role = cdc' 'interface = target0'
	daemon_start
	wait_for has_data a
	status_is '[.endpoints[].addresses] == [["198.19.0.9"]]'
}

run_tests "$@"
