#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Starting, reloading, and finding the module again.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

test_readiness_is_reported_once_the_module_has_a_policy()
{
	require socat
	spawn notify socat -u "UNIX-RECV:$TMP/notify" -
	wait_for test -S "$TMP/notify"
	NOTIFY_SOCKET=$TMP/notify daemon_start
	wait_for file_has "$TMP/notify.log" '^READY=1$'
	status_is ".generation == 1 and .listener and .daemon.pid == $DAEMON_PID"

	kill -HUP "$DAEMON_PID"
	wait_for file_has "$TMP/notify.log" 'RELOADING=1.MONOTONIC_USEC=[0-9]+READY=1$'
}

test_second_daemon_is_turned_away()
{
	daemon_ready
	expect_status 1 nvme-autodiscd
	expect_match "$OUTPUT" "already running as process $DAEMON_PID"
	expect_eq "$(<"$RUN/pid")" "$DAEMON_PID"
	status_is '.generation == 1 and .listener'
}

test_unloaded_module_stays_unloaded_and_is_served_when_it_returns()
{
	fixed_target a
	daemon_ready
	wait_for has_disk a
	rmmod nvme-autodisc
	wait_for daemon_said "module was unloaded"
	expect_status 1 nvme-autodisc status
	daemon_reload
	not module_is_loaded

	modprobe nvme-autodisc
	wait_for status_is '.listener and
		[.controllers[] | [.owned, .state]] == [[true, "live"], [true, "live"]]'
	has_ctrls 1 a
}

test_controller_made_while_the_daemon_was_dead_is_ours_after_an_rmmod()
{
	fixed_target a
	daemon_ready
	wait_for has_disk a
	daemon_kill
	subsys_add b
	port_link 1 b
	wait_for has_disk b
	rmmod nvme-autodisc

	daemon_ready
	wait_for status_is '[.controllers[] | [.owned, .state]] == [range(3) | [true, "live"]]'
	has_ctrls 2
}

test_bad_reload_keeps_the_running_settings()
{
	fixed_target a b
	settings '[allow]' "subsystem = $NQN:a"
	daemon_ready
	wait_for has_disk a

	settings '[allow]' "subsystem = $NQN:*" '[connect]' 'queue-size = 3'
	daemon_reload
	daemon_said 'autodisc.conf:4: queue-size must be .*running settings stay'
	status_is '.generation == 1'
	has_ctrls 0 b

	settings '[allow]' "subsystem = $NQN:*"
	daemon_reload
	wait_for has_disk b
}

test_connect_settings_reach_the_controllers()
{
	local a b

	fixed_target a b
	settings '[connect]' 'keep-alive-tmo = 7' 'queue-size = 64' \
		'reconnect-delay = 3' "[subsystem $NQN:b]" 'keep-alive-tmo = 9' \
		'ctrl-loss-tmo = 30' 'fast-io-fail-tmo = 6'
	NVME_AUTODISC_CMDLINE='autodisc.queue_size=32 autodisc.nr-io-queues=2' \
		daemon_ready --nr-io-queues=1
	wait_for has_ctrls 2

	ctrls a && a=/sys/class/nvme/${CTRLS[0]}
	ctrls b && b=/sys/class/nvme/${CTRLS[0]}
	expect_eq "$(cat {"$a","$b"}/{kato,sqsize,queue_count,ctrl_loss_tmo,fast_io_fail_tmo} | xargs)" \
		"7 31 2 off off 9 31 2 30 6"
}

test_endpoint_that_leaves_discovery_conf_is_forgotten_and_its_disk_stays()
{
	fixed_target a
	daemon_ready
	wait_for has_disk a
	rm /etc/nvme/discovery.conf
	daemon_reload
	wait_for has_ctrls 0 discovery
	status_is '.endpoints == []'
	has_data a
}

test_identity_of_the_initramfs_stays_while_storage_is_connected()
{
	local early=nqn.2026-12.org.example:early late=nqn.2026-12.org.example:late

	target_add a
	NVME_AUTODISC_CMDLINE="rd.nvmf.hostnqn=$early autodisc.subsystem=$NQN:a
		rd.nvmf.discover=tcp,198.18.0.2,,8009" daemon_ready --initramfs
	wait_for has_disk a
	daemon_stop
	rmmod nvme-autodisc

	echo "$late" >/etc/nvme/hostnqn
	echo "-t tcp -a 198.18.0.2" >/etc/nvme/discovery.conf
	daemon_ready
	daemon_said "conflict: storage is connected as $early .* not as $late"
	wait_for status_is ".hostnqn == \"$early\" and .endpoints[0].state == \"live\" and
		[.problems[].code] == [\"identity-conflict\"]"
	has_ctrls 1 a
	expect_eq "$(<"/sys/class/nvme/${CTRLS[0]}/hostnqn")" "$early"
}

test_identity_can_change_while_no_storage_is_connected()
{
	local host=nqn.2026-12.org.example:host

	fixed_target a
	echo 0 >"$NVMET/subsystems/$NQN:a/attr_allow_any_host"
	mkdir "$NVMET/hosts/$host"
	ln -s "$NVMET/hosts/$host" "$NVMET/subsystems/$NQN:a/allowed_hosts/"
	daemon_ready
	wait_for has_problem not-listed

	echo "$host" >/etc/nvme/hostnqn
	daemon_reload
	wait_for has_data a
	status_is '.problems == []'
}

test_random_identity_lasts_until_reboot()
{
	local first

	if [[ -d /sys/class/dmi ]]; then
		mount -t tmpfs none /sys/class/dmi
		defer umount /sys/class/dmi
	fi
	daemon_ready
	daemon_said 'random until reboot'
	first=$(<"$RUN/hostnqn")
	expect_eq "$first" "nqn.2014-08.org.nvmexpress:uuid:$(<"$RUN/hostid")"

	daemon_kill
	rmmod nvme-autodisc
	daemon_ready
	status_is ".hostnqn == \"$first\""
}

test_initramfs_without_named_subsystems_loads_nothing()
{
	expect_status 3 nvme-autodiscd --initramfs
	expect_match "$OUTPUT" 'autodisc.subsystem=NQN'
	NVME_AUTODISC_CMDLINE="rd.nonvmf autodisc.subsystem=$NQN:a" \
		expect_status 3 nvme-autodiscd --initramfs
	expect_match "$OUTPUT" rd.nonvmf
	not module_is_loaded
}

run_tests "$@"
