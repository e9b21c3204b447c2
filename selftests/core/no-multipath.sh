#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: slow
#
# A guest of its own, since nvme_core.multipath cannot change while the driver is loaded.

# shellcheck source=../lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

CASE_TIMEOUT=280

test_status_shows_the_devices_as_they_are()
{
	scripts/run ${AUTODISC_FULL:+--on latest} --on 6.12 --append nvme_core.multipath=N \
		-c module/without-multipath.sh >"$TMP/guest.log"
	grep '^ok 1 [a-z_]*$' "$TMP/guest.log"
}

run_tests "$@"
