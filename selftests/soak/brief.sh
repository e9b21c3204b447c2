#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
# tier: slow
# timeout: 600
#
# A taste of scripts/soak.

# shellcheck source=../lib/lib.sh
. "${0%/*}/../lib/lib.sh"

CASE_TIMEOUT=500

test_promises_hold_through_seeded_faults()
{
	require python3 nvme tlshd keyctl nft avahi-daemon mke2fs
	modprobe nvme-core
	set_knob /sys/module/nvme_core/parameters/admin_timeout 60
	avoid_deletion_race
	defer keyctl clear %:.nvme
	# shellcheck disable=SC2016
	defer bash -c 'umount -q -l "$0"/soak-*/*/ || :' "$TMP"
	TMPDIR=$TMP "$SELFTESTS/soak/main.py" --seed 1 --faults 20 | tee "$TMP/output"
	file_has "$TMP/output" '# 20 faults, 0 I/O errors, 0 hangs, 0 leftovers, 0 other'
}

run_tests "$@"
