#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
# tier: slow
# timeout: 900
#
# When I/O stops waiting: under a mirror, and in a shutdown. And the I/O policy.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

# mirror_start [LINE...]: /dev/md0 over the subsystems a, on link 0, and b, on link 1.
mirror_start()
{
	local first

	require mdadm
	modprobe raid1 || skip "the kernel lacks md"
	target_add a
	link_add 1
	subsys_add b
	port_add 2 "$OTHER"
	port_link 2 b
	default_host_start 'keep-alive-tmo = 2' "$@"
	both_endpoints_add
	wait_for has_data a
	first=$DISK
	wait_for has_data b
	export MDADM_NO_UDEV=1
	mdadm --create /dev/md0 --run --level 1 --raid-devices 2 --bitmap internal \
		--assume-clean "$first" "$DISK"
	defer mdadm --stop /dev/md0
	wait_for subsystem_is b .open
	! driver_gives_up || wait_for is_protected b
}

write_start()
{
	spawn writer dd if=/dev/zero of="$1" bs=4096 count=1 oflag=direct
	WRITER=$PID
}

leg_returns()
{
	file_has /proc/mdstat '\[U_\]'
	firewall_off
	wait_for nvme-autodisc wait -t 0 "$NQN:b" &>/dev/null
	mdadm /dev/md0 --remove detached --remove failed
	mdadm /dev/md0 --re-add "$(nvme-autodisc wait "$NQN:b")"
	wait_for file_has /proc/mdstat '\[UU\]'
}

test_mirror_is_warned_of_and_is_freed_by_the_setting_during_the_outage()
{
	mirror_start
	problem_is mirror-would-freeze "$NQN:b: $DISK is a leg of /dev/md0.*fast-io-fail-tmo"
	check_is 1 fast-io-fail-tmo
	link_dies 1
	write_start /dev/md0
	wait_for path_is b '.state != "live"'
	stays 10 not gone "$WRITER"

	default_host_reload 'keep-alive-tmo = 2' 'fast-io-fail-tmo = 3'
	wait_for gone "$WRITER"
	wait "$WRITER"
	leg_returns
	wait_for check_is 0 ^OK
}

test_mirror_with_the_setting_goes_on_and_its_leg_stays_the_same_disk()
{
	mirror_start 'fast-io-fail-tmo = 3'
	status_is '.problems == []'
	link_dies 1
	write_start /dev/md0
	wait_for gone "$WRITER"
	wait "$WRITER"
	stays 10 test -b "$DISK"
	expect_eq "$(counter controllers-deleted)" 0
	leg_returns
}

test_setting_during_the_loss_of_one_path_of_two_deletes_nothing()
{
	two_paths 'keep-alive-tmo = 2'
	kept_io_start a
	link_dies 1
	wait_for subsystem_is a '.paths_live == 1'
	default_host_reload 'keep-alive-tmo = 2' 'fast-io-fail-tmo = 1'
	stays 8 path_is a '.state == "reconnecting" and .device'
	expect_eq "$(counter controllers-deleted)" 0
	io_stop
}

test_shutdown_fails_io_only_where_no_path_is_left_and_only_in_time()
{
	two_paths 'keep-alive-tmo = 2' 'shutdown-tmo = 8' "[subsystem $NQN:other]" 'shutdown-tmo = off'
	kept_io_start a
	parameter shutting_down 1
	link_dies 1
	stays 15 not gone "$IO_PID"
	io_flows

	wait_for has_data other
	link_dies 0
	read_start
	wait_for gone "$IO_PID"
	kernel_said "$NQN:a: no path for 8 s during the shutdown"
	stays 10 not gone "$READER"

	firewall_off
	wait "$READER"
	parameter shutting_down 0
	wait_for has_data a
}

test_disk_that_is_opened_late_in_a_shutdown_does_not_start_the_time_anew()
{
	one_path 'keep-alive-tmo = 2' 'shutdown-tmo = 60'
	link_dies 0
	wait_for subsystem_is a '.paths_live == 0'
	parameter shutting_down 1
	nap 62
	has_disk a
	read_start
	WAIT=20 expect_read_fails
}

test_outage_outside_a_shutdown_is_not_limited()
{
	one_path 'keep-alive-tmo = 2' 'shutdown-tmo = 1'
	kept_io_start a
	link_dies 0
	stays 15 not gone "$IO_PID"
	firewall_off
	io_stop
}

iopolicy_is()
{
	has_disk "$1" && file_has "/sys/block/${DISK##*/}/device/iopolicy" "^$2$"
}

test_iopolicy_is_written_where_it_is_set_and_gives_way_to_the_administrator()
{
	two_paths "[subsystem $NQN:a]" 'iopolicy = round-robin'
	wait_for iopolicy_is a round-robin
	iopolicy_is other numa
	echo queue-depth >"/sys/block/${DISK##*/}/device/iopolicy"
	has_disk a
	echo numa >"/sys/block/${DISK##*/}/device/iopolicy"
	default_host_reload "[subsystem $NQN:a]" 'iopolicy = round-robin'
	stays 3 iopolicy_is a numa
	iopolicy_is other queue-depth

	default_host_reload "[subsystem $NQN:a]" 'iopolicy = queue-depth'
	wait_for iopolicy_is a queue-depth
	nvme-autodisc disconnect "$NQN:a"
	nvme-autodisc connect "$NQN:a"
	wait_for iopolicy_is a queue-depth

	settings 'iopolicy = fastest'
	expect_status 2 nvme-autodisc check-config
	expect_match "$OUTPUT" 'iopolicy must be one of .*round-robin'
}

run_tests "$@"
