#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# From nvme-stas 3 and nvme-discoverd and back, under I/O, as migration.rst has it.
# nvme-cli-3.sh runs this.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/../module/common.sh"
# shellcheck source=selftests/lib/systemd.sh
. "$SELFTESTS/lib/systemd.sh"

CASE_TIMEOUT=400
WAIT=90

setup()
{
	require stafd nvme-discoverd
	target_add a
	# It keeps the port open when "a" is taken off, and no host sees it.
	mkdir "$NVMET/subsystems/$NQN:hidden"
	port_link 1 hidden
	link_add 1
	subsys_add b
	port_add 2 198.18.1.2 4420
	port_link 2 b
	echo "$HOSTNQN" >/etc/nvme/hostnqn
	echo "$HOSTID" >/etc/nvme/hostid
	systemd_start_with_dbus
}

# their_file NAME: a subsystem behind a discovery controller, and one that is named.
their_file()
{
	printf '%s\n' '[I/O Controller Defaults]' 'queue-size = 32' \
		'[Discovery Controller]' "controller = transport=tcp;traddr=$TARGET;trsvcid=8009" \
		'[Subsystem]' "nqn = $NQN:b" 'controller = transport=tcp;traddr=198.18.1.2;trsvcid=4420' \
		>"/etc/nvme/$1"
}

owner_is() { ctrls a && [[ $(<"/run/nvme/registry/${CTRLS[0]}/owner") == "$1" ]]; } 2>/dev/null

# take_over UNIT...
take_over()
{
	local theirs

	in_systemd systemctl start "$@"
	wait_for has_ctrls 2
	io_start a
	ctrl_id '*'
	theirs=("${CTRLS[@]/#//sys/class/nvme/}")

	daemon_start
	wait_for status_is '[.controllers[] | select(.discovery | not)] | length == 2'
	expect_status 1 nvme-autodisc adopt "$NQN:a"
	expect_match "$OUTPUT" 'manages it.*stop that first'
	in_systemd systemctl stop "$@"
	nvme-autodisc adopt "$NQN:a"
	nvme-autodisc adopt "$NQN:b"
	wait_for is_protected a
	wait_for owner_is nvme-autodisc
	# What they have left behind may end at any time.
	in_systemd systemctl stop 'nvme-discoverd-*'
	wait_for nvme-autodisc status --check
	io_flows
	expect_eq "$(stat -Lc %i "${theirs[@]}")" "$ID"
	status_is '[.controllers[] | select(.discovery | not).owned] == [true, true]'

	target_refuses_for_a_while
	io_flows
	wait_for has_paths a .
	wait_for has_ctrls 2
	expect_eq "$(ctrl_attr a sqsize)" 31
}

# go_back UNIT...
go_back()
{
	printf '%s\n' '[connect]' 'anchor = no' >/etc/nvme/autodisc.conf
	kill -HUP "$DAEMON_PID"
	wait_for has_anchors 0
	ctrl_id '*'
	daemon_stop
	rmmod nvme-autodisc
	grep -slx nvme-autodisc /run/nvme/registry/*/owner | xargs -r dirname | xargs rm -rf
	in_systemd systemctl start "$@"
	stays 10 ctrl_is_still '*' "$ID"
	io_stop
}

test_nvme_stas()
{
	their_file nvme-stas.conf
	# nvmet does not implement "port local entries only".
	printf '%s\n' '[Global]' pleo=disabled '[Service Discovery]' zeroconf=disabled \
		>/etc/nvme/stafd.conf
	expect_match "$(nvme-autodisc check-config)" 'not carried over: /etc/nvme/stafd.conf:4: zeroconf'
	take_over stafd stacd
	go_back stafd stacd
	wait_for owner_is stas
}

test_nvme_discoverd()
{
	their_file nvme-fabrics.conf
	take_over nvme-discoverd
	go_back nvme-discoverd
	wait_for owner_is discoverd
}

run_tests "$@"
