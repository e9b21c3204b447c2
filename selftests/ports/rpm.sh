#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 2400
#
# The RPM packages, with Debian's rpm. No RPM distribution is run.

# shellcheck source=selftests/ports/common.sh
. "${0%/*}/common.sh"

test_packages_are_debians_and_make_an_image()
{
	local debs

	entering tools
	step build_rpms
	debs=$(sed -n 's/^Package: //p' scripts/packaging/debian/control | sort)
	expect_eq "$(step bash -c 'rpm -qp --qf "%{NAME}\n" /out/rpm/*.rpm' |
		sort -u)" "$debs"
	step bash -c 'rpmlint --strict -r /source/scripts/packaging/rpm/rpmlintrc /out/rpm/*.rpm'

	entering builder
	expect_status 0 step use_rpm_contents
	expect_match "$OUTPUT" $'\nnqn.2026-12.org.example:root$'
}

test_dkms_passes_over_a_kernel_whose_driver_is_too_old()
{
	entering builder
	expect_status 77 step dkms_build_for_an_old_driver
	expect_match "$OUTPUT" BUILD_EXCLUSIVE
}

run_tests "$@"
