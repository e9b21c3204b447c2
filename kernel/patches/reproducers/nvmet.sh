# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the reproducers share: a subsystem with one namespace, on this machine.
#
# Run each as root in a fresh virtual machine with two processors. They can crash
# it, and they do not clean up. The exit status is 0 without the bug, 1 with it,
# and 2 if the test could not be made.

set -eE
trap 'echo "cannot test: $BASH_COMMAND failed"; exit 2' ERR

NVMET=/sys/kernel/config/nvmet
NQN=nqn.2026-12.org.example:test
SUBSYS=$NVMET/subsystems/$NQN
TMP=$(mktemp -d)

modprobe -a nvmet-tcp nvme-tcp
[[ -d $NVMET ]] || mount -t configfs config /sys/kernel/config
truncate -s 1G "$TMP/disk"
mkdir -p "$SUBSYS/namespaces/1"
echo 1 >"$SUBSYS/attr_allow_any_host"
echo -n "$TMP/disk" >"$SUBSYS/namespaces/1/device_path"
echo 1 >"$SUBSYS/namespaces/1/buffered_io"
echo 1 >"$SUBSYS/namespaces/1/enable"

# listen TRANSPORT ADDRESS PORT: the port's ID is its number.
listen()
{
	mkdir "$NVMET/ports/$3"
	echo "$1" >"$NVMET/ports/$3/addr_trtype"
	echo ipv4 >"$NVMET/ports/$3/addr_adrfam"
	echo "$2" >"$NVMET/ports/$3/addr_traddr"
	echo "$3" >"$NVMET/ports/$3/addr_trsvcid"
	ln -s "$SUBSYS" "$NVMET/ports/$3/subsystems/"
}

# use_as_modprobe COMMAND: the kernel runs this when it wants a module.
use_as_modprobe()
{
	printf '#!/bin/sh\n%s\n' "$1" >"$TMP/modprobe"
	chmod +x "$TMP/modprobe"
	echo "$TMP/modprobe" >/proc/sys/kernel/modprobe
}

# Unlinks port 4420 while a Get Log Page of nvme0 waits for nvmet_config_sem. Both
# queue up behind a third task, which holds that while the kernel looks for a driver.
unlink_under_get_log()
{
	mknod /dev/driverless c 60 0
	mkdir "$SUBSYS/namespaces/2"
	echo -n /dev/driverless >"$SUBSYS/namespaces/2/device_path"
	use_as_modprobe 'sleep 5'
	tee "$SUBSYS/namespaces/2/enable" <<<1 &>/dev/null &
	sleep 1
	rm "$NVMET/ports/4420/subsystems/$NQN" &
	sleep 1
	nvme get-log /dev/nvme0 --log-id 0x70 --log-len 1024 &>/dev/null || :
	wait
}

bug()
{
	echo "reproduced: $1"
	exit 1
}

check_kernel_log()
{
	! dmesg | grep -E -A 20 'BUG:|Oops|WARNING:|unexpected address family' ||
		bug "see the kernel's log"
}
