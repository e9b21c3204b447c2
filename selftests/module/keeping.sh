#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Losing discovery never loses storage.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

test_vanished_controller_is_made_again()
{
	target_add a
	host_start
	endpoint_add
	wait_for has_data a
	daemon_kill
	ctrl_id a
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for has_ctrls 1 a
	not ctrl_is_still a "$ID"
	wait_for has_data a
}

test_mount_survives_an_outage()
{
	target_add a
	host_start
	endpoint_add
	wait_for has_data a
	expect_eq "$(ctrl_attr a ctrl_loss_tmo)" off
	mke2fs -q -F -t ext4 "$DISK"
	mkdir "$TMP/mnt"
	mount "$DISK" "$TMP/mnt"
	defer umount -l "$TMP/mnt"
	echo before >"$TMP/mnt/file"
	sync -f "$TMP/mnt"

	port_unlink 1 a
	wait_for path_is a '.state == "reconnecting"'
	echo 3 >/proc/sys/vm/drop_caches
	spawn reader cat "$TMP/mnt/file"
	wait_for endpoint_is '.reason == "port-closed"'
	port_link 1 a
	wait "$PID"
	expect_eq "$(<"$TMP/reader.log")" before
}

test_unreadable_log_is_not_an_empty_log()
{
	link_add 0
	data_port a
	scripted 8009 "$(listed a)"
	host_start 'disconnect = unused'
	endpoint_add
	wait_for has_data a
	ctrl_id a

	scripted 8009 unreadable
	wait_for status_is '.counters["log-failures"] >= 3'
	endpoint_is '.state == "failed" and .reason == "log-unreadable"'
	ctrl_is_still a "$ID"

	scripted 8009
	wait_for has_ctrls 0
}

test_goodbye_keeps_a_living_endpoint_and_forgets_a_dead_one()
{
	target_add a
	advertise array
	avahi_start
	host_start
	wait_for has_data a
	ctrl_id a
	parameter forget_after 1

	unadvertise array
	wait_for endpoint_is .withdrawn
	stays 2 endpoint_is '.state == "live" and .forget_ms == null'

	parameter forget_after 600
	port_unlink 1 a
	wait_for endpoint_is '.forget_ms > 500000'
	ctrl_is_still a "$ID"
	parameter forget_after 1
	wait_for status_is '.endpoints == []'
}

test_connections_of_others_count_and_are_left_alone()
{
	local name

	link_add 0
	data_port loose pinned stranger ours
	by_hand loose "$AS_US" 4420
	by_hand pinned "$AS_US,host_iface=host0" 4420
	scripted 8009 "$(listed loose pinned ours)"
	host_start 'disconnect = unused'
	endpoint_add "$TARGET" 8009 --interface host0
	wait_for path_is ours '.state == "live" and .owned'
	has_ctrls 3
	for name in loose pinned; do
		path_is "$name" '.state == "live" and .owned == false'
	done

	# When theirs goes, the path is ours to make.
	ctrls loose
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for path_is loose .owned

	scripted 8009
	wait_for status_is '.controllers | length == 1'
	has_ctrls 1
	has_data pinned
}

test_connection_of_another_host_identity_does_not_count()
{
	local theirs

	target_add a
	by_hand a "hostnqn=$NQN:container,hostid=${HOSTID/aa/bb}"
	ctrls a && theirs=${CTRLS[0]}
	host_start
	wait_for has_disk a
	expect_status 3 nvme-autodisc wait --timeout 0 "$NQN:a"

	endpoint_add
	wait_for path_is a ".state == \"live\" and .owned and .hostnqn == \"$HOSTNQN\""
	has_ctrls 2 a
	expect_status 0 nvme-autodisc wait "$NQN:a"
	expect_status 3 nvme-autodisc owns "$theirs"
}

# Nobody has this disk open, so it may go meanwhile.
test_controller_deleted_for_do_not_retry_returns_with_its_subsystem()
{
	target_add a other
	host_start
	endpoint_add
	wait_for has_ctrls 2
	port_unlink 1 a other
	wait_for path_is a '.state == "reconnecting"'
	port_link 1 other
	wait_for kernel_said "Connect Invalid Data Parameter"
	! driver_gives_up || wait_for not has_disk a
	port_link 1 a
	wait_for has_data a
}

test_local_drive_is_left_alone()
{
	local drive

	modprobe nvme || skip "no driver for PCIe drives"
	defer rmmod nvme
	drive=(/sys/bus/pci/drivers/nvme/0*)
	((${#drive[@]})) || skip "no PCIe drive"
	wait_for compgen -G "${drive[0]}/nvme/nvme*/nvme*n1"
	target_add a b
	host_start 'disconnect = unused'
	endpoint_add
	wait_for has_ctrls 2
	port_unlink 1 b
	wait_for has_ctrls 1
	status_is '.controllers | length == 2'
	rmmod nvme-autodisc
	expect_eq "$(cat "${drive[0]}"/nvme/nvme*/state)" live
}

run_tests "$@"
