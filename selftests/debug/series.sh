#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
# tier: full
#
# What the patch series gives the in-tree back end, and takes from nobody else.

# shellcheck source=selftests/debug/common.sh
. "${0%/*}/common.sh"

NEWLINE=$'\n'

setup()
{
	modprobe nvme-autodisc
	backend_is in-tree || skip "needs the in-tree back end"
}

# as_the_module NAME: connect by hand, with the module's identity.
as_the_module() { by_hand "$1" "hostnqn=$HOSTNQN,hostid=$HOSTID"; }

delay() { tc qdisc replace dev host0 root netem delay "$1"; }

# are_connecting COUNT: controllers that the driver is setting up right now.
are_connecting()
{
	local path state count=0

	for path in /sys/class/nvme-fabrics/ctl/nvme*/state; do
		read -r state <"$path" && [[ $state == connecting ]] &&
			((++count))
	done 2>/dev/null
	((count == $1))
}

# Discovery is up and idle, ready for the subsystem that a test is about.
start_on_other_subsystem()
{
	target_add first
	load_policy
	endpoint_add
	wait_for has_data first
}

test_connects_run_in_parallel()
{
	start_on_other_subsystem
	subsys_add {a..f}
	delay 500ms
	port_link 1 {a..f}

	wait_for are_connecting 6
	delay 0ms
	wait_for has_ctrls 7
}

test_equal_connect_waits_and_is_refused_as_duplicate()
{
	start_on_other_subsystem
	subsys_add a
	delay 200ms
	port_link 1 a
	wait_for are_connecting 1

	expect_status 1 as_the_module a
	expect_match "$OUTPUT" "Operation already in progress"
	wait_for has_ctrls 1 a
}

test_connects_from_user_space_run_in_parallel_too()
{
	local name

	target_add a b c
	delay 500ms
	for name in a b c; do
		spawn "$name" by_hand "$name"
	done

	wait_for are_connecting 3
	delay 0ms
	wait_for has_ctrls 3
}

test_stalled_connect_holds_up_no_other()
{
	link_add 0
	data_port a
	script 4421 stall driver-only
	# The clean-up has to sit out the stall.
	set_knob /sys/module/nvme_core/parameters/admin_timeout 30
	scripted 8009 "entry $NQN:slow $TARGET 4421"
	load_policy
	endpoint_add
	wait_for saw 1 '^4421 connect'

	scripted 8009 "entry $NQN:slow $TARGET 4421" "$(listed a)"
	wait_for has_data a
	path_is slow '.state == "connecting" and .reason == null'
}

test_other_subsystem_is_refused_before_it_joins()
{
	link_add 0
	data_port root
	script 4421 "subnqn $NQN:root"
	scripted 8009 "$(listed root)" "entry $NQN:decoy $TARGET 4421"
	load_policy
	endpoint_add

	wait_for path_is decoy '.reason == "wrong-subsystem"'
	kernel_said "Connect $NQN:decoy vs Identify $NQN:root"
	not kernel_said "new ctrl: [^$NEWLINE]*:4421"
	wait_for has_data root
	has_ctrls 1
}

test_other_subsystem_is_refused_at_a_reconnect()
{
	link_add 0
	script 4421
	scripted 8009 "entry $NQN:a $TARGET 4421"
	load_policy
	endpoint_add
	wait_for has_ctrls 1 a

	scripted 4421 "subnqn $NQN:b"
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/reset_controller" || :
	wait_for kernel_said "Connect $NQN:a vs Identify $NQN:b"
	not has_ctrls 1 a

	scripted 4421 "subnqn $NQN:a"
	wait_for has_ctrls 1 a
}

test_events_arrive_without_uevent_socket_or_poll()
{
	local sockets

	start_on_other_subsystem
	parameter poll_interval 3600
	subsys_add a
	port_link 1 a
	wait_for has_data a

	# Protocol 15 and port 0: the kernel's own socket, and no second one.
	sockets=$(awk '$2 == 15 && $3 == 0' /proc/net/netlink | wc -l)
	expect_eq "$sockets" 1
}

test_transport_is_pinned_while_its_controllers_are_held()
{
	local refcnt=/sys/module/nvme_tcp/refcnt sockets=0

	# Under lockdep, the socket of each of the two queues pins it too.
	[[ ! -e /proc/lockdep ]] || sockets=2
	start_on_other_subsystem
	nvme-autodisc remove "$TARGET:8009"
	wait_for has_ctrls 0 discovery
	wait_for file_has "$refcnt" "^$((sockets + 1))\$"

	rmmod nvme-autodisc
	wait_for file_has "$refcnt" "^$sockets\$"
	has_data first
}

run_tests "$@"
