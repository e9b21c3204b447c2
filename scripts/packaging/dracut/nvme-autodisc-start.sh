#!/bin/sh
# SPDX-License-Identifier: GPL-2.0

if nvme-autodisc-boot start; then
	nvme-autodisc-keep-network
	# The nvmf module has systemd-networkd wait for links that it knows nothing of.
	if [ -e /run/nvme-autodisc/initramfs/boot-table ] && ! grep -qw rd.neednet /proc/cmdline; then
		rm -f /run/networkd/initrd/neednet
	fi
fi
