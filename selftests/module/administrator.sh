#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12 latest
# full-on: 6.1
# tier: slow
# timeout: 900
#
# What is written to sysfs stays, and a forced disconnect ends stuck I/O.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

target_goes() { firewall output 'tcp dport 8009 drop'; }

expect_io_fails()
{
	wait_for gone "$IO_PID"
	not wait "$IO_PID"
}

# remake: each controller of the subsystem a in turn, under I/O.
remake()
{
	local ctrl count

	ctrls a
	count=${#CTRLS[@]}
	for ctrl in "${CTRLS[@]}"; do
		echo 1 >"/sys/class/nvme/$ctrl/delete_controller"
		wait_for has_ctrls "$count" a
		wait_for disk_has_paths 2
	done
}

test_fast_io_fail_tmo_passes_to_later_controllers_and_fails_io()
{
	two_paths 'keep-alive-tmo = 2'
	kept_io_start a
	write_all a fast_io_fail_tmo 3
	host_reload 'nr-io-queues =' 'reconnect-delay =' 'keep-alive-tmo = 2' 'fast-io-fail-tmo = 900'
	wait_for attrs_are other fast_io_fail_tmo "900 900"
	remake
	attrs_are a fast_io_fail_tmo "3 3"
	target_goes
	expect_io_fails
	has_disk a
}

test_time_out_on_the_only_path_counts_for_its_second_connection()
{
	one_path 'keep-alive-tmo = 2'
	kept_io_start a
	ctrl_where a true
	echo 3 >"$CTRL/fast_io_fail_tmo"
	! driver_gives_up || wait_for attrs_are a fast_io_fail_tmo "3 3"
	target_goes
	expect_io_fails
}

test_ctrl_loss_tmo_ends_the_waiting_and_off_brings_it_back()
{
	two_paths 'keep-alive-tmo = 2'
	kept_io_start a
	write_all a ctrl_loss_tmo 10
	# Once this shows, the module has looked at the controllers.
	host_reload 'nr-io-queues =' 'reconnect-delay =' 'keep-alive-tmo = 2' 'fast-io-fail-tmo = 900'
	wait_for attrs_are a fast_io_fail_tmo "900 900"
	wait_for attrs_are a ctrl_loss_tmo "10 10"
	attrs_are a reconnect_delay "1 1"
	remake
	attrs_are a ctrl_loss_tmo "10 10"

	write_all a ctrl_loss_tmo -1
	! driver_gives_up || wait_for is_at_rest a
	write_all a ctrl_loss_tmo 10
	wait_for attrs_are a ctrl_loss_tmo "10 10"
	target_goes
	expect_io_fails
	wait_for not has_disk a

	firewall_off
	wait_for has_ctrls 2 a
	attrs_are a ctrl_loss_tmo "10 10"
	attrs_are other ctrl_loss_tmo "off off"
}

test_ctrl_loss_tmo_that_is_written_during_the_outage_counts()
{
	one_path 'keep-alive-tmo = 2'
	kept_io_start a
	target_goes
	wait_for not file_has <(attrs a state) live
	write_all a ctrl_loss_tmo 5
	expect_io_fails
}

test_values_outlast_the_module_and_a_log_that_drops_the_path()
{
	one_path
	echo "-t tcp -a $TARGET -s 8009" >/etc/nvme/discovery.conf
	write_all a reconnect_delay 2
	write_all a ctrl_loss_tmo 4
	rmmod nvme-autodisc
	expect_eq "$(attrs a reconnect_delay) $(attrs a ctrl_loss_tmo)" "2 4"
	daemon_stop
	default_host_start
	wait_for attrs_are other reconnect_delay 1
	expect_eq "$(attrs a reconnect_delay) $(attrs a ctrl_loss_tmo)" "2 4"

	port_unlink 1 a
	wait_for not subsystem_is a true
	port_link 1 a
	wait_for has_data a
	expect_eq "$(attrs a reconnect_delay) $(attrs a ctrl_loss_tmo)" "2 4"
}

# udev_start ASSIGNMENT: for each controller of the subsystem a.
udev_start()
{
	local udevd=/usr/lib/systemd/systemd-udevd rule=/run/udev/rules.d/99-test.rules

	require udevadm "$udevd"
	mkdir -p "${rule%/*}"
	echo "ACTION==\"add|change\", SUBSYSTEM==\"nvme\", ATTR{subsysnqn}==\"$NQN:a\", $1" >"$rule"
	# With no other rules, which would read the disks and connect by themselves.
	# shellcheck disable=SC2016
	spawn udev unshare --mount sh -ec 'mount -t tmpfs none /usr/lib/udev/rules.d; exec "$0"' "$udevd"
	defer rm -rf /run/udev
	wait_for udevadm control --ping 2>/dev/null
}

test_ctrl_loss_tmo_of_a_udev_rule_fails_io()
{
	udev_start 'ATTR{ctrl_loss_tmo}="10"'
	one_path 'keep-alive-tmo = 2'
	wait_for attrs_are a ctrl_loss_tmo 10
	io_start a
	wait_for subsystem_is a .open
	stays 3 attrs_are a ctrl_loss_tmo 10
	target_goes
	expect_io_fails
}

test_reconnect_delay_of_a_udev_rule_stays_without_churn()
{
	udev_start 'ATTR{reconnect_delay}="3"'
	one_path
	needs_protection
	io_start a
	wait_for subsystem_is a '.unprotected == "sysfs"'
	wait_for attrs_are a reconnect_delay 3
	stays 4 attrs_are a reconnect_delay 3
	expect_eq "$(counter anchors)" 1
	io_stop
}

test_forced_disconnect_ends_a_stuck_read_and_the_mount_goes()
{
	one_path
	mke2fs -q -F -t ext4 "$DISK"
	mkdir "$TMP/mnt"
	mount "$DISK" "$TMP/mnt"
	defer umount -q -l "$TMP/mnt"
	wait_for subsystem_is a .open
	! driver_gives_up || wait_for is_protected a
	# Even this gives way, where the kernel has it.
	[[ ! -e /sys/block/${DISK##*/}/delayed_removal_secs ]] ||
		echo 3600 >"/sys/block/${DISK##*/}/delayed_removal_secs"

	port_unlink 1 a
	wait_for kernel_said "Connect Invalid Data Parameter"
	read_start
	stays 2 not gone "$READER"
	nvme-autodisc disconnect --force "$NQN:a"
	expect_read_fails
	umount "$TMP/mnt"
	has_data other
}

run_tests "$@"
