#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
#
# iWARP, with siw. nvmet-rdma listens only in the initial namespace, so the
# target is on the host's own address and Avahi speaks for it from next door.

# shellcheck source=selftests/debug/common.sh
. "${0%/*}/common.sh"

test_advertised_iwarp_target_becomes_disk()
{
	rdma_target_add siw a

	echo "198.18.0.1 siw.local" >"$TMP/hosts"
	mount --bind "$TMP/hosts" /etc/avahi/hosts
	defer umount /etc/avahi/hosts
	advertise array 4420 p=iwarp
	sed -i 's|<port>|<host-name>siw.local</host-name>&|' \
		"$TMP/avahi-target/array.service"
	avahi_start
	daemon_start --local

	wait_for has_data a
	has_ctrls 1 a
	expect_eq "$(ctrl_attr a transport)" rdma
	expect_match "$(rdma resource show qp link siw0/1)" 'type RC state RTS'

	subsys_add b
	ln -s "$NVMET/subsystems/$NQN:b" "$NVMET/ports/1/subsystems/"
	wait_for has_data b
}

run_tests "$@"
