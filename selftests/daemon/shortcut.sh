#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# The shortcut for modprobe, and that modules load whatever becomes of it.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

SYSCTL=/proc/sys/kernel/modprobe
FOLDER=$RUN/modprobe

# The host's own modprobe notes what it is asked.
note_modprobes()
{
	printf '#!/bin/sh\necho "$*" >>%s\nexec /sbin/modprobe "$@"\n' "$TMP/asked" >"$TMP/real"
	chmod +x "$TMP/real"
	set_knob "$SYSCTL" "$TMP/real"
	defer nvme-autodiscd --restore-modprobe
}

real_modprobe_is_reached()
{
	: >"$TMP/asked"
	not mount -t absent none "$TMP"
	file_has "$TMP/asked" fs-absent
}

module_loads_on_demand()
{
	modprobe -r dummy
	ip link add probe type dummy
	ip link delete probe
}

is_restored()
{
	expect_eq "$(<"$SYSCTL")" "$1"
	test ! -e "$FOLDER"
}

test_shortcut_spares_the_drivers_modprobe_and_no_other()
{
	fixed_target a
	note_modprobes
	nvme connect -t tcp -a 198.18.0.2 -s 8009 -n "$NQN:a"
	file_has "$TMP/asked" nvme-tcp
	host_clean
	: >"$TMP/asked"

	nvme-autodiscd --shortcut-modprobe
	expect_status 0 nvme-autodiscd --shortcut-modprobe
	expect_eq "$OUTPUT" ""
	not rm -rf "$RUN"
	daemon_ready
	wait_for has_data a
	not file_has "$TMP/asked" nvme-tcp
	real_modprobe_is_reached

	nvme-autodiscd --restore-modprobe
	is_restored "$TMP/real"
}

test_modules_load_after_the_shortcut_is_unmounted()
{
	note_modprobes
	nvme-autodiscd --shortcut-modprobe
	umount "$FOLDER"
	real_modprobe_is_reached

	expect_status 0 nvme-autodiscd --shortcut-modprobe
	expect_match "$OUTPUT" "placing it again"
	mountpoint "$FOLDER"
	umount "$FOLDER"
	nvme-autodiscd --restore-modprobe
	is_restored "$TMP/real"
}

test_damaged_shortcut_is_placed_again()
{
	note_modprobes
	nvme-autodiscd --shortcut-modprobe
	mount -o remount,rw "$FOLDER"
	echo damaged >"$FOLDER/modprobe"
	nvme-autodiscd --shortcut-modprobe
	real_modprobe_is_reached
}

test_lost_link_leaves_the_kernels_default()
{
	note_modprobes
	nvme-autodiscd --shortcut-modprobe
	mount -o remount,rw "$FOLDER"
	rm "$FOLDER/real"
	module_loads_on_demand

	umount "$FOLDER"
	rm -r "$FOLDER"
	nvme-autodiscd --restore-modprobe
	is_restored /sbin/modprobe
}

test_shortcut_that_the_kernel_does_not_run_is_taken_back()
{
	note_modprobes
	expect_status 1 unshare --mount nvme-autodiscd --shortcut-modprobe
	expect_match "$OUTPUT" "the kernel does not run"
	is_restored "$TMP/real"
}

test_administrators_later_choice_stays()
{
	note_modprobes
	nvme-autodiscd --shortcut-modprobe
	echo /usr/sbin/modprobe >"$SYSCTL"
	nvme-autodiscd --restore-modprobe
	is_restored /usr/sbin/modprobe
}

run_tests "$@"
