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
	FIRST=(kernel/patches/{fixes,rfc}/*.patch)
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
		--root="$SOURCE" "${FIRST[@]}" "${MAILS[@]}"
}

test_each_fix_applies_alone_with_git_am()
{
	local fix git=(git -C "$TMP/tree" -c user.name=test -c user.email=test@example.org)

	make_small_tree 0
	"${git[@]}" init --quiet
	"${git[@]}" add .
	"${git[@]}" commit --quiet --message base
	for fix in "$PWD"/kernel/patches/{fixes,rfc}/*.patch; do
		"${git[@]}" am "$fix"
		"${git[@]}" reset --quiet --hard HEAD^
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
	for mail in "${FIRST[@]}" "${MAILS[@]}"; do
		echo "${mail##*/}"
		patch -d "$TMP/tree" -p1 --silent --force <"$mail"
		build_small_tree >"$TMP/after"
		expect_eq "$(comm -13 "$TMP"/{before,after})" ''
	done
	ls "$TMP/tree/drivers/nvme/autodisc/nvme-autodisc.ko"
}

# reproduce KERNEL FIX: each in a guest of its own.
reproduce()
{
	local name=${2##*/}

	scripts/run --on "$1" --append slub_debug=P --timeout 300 \
		--file kernel/patches/reproducers -c "/autodisc/reproducers/${name%%-*}-*.sh"
}

# On Debian's kernel of the same source.
test_each_reproducer_fails_without_its_fix()
{
	local i fixes=(kernel/patches/fixes/*.patch)
	local signs=('refcount_t: addition on 0' 'freed a secret' 'modprobe ran'
		     'unexpected address family' nvmet_rdma_disc_port_addr
		     'reproduced: the read|__bio_queue_enter')

	expect_eq ${#signs[@]} ${#fixes[@]}
	for i in "${!fixes[@]}"; do
		expect_status 1 reproduce latest "${fixes[i]}"
		expect_match "$OUTPUT" "${signs[i]}"
	done
}

test_each_reproducer_passes_with_it()
{
	local fix

	for fix in kernel/patches/fixes/*.patch; do
		expect_status 0 reproduce "$KERNEL" "$fix"
	done
}

test_in_tree_back_end_passes_the_suites()
{
	scripts/run --on "$KERNEL" --real-time core module debug/kunit debug/series
}

run_tests "$@"
