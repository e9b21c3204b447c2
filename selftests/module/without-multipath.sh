#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's part of core/no-multipath.sh.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

test_each_path_is_a_disk_and_none_is_called_protected()
{
	two_ports
	default_host_start 'keep-alive-tmo = 2'
	both_endpoints_add
	wait_for subsystem_is a '(.disks | length) == 2'
	ctrl_where a ".address == \"$OTHER\""
	DISK=/dev/$(basename "$CTRL"/nvme*n1)
	exec {held}<"$DISK"
	wait_for subsystem_is a .open
	stays 3 subsystem_is a '.protection == "none" and all(.disks[]; .paths_usable == 1)'
	status_is '.problems == []'

	link_dies 1
	wait_for problem_is no-path "$DISK has no usable path"
	stays 15 status_is 'all(.problems[]; .code == "degraded" or .code == "no-path")'
	firewall_off
	wait_for check_is 0 ^OK
	exec {held}<&-
}

run_tests "$@"
