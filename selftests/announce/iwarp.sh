#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
#
# Only the debug kernel has a software iWARP device.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

test_iwarp_port_is_advertised_under_tcp()
{
	rdma_target_add siw a
	settings '[port 1]' 'name = array'
	spawn announce-target nvmet-announce --config "$TMP/target.conf"
	wait_for said "host0: advertising \"array\" as $TYPE at 198.18.0.1 port 4420"
	expect_match "$(in_target dig +short -p 5353 @198.18.0.1 "array.$TYPE.local" TXT)" \
		'^"p=iwarp" '
}

run_tests "$@"
