#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's part of core/upgrade.sh. $RELEASED has the programs and the module.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

NEW_PATH=$PATH

setup()
{
	target_add a other
	echo "-t tcp -a $TARGET -s 8009" >/etc/nvme/discovery.conf
}

# swap_module COMMAND...: that loads the other one. The controllers stay ours.
swap_module()
{
	ctrl_id a
	wait_for rmmod nvme-autodisc
	"$@"
	wait_for status_is '.listener and
		[.controllers[] | [.owned, .state]] == [range(3) | [true, "live"]]'
	ctrl_is_still a "$ID"
	io_flows
}

# The commands that scripts use.
expect_commands_work()
{
	has_disk a
	expect_eq "$(nvme-autodisc wait -s "$NQN:a" -t 30)" "$DISK"
	ctrls a
	nvme-autodisc owns "${CTRLS[0]}"
	subsys_add b
	port_add 2 "$TARGET" 8010
	port_link 2 b
	endpoint_add "$TARGET" 8010
	wait_for has_data b
	nvme-autodisc remove "$TARGET:8010"
	wait_for status_is '.problems == []'
}

test_released_programs_work_with_the_new_module()
{
	local anchor

	PATH=$RELEASED:$PATH
	insmod "$RELEASED/nvme-autodisc.ko"
	host_start
	io_start a
	wait_for has_ctrls 2
	swap_module modprobe nvme-autodisc

	# The first release has no record of a second connection, and does not list it.
	wait_for status_is '.counters.anchors == 1'
	wait_for attrs_are a reconnect_delay "1 86400"
	wait_for has_anchors 1 a
	anchor=${CTRLS[0]}
	status_is "all(.controllers[]; .device != \"$anchor\")"
	swap_module modprobe nvme-autodisc
	PATH=$NEW_PATH wait_for subsystem_is a \
		".protection == \"anchor\" and .anchor.device == \"$anchor\""
	port_unlink 1 a
	wait_for has_ctrls 0 a
	port_link 1 a
	io_flows
	expect_commands_work

	# The new daemon reads the record that the released one wrote.
	daemon_stop
	PATH=$NEW_PATH
	rmmod nvme-autodisc
	daemon_start
	wait_for status_is '[.controllers[] | select(.discovery | not).owned] ==
		[true, true, true]' 2>/dev/null
	io_stop
}

test_new_programs_work_with_the_released_module()
{
	host_start 'anchor = no'
	io_start a
	wait_for has_ctrls 2
	status_is '.module_version == .version and (.module_outdated | not)'
	swap_module insmod "$RELEASED/nvme-autodisc.ko"
	status_is .module_outdated
	expect_match "$(nvme-autodisc status)" 'Module: +0.1.0 is loaded'
	status_is '.counters | has("anchors")' ||
		file_has "$TMP/daemon.log" 'older than the setting anchor'
	has_paths a "$TARGET"
	port_unlink 1 a other
	wait_for problem_is degraded "$NQN:a: 0 of 1 paths"
	port_link 1 a other
	expect_commands_work
	io_stop
}

# is_held DISK: its removal is delayed, or a controller that has it waits.
is_held()
{
	local name=${1##*/} path

	! file_has "/sys/block/$name/delayed_removal_secs" '[1-9]' || return 0
	for path in /sys/block/"${name%n*}"c+([0-9])n"${name##*n}"; do
		file_has "$path/device/reconnect_delay" 86400 && return
	done 2>/dev/null
	return 1
}

# watch DISK...: until one is not held. One look may fall across a hand-over.
watch()
{
	local disk

	while :; do
		for disk; do
			is_held "$disk" || is_held "$disk" || fail "$disk is unprotected"
		done
		nap 0.02
	done
}

test_open_disks_are_protected_throughout_the_upgrade()
{
	local one two watcher held

	port_add 2 "$TARGET" 8010
	port_link 2 a
	echo "-t tcp -a $TARGET -s 8010" >>/etc/nvme/discovery.conf
	insmod "$RELEASED/nvme-autodisc.ko"
	PATH=$RELEASED:$PATH default_host_start
	wait_for has_data other
	one=$DISK
	exec {held}<"$one"
	wait_for has_ctrls 2 a
	io_start a
	two=$DISK
	wait_for is_protected a
	wait_for is_protected other
	spawn watcher watch "$one" "$two"
	watcher=$PID

	daemon_stop
	wait_for rmmod nvme-autodisc
	daemon_start
	wait_for is_at_rest a 2>/dev/null
	wait_for attrs_are other queue_count "3 3"
	wait_for is_at_rest other
	attrs_are a queue_count "3 3"
	subsystem_is a '.protection == "waiting-path"'
	wait_for not grep -qs '[1-9]' /dev/null /sys/block/nvme*/delayed_removal_secs
	not gone "$watcher"

	subsys_add filler
	port_link 1 filler
	port_link 2 filler
	port_unlink 1 a other
	port_unlink 2 a
	wait_for attrs_are a reconnect_delay 86400
	wait_for attrs_are other reconnect_delay 86400
	port_link 1 a other
	port_link 2 a
	io_stop
	expect_eq "$(dd bs=4096 count=1 iflag=direct status=none <&"$held" | head -n 1)" "data of other"
}

run_tests "$@"
