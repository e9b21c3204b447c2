# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the tests of open disks. Port 1 is behind link 0, and port 2 behind link 1.

# shellcheck source=selftests/module/common.sh
. "${BASH_SOURCE[0]%/*}/common.sh"

OTHER=198.18.1.2

# one_path [LINE...]: to the subsystems a and other, with these settings.
# shellcheck disable=SC2120
one_path()
{
	target_add a other
	default_host_start "$@"
	endpoint_add
	wait_for has_ctrls 2
	wait_for has_data a
}

two_ports()
{
	target_add a other
	link_add 1
	port_add 2 $OTHER
	port_link 2 a other
}

both_endpoints_add() { endpoint_add && endpoint_add $OTHER; }

# two_paths [LINE...]
# shellcheck disable=SC2120
two_paths()
{
	two_ports
	default_host_start "$@"
	both_endpoints_add
	wait_for has_ctrls 4
	wait_for has_data a
}

needs_protection() { driver_gives_up || skip "this driver never deletes a refused controller"; }

# all_ctrls NAME: sets ALL to the folders of its controllers, of whatever kind.
all_ctrls()
{
	local path nqn

	ALL=()
	for path in /sys/class/nvme-fabrics/ctl/nvme*; do
		read -r nqn <"$path/subsysnqn" && [[ $nqn == "$NQN:$1" ]] && ALL+=("$path")
	done 2>/dev/null
	return 0
}

# attrs NAME ATTRIBUTE: prints that of each of its controllers, sorted.
attrs()
{
	all_ctrls "$1"
	cat /dev/null "${ALL[@]/%//$2}" 2>/dev/null | sort -n | xargs
}

attrs_are() { [[ $(attrs "$1" "$2") == "$3" ]]; }

# write_all NAME ATTRIBUTE VALUE
write_all()
{
	local path

	all_ctrls "$1"
	for path in "${ALL[@]}"; do
		echo "$3" >"$path/$2"
	done
}

# is_at_rest NAME: two live controllers, of which one waits.
is_at_rest()
{
	attrs_are "$1" state "live live" && attrs_are "$1" reconnect_delay "1 86400" &&
		is_protected "$1"
}

# waits_at NAME ADDRESS: that path waits, and no other.
waits_at()
{
	status_is "[.controllers[] | select(.nqn == \"$NQN:$1\" and .waiting).address] == [\"$2\"]"
}

# ctrl_where NAME CONDITION: sets CTRL to the folder of that path's controller.
ctrl_where()
{
	CTRL=/sys/class/nvme/$(status ".controllers[] | select(.nqn == \"$NQN:$1\" and $2).device")
	[[ -d $CTRL ]] || fail "no one controller of $1 with $2"
}

# ana_set PORT STATE
ana_set() { echo "$2" >"$NVMET/ports/$1/ana_groups/1/ana_state"; }

# check_is STATUS REGEX [NQN...]: of `status --check`, which prints one line.
check_is()
{
	local status=0

	OUTPUT=$(nvme-autodisc status --check "${@:3}") || status=$?
	[[ $status == "$1" && $OUTPUT =~ $2 && $OUTPUT != *$'\n'* ]]
}

# disk_is NAME CONDITION
disk_is() { subsystem_is "$1" "any(.disks[]; $2)"; }

# link_dies N: the host keeps its carrier, and hears nothing until firewall_off.
link_dies() { firewall input "iifname host$1 drop"; }

# read_start: a read of $DISK in the background. Sets READER.
read_start()
{
	spawn reader dd if="$DISK" of=/dev/null bs=4096 count=1 iflag=direct
	READER=$PID
}

expect_read_fails()
{
	wait_for gone "$READER"
	not wait "$READER"
}

# has_namespace NAME NUMBER: sets DISK to the one that namespace_add made.
has_namespace()
{
	local path nqn nsid line

	for path in /sys/block/nvme+([0-9])n+([0-9]); do
		DISK=/dev/${path##*/}
		read -r nqn <"$path/device/subsysnqn" && read -r nsid <"$path/nsid" &&
			[[ $nqn == "$NQN:$1" && $nsid == "$2" ]] &&
			timeout 5 dd if="$DISK" of="$TMP/block" bs=4096 count=1 iflag=direct &&
			read -r line <"$TMP/block" && [[ $line == "data of $1 $2" ]] && return
	done 2>/dev/null
	return 1
}

# disk_has_paths COUNT: so many controllers have $DISK.
disk_has_paths()
{
	local name=${DISK##*/} paths

	paths=(/sys/block/"${name%n*}"c+([0-9])n"${name##*n}")
	((${#paths[@]} == $1))
}
