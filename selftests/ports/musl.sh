#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 1800
#
# Another C library.

# shellcheck source=selftests/ports/common.sh
. "${0%/*}/common.sh"

test_programs_build_with_musl()
{
	local program

	entering tools
	step build_with_musl
	for program in nvme-autodisc nvme-autodiscd nvmet-announce; do
		expect_match "$(readelf -l "$TMP/build/$program")" ld-musl
	done
}

run_tests "$@"
