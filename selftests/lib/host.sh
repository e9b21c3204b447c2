# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The host: our daemon, and what the kernel itself says is connected.

# daemon_start [ARGUMENT...]: logs to $TMP/daemon.log. Sets DAEMON_PID.
# shellcheck disable=SC2120
daemon_start()
{
	spawn daemon nvme-autodiscd "$@"
	DAEMON_PID=$PID
}

daemon_stop()
{
	kill "$DAEMON_PID"
	wait "$DAEMON_PID" || fail "the daemon exited with $?"
}

daemon_kill()
{
	kill -KILL "$DAEMON_PID"
	wait "$DAEMON_PID" 2>/dev/null || :
}

# status_is FILTER: jq finds this true of `nvme-autodisc status --json`.
status_is()
{
	nvme-autodisc status --json >"$TMP/status.json" &&
		jq -e "$1" "$TMP/status.json" >/dev/null
}

# logs_are_read [COUNT]: by so many discovery controllers, which can come after their disks.
# shellcheck disable=SC2120
logs_are_read()
{
	has_ctrls "${1:-1}" discovery && status_is ".counters[\"log-reads\"] >= ${1:-1}"
}

# has_other_address PATH: a controller of its subsystem goes another way.
has_other_address()
{
	local other nqn address other_nqn other_address

	read -r nqn <"$1/subsysnqn" && read -r address <"$1/address" || return
	for other in /sys/class/nvme-fabrics/ctl/nvme*; do
		read -r other_nqn <"$other/subsysnqn" && [[ $other_nqn == "$nqn" ]] &&
			read -r other_address <"$other/address" &&
			[[ ${other_address%,src_addr*} != "${address%,src_addr*}" ]] && return
	done
	return 1
}

# ctrl_kind PATH: sets KIND to discovery, io, or anchor for a second connection.
ctrl_kind()
{
	local type queues delay

	read -r type <"$1/cntrltype" && read -r queues <"$1/queue_count" &&
		read -r delay <"$1/reconnect_delay" || return
	# Until it has been identified it has no type, but only an admin queue.
	if [[ $type == discovery ]] || ((queues == 1)); then
		KIND=discovery
	elif ((delay == 86400)) && ! has_other_address "$1"; then
		KIND=anchor
	else
		KIND=io
	fi
}

# [OF_KIND=anchor] ctrls [NAME [STATE]]: set CTRLS to the fabrics controllers
# (nvme0, ...) of a subsystem. NAME is a glob, by default all, or "discovery".
ctrls()
{
	local path value

	CTRLS=()
	for path in /sys/class/nvme-fabrics/ctl/nvme*; do
		ctrl_kind "$path" || continue
		if [[ $1 == discovery ]]; then
			read -r value <"$path/cntrltype" || continue
			[[ $value == discovery ]] || continue
		else
			[[ $KIND == "${OF_KIND:-io}" ]] || continue
			read -r value <"$path/subsysnqn" || continue
			# shellcheck disable=SC2053
			[[ ${value#"$NQN":} == ${1:-*} ]] || continue
		fi
		read -r value <"$path/state" || continue
		[[ $value != "${2:-$value}" ]] || CTRLS+=("${path##*/}")
	done 2>/dev/null
}

# has_ctrls COUNT [NAME]: there are just so many, and all are live.
has_ctrls()
{
	ctrls "$2"
	((${#CTRLS[@]} == $1)) || return
	ctrls "$2" live
	((${#CTRLS[@]} == $1))
}

# has_anchors COUNT [NAME]
has_anchors() { OF_KIND=anchor has_ctrls "$@"; }

# has_disk NAME: sets DISK to its block device.
has_disk()
{
	local path nqn

	for path in /sys/block/nvme+([0-9])n+([0-9]); do
		DISK=/dev/${path##*/}
		read -r nqn <"$path/device/subsysnqn" &&
			[[ $nqn == "$NQN:$1" && -b $DISK ]] && return
	done 2>/dev/null
	return 1
}

# has_data NAME: its disk gives what subsys_add wrote, past the page cache.
has_data()
{
	local line

	has_disk "$1" &&
		dd if="$DISK" of="$TMP/block" bs=4096 count=1 iflag=direct \
			status=none &&
		read -r line <"$TMP/block" && [[ $line == "data of $1" ]]
}

# set_knob FILE VALUE: until the case ends.
set_knob()
{
	# shellcheck disable=SC2016
	defer bash -c 'echo "$1" >"$0"' "$1" "$(<"$1")"
	echo "$2" >"$1"
}

# The driver can fail a request that chose a controller just before another processor
# deleted it. With its deletions and ours on the processor IO_CPUS, I/O from there is safe.
# It also spins on a request whose last path is being deleted. Under -icount, QEMU 7.2 runs
# the second processor only while the first is idle, so that spin must not be on the first.
avoid_deletion_race()
{
	local ours=/sys/devices/virtual/workqueue/nvme-autodisc-job/cpumask

	[[ -e /sys/devices/system/cpu/cpu1 ]] && IO_CPUS=2 || IO_CPUS=1
	set_knob /sys/devices/virtual/workqueue/nvme-delete-wq/cpumask "$IO_CPUS"
	[[ ! -e $ours ]] || echo "$IO_CPUS" >"$ours"
}

TRACING=/sys/kernel/tracing

# trace_start EVENT: empty $TRACING/trace, and record until the case ends.
trace_start()
{
	[[ -e $TRACING/trace ]] || mount -t tracefs tracefs $TRACING || :
	[[ -e $TRACING/events ]] || skip "the kernel lacks CONFIG_EVENT_TRACING"
	: >$TRACING/trace
	set_knob "$TRACING/events/$1/enable" 1
}

# Built in, it has parameters but no reference count, and cannot be unloaded.
module_is_loaded() { [[ -e /sys/module/nvme_autodisc/refcnt ]]; }

host_clean()
{
	local path

	! module_is_loaded || rmmod nvme-autodisc || return
	for path in /sys/block/nvme*/delayed_removal_secs; do
		echo 0 >"$path"
	done 2>/dev/null
	for path in /sys/class/nvme-fabrics/ctl/nvme*; do
		echo 1 >"$path/delete_controller"
	done 2>/dev/null
	return 0
}
