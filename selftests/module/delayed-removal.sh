#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: latest
#
# A disk's delayed_removal_secs is the administrator's.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

delay_is() { has_disk "$1" && file_has "/sys/block/${DISK##*/}/delayed_removal_secs" "^$2\$"; }

both_delays_are() { delay_is a "$1" && delay_is other "$1"; }

test_a_day_is_left_alone_on_our_disk_and_on_that_of_another()
{
	local name ours theirs

	target_add a other
	echo "-t tcp -a $TARGET -s 8009" >/etc/nvme/discovery.conf
	by_hand other "$AS_US"
	default_host_start
	for name in a other; do
		wait_for has_data "$name"
		[[ -e /sys/block/${DISK##*/}/delayed_removal_secs ]] || skip "no delayed removal"
		echo 86400 >"/sys/block/${DISK##*/}/delayed_removal_secs"
	done
	exec {theirs}<"$DISK"
	has_disk a
	exec {ours}<"$DISK"
	wait_for is_at_rest a

	rmmod nvme-autodisc
	modprobe nvme-autodisc
	wait_for is_at_rest a 2>/dev/null
	exec {ours}<&- {theirs}<&-
	parameter protect_after_close 0
	wait_for attrs_are a reconnect_delay 1
	stays 3 both_delays_are 86400
}

run_tests "$@"
