#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Everything at once, in random order, under verified I/O. SEED repeats a run.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

SEED=${SEED:-8009}
STEPS=${STEPS:-40}

address() { echo "198.18.$1.2"; }

add() { endpoint_add "$(address "$1")" 8009 --interface "host$1"; }
withdraw() { nvme-autodisc remove "$(address "$1"):8009" &>/dev/null || :; }

flap()
{
	in_target ip link set "target$1" down
	nap "0.$((RANDOM % 9))"
	in_target ip link set "target$1" up
}

restart_daemon()
{
	daemon_kill
	daemon_start
}

reload_module()
{
	# A dump in progress holds the module for a moment.
	wait_for rmmod nvme-autodisc
	modprobe nvme-autodisc
}

# The first subsystem carries the I/O, and the others come and go.
toggle_subsystem()
{
	local name=s$((RANDOM % 3 + 1))

	if [[ -e $NVMET/ports/1$1/subsystems/$NQN:$name ]]; then
		port_unlink "1$1" "$name"
	else
		port_link "1$1" "$name"
	fi
}

delete_discovery()
{
	ctrls discovery
	((!${#CTRLS[@]})) || echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller" || :
}

test_random_upheaval_ends_with_exactly_the_right_controllers()
{
	local actions=(add add withdraw flap restart_daemon reload_module
		       toggle_subsystem toggle_subsystem delete_discovery)
	local action i n name

	subsys_add io s{1..3}
	host_start 'keep-alive-tmo = 3'
	for n in 0 1; do
		link_add "$n"
		port_add "1$n" "$(address "$n")"
		port_link "1$n" io
		add "$n"
	done
	io_start io

	echo "SEED=$SEED"
	RANDOM=$SEED
	for ((i = 0; i < STEPS; i++)); do
		action=${actions[RANDOM % ${#actions[@]}]} n=$((RANDOM % 2))
		echo "$action $n" >>"$TMP/steps.log"
		$action "$n"
		nap "0.$((RANDOM % 3))"
	done

	for n in 0 1; do
		add "$n"
		for name in s{1..3}; do
			[[ -e $NVMET/ports/1$n/subsystems/$NQN:$name ]] ||
				port_link "1$n" "$name"
		done
	done
	WAIT=90 wait_for status_is '[.controllers[] | select(.state == "live")] |
		length == 10'
	for name in io s{1..3}; do
		wait_for has_ctrls 2 "$name"
	done
	wait_for has_ctrls 2 discovery
	stays 1 has_ctrls 8
	io_stop
}

run_tests "$@"
