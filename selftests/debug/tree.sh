#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
#
# What a distribution gets from scripts/add-to-kernel.

# shellcheck source=selftests/debug/source.sh
. "${0%/*}/source.sh"

CASE_TIMEOUT=1500

setup() { use_kernel m; }

listing() { find "$TMP/tree" -type f -printf '%p %T@ %s\n' | sort; }

test_second_run_changes_nothing()
{
	local before

	make_small_tree
	scripts/add-to-kernel "$TMP/tree"
	(cd "$TMP/tree" && ls drivers/nvme/autodisc/fabrics/intree.c \
		include/uapi/linux/nvme_autodisc.h \
		Documentation/netlink/specs/nvme?autodisc.yaml \
		Documentation/nvme/autodisc/index.rst)
	before=$(listing)
	scripts/add-to-kernel "$TMP/tree"
	expect_eq "$(listing)" "$before"
}

test_tree_with_part_of_the_series_gets_the_rest()
{
	local count

	for count in 0 3 11; do
		rm -rf "$TMP/tree"
		make_small_tree "$count"
		not diff -q {"$SOURCE","$TMP/tree"}/drivers/nvme/host
		scripts/add-to-kernel "$TMP/tree"
		diff -r {"$SOURCE","$TMP/tree"}/drivers/nvme
	done
}

test_series_that_does_not_apply_changes_nothing()
{
	local before

	make_small_tree
	sed -i s/nvme_change_uevent/nvme_uevent/ "$TMP/tree/drivers/nvme/host/core.c"
	before=$(listing)
	expect_status 1 scripts/add-to-kernel "$TMP/tree"
	expect_match "$OUTPUT" '0005-nvme-add-a-notifier.* does not apply'
	expect_eq "$(listing)" "$before"
}

test_other_folder_is_refused()
{
	expect_status 2 scripts/add-to-kernel "$TMP"
	expect_match "$OUTPUT" 'not a whole Linux source tree'
}

test_kernels_runner_runs_the_installed_selftests()
{
	make -s -C "$KERNEL/build/" headers
	make -s -j"$(nproc)" -C "$SOURCE/tools/testing/selftests" O="$(realpath "$KERNEL/build")" \
		TARGETS=nvme-autodisc INSTALL_PATH="$TMP/ksft" install
	file_has "$TMP/ksft/kselftest-list.txt" nvme-autodisc:module-

	expect_status 0 scripts/run --on "$KERNEL" --timeout 900 \
		--file "$TMP/ksft:/opt/ksft" -c '
		rm -r /autodisc/{kselftest,selftests,uapi,scripts}
		cd /opt/ksft
		env -u AUTODISC_RUNNER AUTODISC_SLOWDOWN=3 ./run_kselftest.sh \
			-t nvme-autodisc:core-discover -t nvme-autodisc:debug-kunit \
			-t nvme-autodisc:module-stress'
	echo "$OUTPUT"
	[[ $OUTPUT != *@(not ok|SKIP)* ]] || fail "a test did not pass"
	expect_eq "$(grep -c '^ok . selftests: nvme-autodisc' <<<"$OUTPUT")" 3
}

test_built_in_driver_does_the_main_job()
{
	scripts/run --on "$(scripts/debug-kernel y)" --timeout 600 -c '
		export AUTODISC_SLOWDOWN=3
		grep /nvme-autodisc.ko /lib/modules/*/modules.builtin &&
		debug/iwarp.sh && debug/leaks.sh'
}

run_tests "$@"
