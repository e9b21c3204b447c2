# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For a test on the checkout that needs a network and one of the machine's own
# packages. Source it first: it builds the programs, and starts the test again in
# new namespaces, with a /run, a /sys and an /etc of its own.

if [[ ! $AUTODISC_RUNNER ]]; then
	top=$(realpath "${BASH_SOURCE[0]%/*}/../..")
	make -s -C "$top" programs || exit
	((EUID == 0)) || sudo=(sudo)
	# shellcheck disable=SC2016
	exec "${sudo[@]}" unshare --net --mount --uts --pid --kill-child --mount-proc \
		env -i AUTODISC_RUNNER=native LANG=C.UTF-8 \
		PATH="$top/build:/usr/sbin:/usr/bin:/sbin:/bin" sh -ec '
		mount -t sysfs -o ro sys /sys
		mount -t tmpfs -o mode=755 run /run
		mkdir /run/etc /run/etc.work
		mount -t overlay -o lowerdir=/etc,upperdir=/run/etc,workdir=/run/etc.work etc /etc
		rm -rf /etc/nvme /etc/resolv.conf
		echo guest >/proc/sys/kernel/hostname
		ip link set lo up
		"$@"' sh "$(realpath "$0")" "$@"
fi
