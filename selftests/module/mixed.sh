#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's part of core/upgrade.sh. $RELEASED has the programs and the module.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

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
	status_is '.subsystems == null'

	# They have no record of the anchor, and do not list it.
	wait_for has_anchors 1 a
	anchor=${CTRLS[0]}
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
	swap_module insmod "$RELEASED/nvme-autodisc.ko"
	file_has "$TMP/daemon.log" 'older than the setting anchor'
	has_paths a "$TARGET"
	port_unlink 1 a other
	wait_for problem_is degraded "$NQN:a: 0 of 1 paths"
	port_link 1 a other
	expect_commands_work
	io_stop
}

run_tests "$@"
