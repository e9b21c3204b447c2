#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
#
# Against nvme-cli 3, in a guest root that has it.

# shellcheck source=selftests/lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

CASE_TIMEOUT=1400
cd "${0%/*}/../.." || exit

run() { scripts/run --full --packages scripts/guest/experimental.packages "$@"; }

test_we_connect_what_it_connects() { run --verbose daemon/drop-in; }

test_nvme_discoverd_runs_beside_us() { run --timeout 400 -c daemon/discoverd.sh; }

test_we_take_over_and_give_back() { run --timeout 900 -c daemon/takeover.sh; }

run_tests "$@"
