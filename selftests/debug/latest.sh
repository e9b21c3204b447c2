#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 10800
#
# The series on the newest kernel, and as it would be sent.

# shellcheck source=selftests/debug/source.sh
. "${0%/*}/source.sh"

CASE_TIMEOUT=5400

setup() { use_kernel latest; }

export_series()
{
	make_small_tree 0
	scripts/export-series "$TMP/tree" "$TMP/mails"
	MAILS=("$TMP"/mails/!(0000-*))
}

# The commits that Fixes names, and a maintainer, are not for us to supply.
test_exported_series_passes_checkpatch()
{
	export_series
	file_has "$TMP/mails/0000-cover-letter.patch" "PATCH 00/${#MAILS[@]}] nvme: automated"
	not grep -r '^Signed-off-by' "$TMP/mails"
	# Given a repository, checkpatch takes every file in it for source.
	GIT_DIR=none "$SOURCE/scripts/checkpatch.pl" --strict --no-signoff --terse \
		--no-summary --ignore=UNKNOWN_COMMIT_ID,FILE_PATH_CHANGES \
		--ignore=COMPLEX_MACRO,MACRO_ARG_UNUSED,MACRO_ARG_REUSE \
		--root="$SOURCE" "${MAILS[@]}"
}

test_each_fix_applies_alone()
{
	local fix

	export_series
	for fix in "${MAILS[@]:0:6}"; do
		patch -d "$TMP/tree" -p1 --dry-run --force --fuzz=0 <"$fix"
	done
}

# Prints what the compiler and sparse find in the tree, without line numbers.
build_small_tree()
{
	make -s -j"$(nproc)" -C "$KERNEL/build/" M="$TMP/tree/drivers/nvme" C=1 \
		CHECK="$SPARSE" KCFLAGS="-Werror -I$TMP/tree/include/uapi/linux" \
		modules &>"$TMP/make.log"
	not file_has "$TMP/make.log" 'sparse check disabled'
	sed -En 's/:[0-9]+:[0-9]+: (warning|error)/: \1/p' "$TMP/make.log" | sort -u
}

test_each_patch_builds_and_adds_no_finding_of_sparse()
{
	local mail

	SPARSE=$(selftests/ports/fetch.py sparse)
	export_series
	build_small_tree >"$TMP/before"
	for mail in "${MAILS[@]}"; do
		echo "${mail##*/}"
		patch -d "$TMP/tree" -p1 --silent --force <"$mail"
		build_small_tree >"$TMP/after"
		expect_eq "$(comm -13 "$TMP"/{before,after})" ''
	done
	ls "$TMP/tree/drivers/nvme/autodisc/nvme-autodisc.ko"
}

# expect_failure CASE REGEX: on Debian's kernel of the same source.
expect_failure()
{
	expect_status 1 scripts/run --on latest --append slub_debug=P -c "debug/fixes.sh $1"
	expect_match "$OUTPUT" "$2"
}

test_each_reproducer_fails_without_the_series()
{
	expect_failure host_is_released_while_it_is_looked_up 'refcount_t: addition on 0'
	expect_failure secret_is_wiped_before_it_is_freed 'a secret was freed'
	expect_failure loaded_transport_needs_no_modprobe 'modprobe ran'
	expect_failure target_cannot_identify_as_another_subsystem 'decoy was connected'
	expect_failure tcp_port_is_disabled_while_its_log_is_read 'a freed port was read'
	expect_failure rdma_port_is_disabled_while_its_log_is_read nvmet_rdma_disc_port_addr
}

test_each_reproducer_passes_with_it()
{
	expect_status 0 scripts/run --on "$KERNEL" --append slub_debug=P --full debug/fixes
	expect_match "$OUTPUT" '6 passed, 0 failed, 0 skipped'
}

test_in_tree_back_end_passes_the_suites()
{
	scripts/run --on "$KERNEL" --real-time core module debug/kunit debug/series
}

run_tests "$@"
