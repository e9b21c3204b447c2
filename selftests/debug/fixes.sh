#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
# tier: full
#
# A reproducer for each fix at the start of the series, in its order. None uses
# the module. latest.sh sees each of them fail on a kernel without the series.

# shellcheck source=selftests/debug/common.sh
. "${0%/*}/common.sh"

DISCOVER=transport=tcp,traddr=$TARGET,trsvcid=8009,nqn=$DISCOVERY_NQN

# identity N: the names differ only at their ends, and so are slow to compare.
identity()
{
	printf 'hostnqn=%s:%0190d,hostid=8009d15c-0000-4000-8000-%012d' "$NQN" "$1" "$1"
}

# The host has to be released while the other task searches the list of hosts.
test_host_is_released_while_it_is_looked_up()
{
	local n instance fabrics

	target_add a
	set_knob /proc/sys/kernel/modprobe ''
	for n in {1..40}; do
		echo "$DISCOVER,$(identity "$n")" >/dev/nvme-fabrics
	done
	spawn writer write-again /dev/nvme-fabrics "transport=absent,nqn=a,$(identity 0)"

	for n in {1..40}; do
		exec {fabrics}<>/dev/nvme-fabrics
		echo "$DISCOVER,$(identity 0)" >&"$fabrics"
		IFS='=,' read -r -u "$fabrics" _ instance _
		echo 1 >"/sys/class/nvme/nvme$instance/delete_controller"
		exec {fabrics}>&-
	done
	kill "$PID"
	not kernel_said refcount_t
}

test_secret_is_wiped_before_it_is_freed()
{
	local call secret=dhchap_secret=DHHC-1:00:unmistakable:

	[[ -e /sys/bus/event_source/devices/kprobe ]] ||
		skip "the kernel lacks CONFIG_KPROBE_EVENTS"
	modprobe nvme-fabrics
	[[ -e $TRACING/trace ]] || mount -t tracefs tracefs "$TRACING"
	defer bash -c ": >$TRACING/kprobe_events"
	for call in kfree kfree_sensitive; do
		echo "p:freed/$call $call text=+0(\$arg1):string" >>"$TRACING/kprobe_events"
		echo 'text ~ "*unmistakable*"' >"$TRACING/events/freed/$call/filter"
	done
	trace_start freed

	expect_status 1 bash -c "echo $secret,$secret >/dev/nvme-fabrics"
	not grep ' kfree: .*unmistakable' "$TRACING/trace" || fail "a secret was freed as it was"
	# The string as written and as parsed, and both secrets.
	expect_eq "$(grep -c ' kfree_sensitive: .*unmistakable' "$TRACING/trace")" 4
}

test_loaded_transport_needs_no_modprobe()
{
	target_add a
	printf '#!/bin/sh\necho "$*" >>%s\nexec modprobe "$@"\n' \
		"$TMP/requests" >"$TMP/modprobe"
	chmod +x "$TMP/modprobe"
	set_knob /proc/sys/kernel/modprobe "$TMP/modprobe"

	by_hand a
	not file_has "$TMP/requests" nvme-tcp || fail "modprobe ran for nvme-tcp"

	expect_status 1 by_hand a transport=absent
	file_has "$TMP/requests" nvme-absent
}

test_target_cannot_identify_as_another_subsystem()
{
	link_add 0
	scripted 4421 "subnqn $NQN:root"

	not by_hand decoy '' 4421 || fail "the decoy was connected"
	kernel_said "Connect $NQN:decoy vs Identify $NQN:root"
	by_hand root '' 4421
}

# With several readers, one is always waiting for nvmet's configuration lock.
disable_port_under_readers()
{
	local n readers=()

	has_ctrls 1 discovery
	for n in 1 2 3 4; do
		spawn "reader$n" read-log "/dev/${CTRLS[0]}"
		readers+=("$PID")
		wait_for file_has "$TMP/reader$n.log" reading
	done
	port_unlink 1 a
	wait "${readers[@]}"
}

test_tcp_port_is_disabled_while_its_log_is_read()
{
	file_has /proc/cmdline slub_debug=P || grep -qw kasan_report /proc/kallsyms ||
		skip "needs KASAN or slub_debug=P"
	target_add a
	for _ in {1..10}; do
		echo "$DISCOVER" >/dev/nvme-fabrics
		disable_port_under_readers
		# What becomes of a poisoned address.
		not kernel_said "unexpected address family" || fail "a freed port was read"
		host_clean
		rm "$TMP"/reader*.log
		port_link 1 a
	done
}

test_rdma_port_is_disabled_while_its_log_is_read()
{
	rdma_target_add rxe a
	echo "transport=rdma,traddr=198.18.0.1,nqn=$DISCOVERY_NQN" >/dev/nvme-fabrics

	disable_port_under_readers
	not kernel_said "$KERNEL_REPORT"
}

run_tests "$@"
