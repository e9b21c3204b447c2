#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# The module enforces the policy on endpoints, referrals and log entries alike.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

test_nothing_connects_before_a_policy()
{
	target_add a
	modprobe nvme-autodisc
	endpoint_add
	wait_for endpoint_is '.reason == "no-policy"'
	expect_eq "$(counter probes)" 0
	host_start
	wait_for has_data a
}

test_subnets_and_subsystems_hold_wherever_the_address_came_from()
{
	link_add 0
	link_add 1
	data_port a b
	scripted 8009 "$(listed a b)" "entry $NQN:a 198.18.1.2 4421" \
		"entry $DISCOVERY_NQN 198.18.1.2 8010 subtype=1"
	host_start '[allow]' 'subnet = 198.18.0.0/24' "subsystem = $NQN:a*"
	endpoint_add 198.18.1.2
	endpoint_add
	wait_for has_data a
	entry_is b '.reason == "policy-subsystem"'
	entry_is a '.port == 4421 and .reason == "policy-subnet"'
	status_is '[.endpoints[] | select(.reason == "policy-subnet") | .source] ==
		["manual", "referral"]'
	wait_for logs_are_read
	status_is '.counters | .connects == 2 and .["probe-failures"] == 0'
	saw 1 connect
}

test_endpoint_left_with_forbidden_addresses_keeps_its_connection()
{
	target_add a
	host_start '[allow]' 'subnet = 198.18.0.0/24'
	endpoint_add
	wait_for has_data a
	wait_for logs_are_read
	ctrl_id discovery

	endpoint_add 2001:db8::2 8009 --name "$TARGET:8009"
	subsys_add b
	port_link 1 b
	wait_for has_data b
	endpoint_is '.addresses == ["2001:db8::2"] and .state == "live"'
	ctrl_is_still discovery "$ID"

	ctrls discovery
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for endpoint_is '.reason == "policy-subnet"'
	wait_for has_ctrls 0 discovery
}

test_interfaces_hold_pinned_or_routed()
{
	link_add 0
	link_add 1
	data_port a
	script 8010
	script 4421
	scripted 8009 "$(listed a)" "entry $NQN:b 198.18.1.2 4421"
	host_start '[discovery]' 'interface = h*0'
	endpoint_add 198.18.1.2 8009 --interface host1
	endpoint_add 198.18.1.2 8010
	endpoint_add
	wait_for has_data a
	wait_for entry_is b '.reason == "policy-interface"'
	status_is '[.endpoints[].reason] == ["policy-interface", "policy-interface", null]'
	wait_for logs_are_read
	saw 1 connect
}

test_exclusions_need_every_key_to_match()
{
	target_add a b c d
	printf '%s\n' '[exclusions]' \
		"exclusion = traddr=::ffff:$TARGET;nqn=$NQN:a" \
		"exclusion = nqn=$NQN:b;trsvcid=4420" \
		"exclusion = nqn=$NQN:b;hostnqn=$NQN:other" \
		"exclusion = nqn=$NQN:c;host-iface=host0;transport=tcp;hostid=$HOSTID" \
		"exclusion = nqn=$NQN:d;host-traddr=198.18.0.1" \
		"exclusion = trsvcid=8010" >/etc/nvme/exclusions.conf
	host_start
	endpoint_add "$TARGET" 8010
	endpoint_add "$TARGET" 8009 --interface host0
	wait_for has_data b
	wait_for path_is d '.reason == "excluded"'
	entry_is a '.reason == "excluded"'
	entry_is c '.reason == "excluded"'
	endpoint_is '.port == 8010 and .reason == "excluded"'
	has_ctrls 1
}

test_reload_connects_the_newly_allowed_and_keeps_the_rest()
{
	target_add a b
	host_start 'disconnect = unused' '[allow]' "subsystem = $NQN:a"
	endpoint_add
	wait_for has_data a
	ctrl_id a
	host_reload 'disconnect = unused' '[allow]' "subsystem = $NQN:b"
	wait_for has_data b
	ctrl_is_still a "$ID"

	# It is kept, but not made again.
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for path_is a '.state == "refused" and .reason == "policy-subsystem"'

	host_reload 'disconnect = unused' '[allow]' 'subnet = 192.0.2.0/24'
	wait_for has_ctrls 0 discovery
	has_data b
}

test_parameters_reach_the_driver()
{
	target_add a b
	host_start 'ctrl-loss-tmo = 60' 'fast-io-fail-tmo = 7' 'keep-alive-tmo = 9' \
		'queue-size = 32' 'hdr-digest = yes' 'data-digest = yes' \
		"[subsystem $NQN:b]" 'queue-size = 64' 'reconnect-delay = 3'
	endpoint_add
	wait_for has_ctrls 2
	wait_for has_data a
	ctrls a
	expect_eq "$(cd "/sys/class/nvme/${CTRLS[0]}" && cat ctrl_loss_tmo \
		fast_io_fail_tmo kato sqsize queue_count hostnqn hostid | xargs)" \
		"60 7 9 31 2 $HOSTNQN $HOSTID"
	expect_eq "$(ctrl_attr b sqsize) $(ctrl_attr b reconnect_delay)" "63 3"
	expect_eq "$(ctrl_attr b kato)" 9
}

test_subsystem_posing_as_a_discovery_controller_is_refused()
{
	target_add a b
	host_start '[allow]' "subsystem = $NQN:b"
	endpoint_add "$TARGET" 8009 --nqn "$NQN:a"
	wait_for kernel_said 'is not a discovery controller'
	not has_disk a
}

test_controller_of_another_subsystem_is_dropped_for_good()
{
	link_add 0
	script 4420 "subnqn $NQN:root"
	scripted 8009 "$(listed a)"
	host_start
	endpoint_add
	wait_for path_is a '.state == "refused" and .reason == "wrong-subsystem"'
	ip link set host0 mtu 1400
	ip address add 198.18.0.9/24 dev host0
	stays 1 has_ctrls 0
	saw 1 '^4420 connect'
}

# The control: only the driver of kernel/patches refuses such a controller by itself.
test_stock_driver_takes_a_controller_of_another_subsystem()
{
	link_add 0
	scripted 4420 "subnqn $NQN:root"
	if grep -qw nvmf_connect_ctrl /proc/kallsyms; then
		not by_hand a '' 4420
		kernel_said "Connect $NQN:a vs Identify $NQN:root"
	else
		by_hand a '' 4420
		has_ctrls 1 root
	fi
}

# allow_during_rmmod COMMAND...: that tells the daemon of the new settings.
allow_during_rmmod()
{
	local rmmod

	link_add 0
	data_port a
	script 4421 stall driver-only
	scripted 8009 "entry $NQN:stuck $TARGET 4421" "$(listed a)"
	echo "-t tcp -a $TARGET -s 8009" >/etc/nvme/discovery.conf
	host_start '[allow]' "subsystem = $NQN:stuck"
	module_is_loaded || skip "the module is built in"
	wait_for saw_at_least 1 '^4421 connect'
	spawn rmmod rmmod nvme-autodisc
	rmmod=$PID
	wait_for file_has /sys/module/nvme_autodisc/initstate going

	settings '[allow]' "subsystem = $NQN:a"
	"$@"
	wait_for file_has "$TMP/daemon.log" 'being unloaded'
	scripted 4421
	wait "$rmmod"
	modprobe nvme-autodisc
	wait_for has_data a
}

daemon_hang_up() { kill -HUP "$DAEMON_PID"; }
daemon_restart() { daemon_stop && daemon_start; }

test_reload_during_an_rmmod_applies_to_the_next_module()
{
	allow_during_rmmod daemon_hang_up
}

test_daemon_that_starts_during_an_rmmod_serves_the_next_module()
{
	allow_during_rmmod daemon_restart
}

run_tests "$@"
