#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12 latest
#
# What keeps an open disk: an anchor, or where there is one a delayed removal.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup()
{
	modprobe nvme-autodisc
	target_add a b
}

# is_kept: by the means that this kernel has, and by no other.
is_kept()
{
	if ! driver_gives_up; then
		subsystem_is a '.open and .protection == "none"' && has_anchors 0
	elif can_delay_removal; then
		subsystem_is a '.protection == "delayed-removal" and .anchor == null' &&
			has_anchors 0 && removal_delay_is 86400
	else
		subsystem_is a '.protection == "anchor" and .anchor.state == "live"' &&
			has_anchors 1 && has_anchors 1 a
	fi
}

removal_delay_is() { file_has "/sys/block/${DISK##*/}/delayed_removal_secs" "^$1\$"; }

is_not_kept()
{
	subsystem_is a '.protection == "none"' && has_anchors 0 &&
		{ ! can_delay_removal || removal_delay_is 0; }
}

open_disk()
{
	default_host_start "$@"
	endpoint_add
	wait_for has_ctrls 2
	io_start a
}

test_disk_is_kept_while_it_is_open_and_that_is_no_path()
{
	open_disk
	wait_for is_kept
	status_is '(.controllers | length) == 3 and .problems == [] and
		[.subsystems[] | .paths_live, .paths_wanted] == [1, 1, 1, 1]'
	subsystem_is b '.open == false and .protection == "none"'
	io_stop
	wait_for is_not_kept
	has_ctrls 2
}

# With fast-io-fail-tmo, every kernel that gives up needs an anchor.
test_anchor_is_small_is_ours_and_is_taken_over()
{
	local anchor id

	open_disk 'fast-io-fail-tmo = 600'
	wait_for subsystem_is a .open
	if ! driver_gives_up; then
		stays 3 has_anchors 0
		return
	fi
	wait_for is_protected a
	has_anchors 1 a
	anchor=${CTRLS[0]}
	expect_eq "$(cat "/sys/class/nvme/$anchor"/{queue_count,fast_io_fail_tmo} | xargs)" "2 600"
	expect_match "$(nvme-autodisc status)" "$NQN:a +1 of 1 live +$DISK +open, anchor $anchor"
	nvme-autodisc owns "$anchor"
	wait_for file_has "/run/nvme/registry/$anchor/owner" '^nvme-autodisc$'
	OF_KIND=anchor ctrl_id a
	id=$ID

	rmmod nvme-autodisc
	has_anchors 1 a
	modprobe nvme-autodisc
	wait_for subsystem_is a ".anchor.device == \"$anchor\" and .anchor.owned"
	OF_KIND=anchor stays 3 ctrl_is_still a "$id"
	status_is 'all(.controllers[]; .device != "'"$anchor"'")'
	io_stop
	wait_for has_anchors 0
}

test_disk_outlives_do_not_retry_while_the_module_is_away()
{
	open_disk
	wait_for is_kept
	rmmod nvme-autodisc
	port_unlink 1 a
	wait_for kernel_said "Connect Invalid Data Parameter"
	port_link 1 a
	modprobe nvme-autodisc
	wait_for endpoint_add 2>/dev/null
	io_flows
	wait_for is_kept
	io_stop
	wait_for is_not_kept
}

test_disk_outlives_the_deletion_of_its_only_path()
{
	open_disk
	wait_for is_kept
	driver_gives_up || return 0
	ctrl_id a
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for has_paths a "$TARGET"
	not ctrl_is_still a "$ID"
	io_stop
}

test_settings_turn_it_off()
{
	open_disk 'fast-io-fail-tmo = 600'
	! driver_gives_up || wait_for has_anchors 1
	host_reload 'fast-io-fail-tmo = 600' 'anchor = no'
	wait_for is_not_kept
	host_reload
	wait_for is_kept
	host_reload 'ctrl-loss-tmo = 600'
	wait_for is_not_kept
	io_stop
}

run_tests "$@"
