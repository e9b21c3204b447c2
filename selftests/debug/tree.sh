#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
#
# What a distribution gets from scripts/add-to-kernel.

# shellcheck source=selftests/lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

CASE_TIMEOUT=1500

setup()
{
	KERNEL=$(scripts/debug-kernel)
	SOURCE=$(realpath "$KERNEL/build/source")
}

# The parts of a tree that the script needs, from before the series.
make_small_tree()
{
	mkdir -p "$TMP"/tree/{include/uapi/linux,drivers/nvme}
	(cd "$SOURCE" && cp --parents drivers/nvme/{Kconfig,Makefile} \
		Documentation/subsystem-apis.rst tools/testing/selftests/Makefile \
		"$TMP/tree")
	find "$TMP/tree" -type f -exec sed -i /autodisc/d {} +
	cp -r "$SOURCE/../unpatched" "$TMP/tree/drivers/nvme/host"
}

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

test_series_that_does_not_apply_changes_nothing()
{
	local before

	make_small_tree
	sed -i s/NVME_STATUS_DNR/NVME_SC_DNR/ "$TMP/tree/drivers/nvme/host/fabrics.c"
	before=$(listing)
	expect_status 1 scripts/add-to-kernel "$TMP/tree"
	expect_match "$OUTPUT" '0008-.* does not apply'
	expect_eq "$(listing)" "$before"
}

test_other_folder_is_refused()
{
	expect_status 2 scripts/add-to-kernel "$TMP"
	expect_match "$OUTPUT" 'not a whole Linux source tree'
}

test_series_passes_checkpatch()
{
	"$SOURCE/scripts/checkpatch.pl" --strict --root="$SOURCE" \
		kernel/patches/*.patch
}

test_kernels_runner_runs_the_installed_selftests()
{
	scripts/add-to-kernel "$SOURCE"
	make -s -j"$(nproc)" -C "$SOURCE" O="$(realpath "$KERNEL/build")" \
		TARGETS=nvme-autodisc INSTALL_PATH="$TMP/ksft" kselftest-install
	file_has "$TMP/ksft/kselftest-list.txt" nvme-autodisc:module-

	expect_status 0 scripts/run --on "$KERNEL" --timeout 900 \
		--file "$TMP/ksft:/opt/ksft" -c '
		rm -r /autodisc/{selftests,uapi,scripts}
		cd /opt/ksft
		env -u AUTODISC_RUNNER ./run_kselftest.sh \
			-t nvme-autodisc:debug-iwarp -t nvme-autodisc:debug-kunit \
			-t nvme-autodisc:debug-random'
	echo "$OUTPUT"
	[[ $OUTPUT != *@(not ok|SKIP)* ]] || fail "a test did not pass"
	expect_eq "$(grep -c '^ok . selftests: nvme-autodisc' <<<"$OUTPUT")" 3
}

test_built_in_driver_does_the_main_job()
{
	scripts/run --on "$(scripts/debug-kernel y)" --timeout 300 -c '
		grep /nvme-autodisc.ko /lib/modules/*/modules.builtin &&
		debug/iwarp.sh && debug/leaks.sh'
}

run_tests "$@"
