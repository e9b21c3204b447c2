#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# A bio that has chosen a path can outlive its controller. So none chooses one that we delete.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

# Each freeze of the disk's queue is an F, the start of a deletion a D, the moment when the
# driver stops using the path an N, and any run of bios that choose a path a B.
watch_the_driver()
{
	backend_is stock || skip "the in-tree back end has the driver's fix"
	[[ -e /sys/bus/event_source/devices/kprobe ]] || skip "the kernel lacks CONFIG_KPROBE_EVENTS"
	trace_start block/block_bio_remap
	defer bash -c ": >$TRACING/kprobe_events"
	printf 'p:race/%s\n' 'F blk_mq_freeze_queue_wait_timeout' 'D nvme_sysfs_delete' \
		'N nvme_remove_namespaces' >"$TRACING/kprobe_events"
	trace_start race
}

events() { sed -En 's/.* block_bio_remap: .*/B/p; s/.* ([FDN]): .*/\1/p' "$TRACING/trace" | uniq | xargs; }

test_open_disk_is_held_while_a_deletion_begins_and_then_goes_on()
{
	two_paths
	kept_io_start a
	echo round-robin >"/sys/block/${DISK##*/}/device/iopolicy"
	watch_the_driver
	io_flows
	nvme-autodisc offline --subsystem "$NQN:a" "$OTHER"
	io_flows
	expect_match "$(events)" '^B F (B )?D N B'
	io_stop
}

test_closed_disk_is_not_held()
{
	two_paths
	watch_the_driver
	nvme-autodisc offline --subsystem "$NQN:a" "$OTHER"
	expect_eq "$(events)" 'D N'
}

run_tests "$@"
