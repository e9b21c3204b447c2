#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
# tier: slow
# timeout: 600
#
# Routes that depend on the source address, and sources that are on no adapter.
# The target is behind both links. Its log is at one address and lists another:
#
#   FLOATING  host0 (SOURCE[0]) ---- (GATEWAY[0]) target0  LOG:8009
#             host1 (SOURCE[1]) ---- (GATEWAY[1]) target1  DATA:4420

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

# routed_target 4|6
routed_target()
{
	FAMILY=-$1
	if (($1 == 4)); then
		SOURCE=(198.18.{0,1}.1) GATEWAY=(198.18.{0,1}.2) FLAGS=()
		LOG=198.19.0.2 DATA=198.19.0.3 NET=198.19.0.0/24 FLOATING=198.19.1.1
	else
		SOURCE=(2001:db8::1 2001:db8:1::1) GATEWAY=(2001:db8:{0,1}::2) FLAGS=(nodad)
		LOG=2001:db8:a::2 DATA=2001:db8:a::3 NET=2001:db8:a::/64 FLOATING=2001:db8:b::1
	fi
	link_add 0
	link_add 1
	in_target ip -batch - <<-EOF
		address add $LOG dev lo ${FLAGS[*]}
		address add $DATA dev lo ${FLAGS[*]}
		route add $FLOATING via ${SOURCE[0]}
	EOF
	subsys_add a
	port_add 1 "$DATA" 4420
	port_link 1 a
	scripted 8009 "entry $NQN:a $DATA 4420"
}

# route_from ADDRESS N: only what comes from there is routed over link N.
route_from()
{
	ip "$FAMILY" rule add from "$1" table "10$2" || skip "no policy routing"
	defer ip "$FAMILY" rule del from "$1" table "10$2"
	ip route replace "$NET" via "${GATEWAY[$2]}" table "10$2"
}

# floating_on INTERFACE
floating_on()
{
	ip address add "$FLOATING" dev "$1" "${FLAGS[@]}"
	defer ip address del "$FLOATING" dev "$1"
}

# start_from ADDRESS...: with a line in discovery.conf for each.
start_from()
{
	printf -- "-t tcp -a $LOG -s 8009 -w %s\n" "$@" >/etc/nvme/discovery.conf
	host_start
}

# sources: prints where the connections of subsystem a really come from.
sources()
{
	ctrls a live
	(cd /sys/class/nvme && sed 's/.*src_addr=//' "${CTRLS[@]/%//address}" </dev/null) |
		sort | xargs
}

# expect_from ADDRESS...: one path from each, in sorted order, as nvme-cli makes them.
expect_from()
{
	local address

	wait_for has_paths a "${@/#/src_addr=}"
	expect_eq "$(sources)" "$*"
	status_is '.problems == [] and all(.controllers[]; .outdated == null)'

	require nvme
	daemon_stop
	host_clean
	for address; do
		nvme connect-all -t tcp -a "$LOG" -s 8009 -w "$address" >/dev/null
	done
	expect_eq "$(sources)" "$*"
	# While the routes exist. Else each controller waits for its shutdown in vain.
	host_clean
}

# rule_for_each_adapter 4|6 [default]
rule_for_each_adapter()
{
	routed_target "$1"
	route_from "${SOURCE[0]}" 0
	route_from "${SOURCE[1]}" 1
	[[ ! $2 ]] || ip route add default via "${GATEWAY[0]}"
	start_from "${SOURCE[@]}"
	mapfile -t SOURCE < <(printf '%s\n' "${SOURCE[@]}" | sort)
	expect_from "${SOURCE[@]}"
}

test_each_adapter_gets_a_path_by_its_rule() { rule_for_each_adapter 4; }
test_each_adapter_gets_a_path_by_its_ipv6_rule() { rule_for_each_adapter 6; }
test_rules_win_over_the_default_route() { rule_for_each_adapter 4 default; }
test_rules_win_over_the_ipv6_default_route() { rule_for_each_adapter 6 default; }

test_rule_may_lead_through_another_adapter()
{
	routed_target 4
	route_from "${SOURCE[0]}" 1
	start_from "${SOURCE[0]}"
	expect_from "${SOURCE[0]}"
}

test_endpoint_on_an_interface_follows_the_rule_for_its_address()
{
	routed_target 4
	route_from "${SOURCE[1]}" 1
	host_start
	endpoint_add "$LOG" 8009 --interface host1
	wait_for has_paths a "host_iface=host1,src_addr=${SOURCE[1]}"
	daemon_stop
	host_clean
}

# source_on 4|6 INTERFACE
source_on()
{
	routed_target "$1"
	floating_on "$2"
	ip route add "$NET" via "${GATEWAY[0]}"
	start_from "$FLOATING"
	expect_from "$FLOATING"
}

test_path_comes_from_an_address_on_lo() { source_on 4 lo; }
test_path_comes_from_an_ipv6_address_on_lo() { source_on 6 lo; }

test_path_comes_from_an_address_on_a_dummy()
{
	modprobe dummy numdummies=0 || skip "no dummy interfaces"
	ip link add name self up type dummy
	source_on 4 self
}

test_address_on_lo_is_pinned_to_an_allowed_interface_and_survives_a_reload()
{
	routed_target 6
	floating_on lo
	route_from "$FLOATING" 0
	echo "-t tcp -a $LOG -s 8009 -w $FLOATING" >/etc/nvme/discovery.conf
	host_start '[discovery]' 'interface = host*'
	wait_for has_paths a "host_iface=host0,src_addr=$FLOATING"
	ctrl_id a

	rmmod nvme-autodisc
	modprobe nvme-autodisc
	wait_for entry_is a .controller
	wait_for path_is a '.state == "live" and .owned'
	ctrl_is_still a "$ID"
	daemon_stop
	host_clean
}

run_tests "$@"
