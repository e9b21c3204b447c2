#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# The administrator's say: [deny], disconnect, pause and exclusions.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/../module/common.sh"

is_held() { status_is "[.held[] | [.kind, .subsystem, .undo]] == [$1]"; }

test_deny_wins_over_allow()
{
	target_add a pvc-1 pvc-2
	host_start '[allow]' "subsystem = $NQN:a $NQN:pvc-1" '[deny]' 'subsystem = *:pvc-*'
	endpoint_add
	wait_for has_ctrls 1 a
	entry_is pvc-1 '.reason == "denied"'
	entry_is pvc-2 '.reason == "denied"'
	has_ctrls 1
	expect_match "$(nvme-autodisc status)" '\*:pvc-\* +denied +take it out of \[deny]'

	host_reload
	wait_for has_ctrls 3
	is_held ''
}

test_disconnect_lasts_until_connect_across_restarts()
{
	target_add a b
	echo "-t tcp -a $TARGET" >/etc/nvme/discovery.conf
	host_start
	wait_for has_ctrls 2
	nvme-autodisc disconnect "$NQN:a"
	has_ctrls 0 a
	is_held "[\"disconnected\", \"$NQN:a\", \"nvme-autodisc connect $NQN:a\"]"

	daemon_stop
	rmmod nvme-autodisc
	host_start
	wait_for entry_is a '.reason == "disconnected"'
	has_ctrls 0 a
	has_data b

	nvme-autodisc connect "$NQN:a"
	wait_for has_data a
	is_held ''
	expect_status 3 nvme-autodisc connect "$NQN:a"
}

test_disconnect_names_an_open_disk_and_needs_force_for_it()
{
	target_add a
	host_start
	endpoint_add
	kept_io_start a
	expect_status 1 nvme-autodisc disconnect "$NQN:a"
	expect_match "$OUTPUT" "$DISK is open, used by verify-io .*--force"
	io_flows

	nvme-autodisc disconnect --force "$NQN:a"
	has_ctrls 0
	has_anchors 0
	wait_for gone "$IO_PID"
	not has_disk a
}

test_pause_outlasts_maintenance_with_nvme_cli()
{
	require nvme
	target_add a b
	echo "-t tcp -a $TARGET" >/etc/nvme/discovery.conf
	host_start
	wait_for has_ctrls 2
	nvme-autodisc pause
	is_held '["paused", null, "nvme-autodisc resume"]'
	nvme disconnect-all
	wait_for endpoint_is '.reason == "paused"'

	daemon_stop
	rmmod nvme-autodisc
	host_start
	wait_for endpoint_is '.reason == "paused"'
	has_ctrls 0
	has_ctrls 0 discovery

	nvme-autodisc resume
	wait_for has_ctrls 2
}

# As "nvme disconnect --exclude" does: the line, and at once the controller. The
# daemon is stopped meanwhile, as it may be on a busy host.
test_new_exclusion_counts_before_the_next_connect()
{
	local connects

	target_add a b
	host_start
	endpoint_add
	wait_for has_ctrls 2
	wait_for logs_are_read
	connects=$(counter connects)
	ctrls a
	kill -STOP "$DAEMON_PID"
	mkdir /etc/nvme/exclusions.conf.d
	printf '%s\n' '[exclusions]' "exclusion = nqn=$NQN:a" >/etc/nvme/exclusions.conf.d/a.conf
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	stays 2 has_ctrls 0 a
	kill -CONT "$DAEMON_PID"
	wait_for entry_is a '.reason == "excluded"'
	expect_eq "$(counter connects)" "$connects"

	rm /etc/nvme/exclusions.conf.d/a.conf
	wait_for has_data a
}

test_warnings_show_in_the_log_and_in_status_and_stop_nothing()
{
	target_add a
	printf '%s\n' "transport=tcp,traddr=$TARGET" "-t tcp -a $TARGET" >/etc/nvme/discovery.conf
	echo "$HOSTNQN $NQN:a DHHC-1:00:AAAA:" >/etc/nvme/tls-keys
	echo '{' >/etc/nvme/config.json
	host_start '[allow]' "subsystem = $NQN:b" "subsystem = # $NQN:c"
	wait_for has_data a
	for cause in 'discovery.conf:1: skipped' 'tls-keys:1: skipped' 'config.json:2: skipped' \
		'autodisc.conf:9: .*clears subsystem'; do
		problem_is settings "$cause"
		file_has "$TMP/daemon.log" "$cause"
	done
}

test_commands_take_what_people_type()
{
	target_add a b
	host_start
	nvme-autodisc add -a "$TARGET" -s 8009
	expect_status 0 nvme-autodisc wait "$NQN:a" "$NQN:b"
	expect_status 0 nvme-autodisc status "$NQN:c"
	expect_match "$OUTPUT" "Problems:.*$NQN:c"
	nvme-autodisc remove "$TARGET"
	status_is '.endpoints == []'
}

test_own_target_is_skipped_unless_asked_for()
{
	link_add 0
	subsys_add a
	port_add 1 198.18.0.1
	ln -s "$NVMET/subsystems/$NQN:a" "$NVMET/ports/1/subsystems/"
	spawn announce nvmet-announce
	host_start
	wait_for endpoint_is '.reason == "local-target"'
	has_ctrls 0
	host_reload '[allow]' 'local = yes'
	wait_for has_data a
}

run_tests "$@"
