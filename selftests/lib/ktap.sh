# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Test cases, assertions and KTAP. This file alone touches nothing but $TMP.
#
# Every function called test_* is a case. It runs in a subshell under `set -e`,
# and what it started in the background is killed when it ends. Forks are slow
# on an emulated processor, which is why the library keeps to builtins.

shopt -s nullglob extglob

# The kernel's own helpers print the results. In a kernel tree and in a guest they are near.
KTAP_HELPERS=${BASH_SOURCE[0]%/*}/../../kselftest/ktap_helpers.sh
[[ -e $KTAP_HELPERS ]] || KTAP_HELPERS=$("${BASH_SOURCE[0]%/*}/../../scripts/cache" tools |
	tail -n 1)/tools/testing/selftests/kselftest/ktap_helpers.sh
# shellcheck source=/dev/null
. "$KTAP_HELPERS" || exit

WAIT=${WAIT:-30}			# seconds for wait_for
CASE_TIMEOUT=${CASE_TIMEOUT:-180}	# seconds for a case
CLEAN_TIMEOUT=${CLEAN_TIMEOUT:-150}	# seconds for cleaning up after it
SLOWDOWN=${AUTODISC_SLOWDOWN:-1}	# multiplies these, on a debug kernel

exec {NEVER_READY}<> <(:)

nap() { read -r -t "$1" -u "$NEVER_READY" _ || :; }

# now: set NOW to the time in milliseconds.
now() { NOW=$((${EPOCHREALTIME/[.,]} / 1000)); }

fail()
{
	local i

	echo "FAILED: $*"
	for ((i = 1; i < ${#FUNCNAME[@]}; i++)); do
		[[ ${FUNCNAME[i]} != ktap_case ]] || break
		echo "  at ${BASH_SOURCE[i]##*/}:${BASH_LINENO[i - 1]}"
	done
	exit 1
} >&2

skip()
{
	echo "$*" >"$TMP/skip"
	exit "$KSFT_SKIP"
}

skip_all()
{
	ktap_print_header
	ktap_skip_all "$*"
	exit "$KSFT_SKIP"
}

# require PROGRAM...
require()
{
	local program

	for program; do
		hash "$program" 2>/dev/null || skip "$program is not installed"
	done
}

# in_full SHORT LONG: set COUNT to the one that this run has time for.
# shellcheck disable=SC2034
in_full() { if [[ $AUTODISC_FULL ]]; then COUNT=$2; else COUNT=$1; fi; }

# Unlike "!", this is subject to `set -e`, and wait_for can run it.
not() { ! "$@"; }

# expect_eq ACTUAL EXPECTED
expect_eq() { [[ $1 == "$2" ]] || fail "got '$1', expected '$2'"; }

# expect_match TEXT REGEX
expect_match() { [[ $1 =~ $2 ]] || fail "'$1' does not match '$2'"; }

# expect_status STATUS COMMAND...: leaves stdout and stderr in OUTPUT.
expect_status()
{
	local status=0

	"${@:2}" &>"$TMP/output" || status=$?
	OUTPUT=$(<"$TMP/output")
	((status == $1)) || fail "'${*:2}' gave $status, not $1: $OUTPUT"
}

# file_has FILE REGEX
file_has() { [[ -e $1 && $(<"$1") =~ $2 ]]; }

# [WAIT=SECONDS] wait_for COMMAND...: looks less often the longer it takes.
wait_for()
{
	local deadline=$((SECONDS + WAIT * SLOWDOWN)) pause=50

	until "$@"; do
		((SECONDS <= deadline)) || fail "waited $WAIT s for: $*"
		nap "0.$((pause / 100))$((pause / 10 % 10))"
		pause=$((pause < 500 ? pause * 3 / 2 : pause))
	done
}

# stays SECONDS COMMAND...: the command succeeds all the while.
stays()
{
	local deadline

	now
	deadline=$((NOW + $1 * 1000))
	while ((NOW < deadline)); do
		"${@:2}" || fail "no longer true: ${*:2}"
		nap 0.1
		now
	done
}

# spawn NAME COMMAND...: in the background, logging to $TMP/NAME.log. Sets PID.
spawn()
{
	"${@:2}" &>>"$TMP/$1.log" &
	# shellcheck disable=SC2034
	PID=$!
}

# defer COMMAND...: run when the case ends, however it ends; last in, first out.
defer() { echo "${*@Q}" >>"$TMP/deferred"; }

gone() { ! kill -0 -- "$1" 2>/dev/null; }

# Hooks. The first is for test files, the others for lib.sh.
setup() { :; }
case_diagnose() { :; }
case_clean() { :; }
case_dump_tasks() { :; }

ktap_case()
{
	set -eE
	trap 'fail "status $? from: $BASH_COMMAND"' ERR
	setup
	"test_$1"
}

# ktap_within SECONDS COMMAND...: in a process group of its own, JOB. If the time
# runs out, set LATE and leave it running: it may well be impossible to kill.
ktap_within()
{
	local status timer first

	set -m
	"${@:2}" </dev/null &>>"$TMP/case" &
	JOB=$!
	set +m
	nap $(($1 * SLOWDOWN)) &
	timer=$!
	wait -n -p first $JOB $timer
	status=$?
	kill -KILL $timer
	wait $timer
	LATE=
	[[ $first == "$timer" ]] || return $status
	LATE=1
	disown $JOB
	return 1
} 2>/dev/null

# ktap_clean STATUS: end what the case has left, and fail if that cannot be done.
ktap_clean()
{
	local file i deferred=()

	if (($1 && $1 != KSFT_SKIP)); then
		for file in "$TMP"/*.log; do
			echo "--- ${file##*/}"
			tail -n 40 "$file"
		done
		case_diagnose
	fi &>>"$TMP/diagnosis"

	[[ -e $TMP/deferred ]] && mapfile -t deferred <"$TMP/deferred"
	for ((i = ${#deferred[@]} - 1; i >= 0; i--)); do
		(eval "${deferred[i]}")
	done
	kill -KILL -- "-$CASE_PID" 2>/dev/null
	case_clean
}

# ktap_wrecked REASON: the case fails, and no other can be trusted after it.
ktap_wrecked()
{
	echo "FAILED: $1" >>"$TMP/case"
	[[ $WRECKED ]] || case_dump_tasks &>>"$TMP/diagnosis"
	WRECKED=${WRECKED:-$1}
}

ktap_supervise()
{
	local status

	: >"$TMP/diagnosis"
	ktap_within "$CASE_TIMEOUT" ktap_case "$1"
	status=$?
	CASE_PID=$JOB
	[[ ! $LATE ]] || ktap_wrecked "still running after $CASE_TIMEOUT s"

	if ! ktap_within "$CLEAN_TIMEOUT" ktap_clean $status; then
		if [[ $LATE ]]; then
			ktap_wrecked "still cleaning up after $CLEAN_TIMEOUT s"
		else
			ktap_wrecked "the clean-up failed"
		fi
	fi
	CASE_PID=
	return $status
}

ktap_comment()
{
	local line

	while IFS= read -r line || [[ $line ]]; do
		echo "# $line"
	done <"$1"
}

# ktap_report STATUS NAME: the helpers' own variables stay out of the next case.
ktap_report()
{
	# shellcheck disable=SC2034
	local description directive result

	if ((!$1)); then
		ktap_test_pass "$2"
	elif (($1 == KSFT_SKIP)) && [[ -e $TMP/skip ]]; then
		ktap_print_msg "SKIP $(<"$TMP/skip")"
		ktap_test_skip "$2"
	else
		ktap_test_fail "$2"
	fi
}

# ktap_bail_out NAME FOLDER: scripts/run takes the rest to a new guest.
ktap_bail_out()
{
	kill -- "-$JOB" ${CASE_PID:+"-$CASE_PID"} 2>/dev/null
	ktap_comment "$TMP/diagnosis"
	ktap_comment "$TMP/case"
	rm -rf "$2"
	ktap_test_fail "$1 # $WRECKED"
	ktap_exit_fail_msg "$WRECKED"
}

# run_tests [CASE...]: the last line of a test file.
run_tests()
{
	local cases=("$@") line name status top

	(($#)) || while read -r line; do
		[[ $line =~ ^test_([a-z0-9_]+)\(\) ]] &&
			cases+=("${BASH_REMATCH[1]}")
	done <"$0"

	top=$(mktemp -d) && chmod 755 "$top" || exit
	trap 'kill -- -$JOB ${CASE_PID:+-$CASE_PID}; rm -rf "$top"; exit 1' INT
	trap 'ktap_wrecked "the file ran out of time, or was told to stop"
	      ktap_bail_out "$name" "$top"' TERM
	ktap_print_header
	ktap_set_plan ${#cases[@]}
	for name in "${cases[@]}"; do
		TMP=$top/$KTAP_TESTNO
		mkdir "$TMP"
		ktap_supervise "$name"
		status=$?
		[[ ! $WRECKED ]] || ktap_bail_out "$name" "$top"

		ktap_comment "$TMP/diagnosis"
		ktap_comment "$TMP/case"
		ktap_report $status "$name"
	done
	trap - TERM
	rm -rf "$top"
	ktap_print_totals
	exit $((KTAP_CNT_FAIL ? KSFT_FAIL : KTAP_CNT_PASS ? KSFT_PASS : KSFT_SKIP))
}
