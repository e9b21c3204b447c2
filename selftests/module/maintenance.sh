#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
# tier: slow
# timeout: 900
#
# The commands offline, online and adopt, and those for all of an endpoint.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

is_offline() { path_is "$1" ".address == \"$2\" and .reason == \"offline\" and .device == null"; }

test_each_path_goes_and_returns_under_io_by_address_and_by_interface()
{
	two_paths
	kept_io_start a
	nvme-autodisc offline "$TARGET"
	expect_eq "$(grep -l "traddr=$TARGET" /sys/class/nvme/*/address | wc -l)" 1	# for discovery
	wait_for is_offline a "$TARGET"
	check_is 1 'taken offline'
	io_flows
	! driver_gives_up || wait_for is_protected a
	eval "$(status '.held[] | select(.kind == "offline").undo')"
	wait_for has_paths a "traddr=$TARGET" "traddr=$OTHER"

	expect_status 0 nvme-autodisc offline --json --subsystem "$NQN:a" host1
	expect_eq "$(jq -r '.controllers[].address' <<<"$OUTPUT")" "$OTHER"
	wait_for is_offline a "$OTHER"
	has_ctrls 2 other
	ip link set host1 down
	io_flows
	ip link set host1 up
	stays 5 is_offline a "$OTHER"
	expect_status 0 nvme-autodisc online --json --subsystem "$NQN:a" host1
	expect_eq "$(jq -c '[.where, .offline]' <<<"$OUTPUT")" '["host1",false]'
	wait_for check_is 0 ^OK
	wait_for has_anchors 0
	io_stop
}

test_last_usable_path_of_an_open_disk_goes_only_by_force()
{
	two_paths
	kept_io_start a
	ana_set 2 inaccessible
	wait_for disk_is a '.paths_usable == 1'
	expect_status 1 nvme-autodisc offline host0
	expect_match "$OUTPUT" "$DISK is open, used by verify-io \(process $IO_PID\), and has no other"
	status_is '.held == []'
	has_ctrls 4

	ana_set 2 optimized
	wait_for disk_is a '.paths_usable == 2'
	nvme-autodisc offline host0
	expect_status 1 nvme-autodisc offline "$OTHER"
	io_flows
	nvme-autodisc offline --force "$OTHER"
	wait_for gone "$IO_PID"
	has_ctrls 0
	has_anchors 0
	nvme-autodisc online "$OTHER"
	wait_for has_data a
}

test_offline_outlasts_the_daemon_and_the_module()
{
	two_ports
	printf -- '-t tcp -a %s\n' "$TARGET" "$OTHER" >/etc/nvme/discovery.conf
	host_start
	wait_for has_ctrls 4
	nvme-autodisc offline --port 8009 "$OTHER"
	daemon_stop
	rmmod nvme-autodisc
	host_start
	wait_for is_offline a "$OTHER"
	host_reload
	stays 3 has_ctrls 2
	nvme-autodisc online --port 8009 "$OTHER"
	wait_for has_ctrls 4
}

test_offline_names_each_mistake_and_changes_nothing()
{
	two_ports
	by_hand a "$AS_US"
	host_start
	both_endpoints_add
	wait_for has_ctrls 4
	expect_status 2 nvme-autodisc offline
	expect_status 2 nvme-autodisc offline 'no such/thing'
	expect_match "$OUTPUT" 'neither .* address nor an interface'
	expect_status 2 nvme-autodisc offline --port 0 "$OTHER"
	expect_status 3 nvme-autodisc offline --port 4420 "$OTHER"
	expect_status 3 nvme-autodisc offline host7
	expect_status 3 nvme-autodisc online "$OTHER"
	expect_status 1 nvme-autodisc offline "$TARGET"
	expect_match "$OUTPUT" 'we did not make nvme.*adopt'
	expect_status 1 setpriv --reuid 65534 nvme-autodisc offline "$OTHER"
	expect_match "$OUTPUT" 'run this as root'
	status_is '.held == []'
	has_ctrls 4
}

connect_all()
{
	require nvme
	nvme connect-all -t tcp -a "$1" -s 8009 -q "$HOSTNQN" -I "$HOSTID" "${@:2}"
}

test_disk_of_nvme_cli_is_lost_to_a_refusal_unless_it_is_adopted()
{
	target_add a other
	connect_all "$TARGET"
	io_start a
	default_host_start
	endpoint_add
	wait_for subsystem_is a '.unprotected == "not-ours"'
	check_is 1 "unprotected: another program .*adopt"
	driver_gives_up || return 0
	target_refuses_for_a_while
	wait_for gone "$IO_PID"
}

test_adopted_controllers_protect_their_disk_under_io()
{
	target_add a other
	connect_all "$TARGET"
	io_start a
	ctrl_id a
	default_host_start
	endpoint_add
	wait_for path_is a '.owned | not'
	expect_status 0 nvme-autodisc adopt --json "$NQN:a"
	expect_eq "$(jq -r '.controllers[]' <<<"$OUTPUT")" "${CTRLS[0]}"
	nvme-autodisc owns "${CTRLS[0]}"
	ctrl_is_still a "$ID"
	path_is other '.owned | not'
	wait_for check_is 0 ^OK
	! driver_gives_up || wait_for is_protected a
	target_refuses_for_a_while
	io_stop
}

test_adopted_path_that_no_log_lists_comes_back_as_the_same_host()
{
	local guest=nqn.2026-12.org.example:guest

	target_add a other
	by_hand a "hostnqn=$guest,hostid=8009d15c-0000-4000-8000-0000000000bb"
	io_start a
	default_host_start
	nvme-autodisc adopt "$NQN:a"
	nvme-autodisc adopt "$NQN:a"
	wait_for subsystem_is a .open
	! driver_gives_up || wait_for is_protected a
	target_refuses_for_a_while
	io_stop
	wait_for has_paths a .
	expect_eq "$(ctrl_attr a hostnqn)" "$guest"
	status_is '.endpoints | length == 1'
}

test_adopt_leaves_the_limits_that_were_asked_for()
{
	target_add a b
	by_hand a "$AS_US,ctrl_loss_tmo=30,fast_io_fail_tmo=5"
	by_hand b "$AS_US"
	default_host_start
	nvme-autodisc adopt "$NQN:a"
	nvme-autodisc adopt "$NQN:b"
	wait_for attrs_are b ctrl_loss_tmo off
	wait_for attrs_are a reconnect_delay 1
	stays 3 attrs_are a ctrl_loss_tmo 30
	attrs_are a fast_io_fail_tmo 5
}

test_adopt_refuses_what_it_could_not_connect_again()
{
	require nvme
	KEY=$(secret 1)
	target_add a b
	guard a
	by_hand a "$AS_US,dhchap_secret=$KEY"
	by_hand b "$AS_US"
	host_start "dhchap-secret = $(secret 2)" '[deny]' "subsystem = $NQN:b"
	expect_status 1 nvme-autodisc adopt "$NQN:a"
	expect_match "$OUTPUT" 'secret that the settings do not give it'
	expect_status 1 nvme-autodisc adopt "$NQN:b"
	expect_match "$OUTPUT" 'forbids it'
	expect_status 3 nvme-autodisc adopt "$NQN:c"
	expect_status 2 nvme-autodisc adopt "$NQN:*"
	expect_eq "$(counter controllers-adopted)" 0
	expect_eq "$(ctrl_attr a dhchap_secret)" "$KEY"
	host_reload "dhchap-secret = $KEY"
	nvme-autodisc adopt "$NQN:a"
}

test_adopt_never_turns_tls_into_plain_text()
{
	link_add 0
	tls_prepare
	subsys_add a
	tlshd_start
	key_add "$NQN:a" 1
	tls_port 1 8009 a
	modprobe nvme-tcp
	wait_for by_hand a "$AS_US,tls"
	host_start
	expect_status 1 nvme-autodisc adopt "$NQN:a"
	expect_match "$OUTPUT" 'it has TLS'
	host_reload 'tls = yes'
	nvme-autodisc adopt "$NQN:a"
	stays 3 path_is a '.owned and .tls and .outdated == null'
}

test_one_command_takes_all_subsystems_of_an_endpoint_or_none()
{
	target_add a b
	link_add 1
	subsys_add c
	port_add 2 "$OTHER"
	port_link 2 c
	host_start
	both_endpoints_add
	wait_for has_ctrls 3
	kept_io_start b
	expect_status 1 nvme-autodisc disconnect --endpoint "$TARGET"
	expect_match "$OUTPUT" "$DISK is open, used by verify-io \(process $IO_PID\)"
	expect_status 1 nvme-autodisc disconnect "$NQN:b"
	expect_match "$OUTPUT" 'used by verify-io'
	expect_status 3 nvme-autodisc disconnect --endpoint nowhere
	expect_eq "$(counter controllers-deleted)" 0
	io_stop

	expect_status 0 nvme-autodisc disconnect --json --endpoint "$TARGET"
	expect_eq "$(jq -r '.nqns | sort | join(" ")' <<<"$OUTPUT")" "$NQN:a $NQN:b"
	has_ctrls 1
	has_data c
	nvme-autodisc connect --endpoint "$TARGET"
	wait_for has_ctrls 3
	expect_status 3 nvme-autodisc connect --endpoint "$TARGET"
}

run_tests "$@"
