#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# The ports of a real nvmet, with no settings unless they are the subject.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

test_ports_are_followed_from_before_the_module_is_loaded()
{
	[[ ! -d $NVMET ]] || modprobe -r nvmet-rdma nvmet-tcp nvmet
	link_add 0
	link_add 1
	announce_start
	wait_for said 'nothing to advertise yet'
	subsys_add a
	port_add 1 198.18.1.2 4420
	port_add 2 198.18.0.2
	port_link 1 a
	wait_for said "target1: advertising \"target-nvmet1\" as $TYPE at 198.18.1.2 port 4420"
	expect_eq "$(AT=198.18.1.2 mdns "target-nvmet1.$TYPE" TXT +timeout=9)" \
		"\"p=tcp\" \"nqn=$DISCOVERY_NQN\""
	not said 'nvmet2|target0'

	port_link 2 a
	wait_for said 'target0: advertising "target-nvmet2"'
	port_unlink 1 a
	wait_for said 'no longer advertising "target-nvmet1"'
}

test_wildcard_port_is_advertised_on_every_link()
{
	link_add 0
	link_add 1
	subsys_add a
	port_add 1 0.0.0.0
	port_add 2 :: 4420
	port_add 3 0.0.0.0 4421
	port_link 1 a
	port_link 2 a
	# This one listens in the host's namespace.
	ln -s "$NVMET/subsystems/$NQN:a" "$NVMET/ports/3/subsystems/"
	announce_start
	wait_for said 'target0: advertising "target-nvmet1-target0" .* at 198.18.0.2 port 8009'
	wait_for said 'target1: advertising "target-nvmet1-target1" .* at 198.18.1.2 port 8009'
	wait_for answers '198.18.0.2|2001:db8::2 fe80::2' addresses mdns "target-nvmet2-target0.$TYPE"
	not said nvmet3
}

test_settings_shape_and_hide_ports()
{
	local nqn=$DISCOVERY_NQN

	link_add
	subsys_add a
	port_add 1 198.18.0.2
	port_add 2 198.18.0.2 4420
	port_link 1 a
	port_link 2 a
	announce_start '[nvmet]' 'txt = pri=5 rack=4' 'weight = 9' 'role = cdc' \
		'[port 1]' 'name = main' 'txt = pri=1' '[port 2]' 'advertise = no'
	wait_for answers "main.$TYPE.local." mdns "_cdc._sub.$TYPE" PTR
	expect_match "$(mdns "main.$TYPE" SRV +timeout=9)" '^0 9 8009 '

	if [[ -e $NVMET/discovery_nqn ]]; then
		nqn=$NQN:unique
		defer sh -c "printf $DISCOVERY_NQN >$NVMET/discovery_nqn"
		# nvmet does not consume a newline, and then refuses it.
		echo -n "$nqn" >"$NVMET/discovery_nqn"
	fi
	wait_for answers "\"p=tcp\" \"nqn=$nqn\" \"pri=1\" \"rack=4\"" mdns "main.$TYPE" TXT
}

# nvmet-rdma always listens in the initial namespace.
test_rdma_port_is_advertised_where_there_is_a_device()
{
	link_add 0
	link_add 1
	modprobe -a rdma_rxe nvmet-rdma
	rdma link add rxe0 type rxe netdev host1
	defer rdma link delete rxe0
	subsys_add a
	port_add 1 0.0.0.0 4420 rdma
	port_link 1 a
	spawn announce-target nvmet-announce
	wait_for said 'host1: advertising "[^"]*-nvmet1-host1" as _nvme-disc._udp at 198.18.1.1 port 4420'
	not said host0
	expect_match "$(in_target dig +short -p 5353 @198.18.1.1 \
		"${HOSTNAME%%.*}-nvmet1-host1._nvme-disc._udp.local" TXT)" '^"p=roce" '
}

test_systemd_storagetm_becomes_an_advertised_disk()
{
	local storagetm=/usr/lib/systemd/systemd-storagetm lender

	[[ -x $storagetm ]] || skip "systemd has no storagetm"
	link_add 0
	nvmet_load
	echo 'data of disk' >"$TMP/disk.img"
	truncate -s 8M "$TMP/disk.img"
	spawn_in_target storagetm "$storagetm" --nqn="$NQN:lent" "$TMP/disk.img"
	lender=$PID
	announce_start
	daemon_start
	wait_for has_disk lent.disk.img
	expect_eq "$(head -n 1 "$DISK")" 'data of disk'
	kill "$lender"
	wait_for said 'no longer advertising'
}

run_tests "$@"
