#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# What happens to a controller when its entry leaves the log.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup()
{
	link_add 0
	data_port a b
}

test_by_default_it_stays()
{
	scripted 8009 "$(listed a b)"
	host_start "[subsystem $NQN:b]" 'disconnect = unused'
	endpoint_add
	wait_for has_ctrls 2
	scripted 8009
	wait_for has_ctrls 0 b
	stays 1 has_data a
}

test_it_stays_while_another_log_lists_it()
{
	script 8010 "$(listed a)"
	scripted 8009 "$(listed a b)"
	host_start 'disconnect = unused'
	endpoint_add "$TARGET" 8009
	endpoint_add "$TARGET" 8010
	wait_for log_has 3
	wait_for has_ctrls 2
	scripted 8009
	wait_for has_ctrls 0 b
	has_data a

	# Forgetting that log is not the same as reading one without the entry.
	nvme-autodisc remove "$TARGET:8010"
	wait_for has_ctrls 1 discovery
	stays 1 has_data a
}

test_last_path_stays_until_nothing_has_it_open()
{
	local disk generic

	port_add 2 "$TARGET" 4421
	port_link 2 a
	scripted 8009 "$(listed a b)" "entry $NQN:a $TARGET 4421"
	host_start 'disconnect = unused'
	endpoint_add
	wait_for has_ctrls 3
	io_start a
	wait_for has_disk b

	scripted 8009 "$(listed a b)"
	wait_for has_ctrls 1 a
	expect_match "$(ctrl_attr a address)" trsvcid=4420
	io_flows

	script 8009
	exec {generic}<"${DISK/nvme/ng}"
	scripted
	wait_for path_is a '.reason == "in-use"'
	wait_for path_is b '.reason == "in-use"'
	has_disk a
	exec {disk}<"$DISK"
	io_stop
	exec {generic}<&-
	wait_for has_ctrls 0 b
	stays 2 has_ctrls 1 a
	exec {disk}<&-
	wait_for has_ctrls 0
}

run_tests "$@"
