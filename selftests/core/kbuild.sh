#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: checkout
# timeout: 1800
#
# The way that DKMS builds.

# shellcheck source=../lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

CASE_TIMEOUT=1700

test_kbuild_builds_the_module_in_place()
{
	local kdir

	kdir=$(scripts/cache kdir 6.1)
	cp -R Kbuild Makefile VERSION kernel uapi "$TMP"
	cd "$TMP"
	make -s -j"$(nproc)" -C "$kdir" M="$PWD" 2>"$TMP/make.log"
	expect_match "$(find . -name nvme-autodisc.ko -exec modinfo {} +)" \
		'vermagic: +6\.1\.'
}

run_tests "$@"
