#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# DNS UPDATE, against a server that takes for ever without falling silent.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

test_answer_that_trickles_is_given_up()
{
	link_add
	key_make "$TMP/key"
	spawn server python3 "$SELFTESTS/announce/slow_server.py"
	wait_for file_has "$TMP/server.log" listening
	announce_start '[announce]' 'mdns = no' 'damping = 0' '[update]' \
		'server = 198.18.0.1' "zone = $ZONE" "key-file = $TMP/key" \
		'[controller array]' 'check-listening = no'
	WAIT=10 wait_for said 'cannot register "array" .* the server does not answer'
}

run_tests "$@"
