#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
#
# Only the debug kernel has a software iWARP device.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

test_iwarp_port_is_advertised_under_tcp()
{
	modprobe -a siw nvmet-rdma || skip "no siw or nvmet-rdma"
	link_add
	rdma link add siw0 type siw netdev host0
	subsys_add a
	port_add 1 198.18.0.1 4420 rdma
	ln -s "$NVMET/subsystems/$NQN:a" "$NVMET/ports/1/subsystems/"
	settings '[port 1]' 'name = array'
	spawn announce-target nvmet-announce --config "$TMP/target.conf"
	wait_for said "host0: advertising \"array\" as $TYPE at 198.18.0.1 port 4420"
	expect_match "$(in_target dig +short -p 5353 @198.18.0.1 "array.$TYPE.local" TXT)" \
		'^"p=iwarp" '
}

run_tests "$@"
