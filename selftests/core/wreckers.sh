#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Not a test: cases that wreck their guest, for recovery.py to run.

CASE_TIMEOUT=10
CLEAN_TIMEOUT=5

# shellcheck source=../lib/lib.sh
. "${0%/*}/../lib/lib.sh"

setup() { [[ $AUTODISC_RUNNER == guest ]] || skip "only for a throw-away guest"; }

test_is_sound()
{
	: >/written
	subsys_add a
}

test_fails_plainly() { false; }

test_breaks_the_clean_up()
{
	subsys_add a
	mount -t tmpfs busy "$NVMET/subsystems/$NQN:a"
}

# Whoever writes to a frozen file system cannot be killed.
test_leaves_an_unkillable_process()
{
	fsfreeze --freeze /
	spawn writer touch /written
	wait_for file_has "/proc/$PID/wchan" percpu_rwsem_wait
}

test_hangs()
{
	fsfreeze --freeze /
	: >/written
}

test_panics() { echo c >/proc/sysrq-trigger; }

test_stops_its_file() { kill -STOP $$; }

test_stops_every_process() { kill -STOP -1; }

run_tests "$@"
