#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: full
#
# Registration held against the real nvmet: its log, and its end of a connection.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

setup()
{
	segment_add target peer
	subsys_add a b
	port_add 1 198.18.0.2 4420
	NETNS=peer announce_start '[controller central]' 'role = cdc' 'check-listening = no' \
		'address = 198.18.0.3' '[nvmet]' 'advertise = no'
}

# logged: what nvmet itself lists, in the words of cdc.py.
logged()
{
	nvme discover -t tcp -a 198.18.0.2 -s 4420 --raw "$TMP/log" >/dev/null
	python3 - "$TMP/log" <<-'EOF' | sort
		import struct, sys
		form = "<4BH26x32s192x256s256s3s253x"
		for *f, tsas in struct.iter_unpack(form, open(sys.argv[1], "rb").read()[1024:]):
		    port, nqn, address = (text.rstrip(b"\0").decode() for text in f[5:])
		    if f[2] == 2:
		        print(nqn, address, port, "trtype=%d adrfam=%d subtype=%d treq=%d portid=%d"
		              % tuple(f[:5]), "tsas=" + tsas.hex())
	EOF
}

test_cdc_is_told_what_nvmets_own_log_says()
{
	local entries

	port_link 1 a
	in_target ln -s "$NVMET/subsystems/$NQN:b" "$NVMET/ports/1/subsystems/another-name"
	mapfile -t entries < <(logged)
	expect_eq ${#entries[@]} 2
	NETNS=peer cdc_start
	announce_start '[nvmet]' 'role = push'
	NETNS=peer wait_for cdc_lists "${entries[@]}"
	port_unlink 1 a
	NETNS=peer wait_for cdc_lists "${entries[1]}"
	announce_stop
	NETNS=peer cdc_lists
}

# nvmet is no CDC, so the registration is the first thing that it does not know.
test_nvmet_takes_our_connect_and_refuses_only_the_registration()
{
	port_link 1 a
	port_add 2 198.18.0.3
	NETNS=peer port_link 2 b
	announce_start '[nvmet]' 'role = push'
	wait_for said 'up to date: it refuses to add entries, with status 0x1($|[^0-9a-f])'
}

run_tests "$@"
