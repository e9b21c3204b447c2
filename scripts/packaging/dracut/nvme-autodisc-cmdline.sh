#!/bin/sh
# SPDX-License-Identifier: GPL-2.0

# With what the image holds in /etc/cmdline.d. Later hooks and the rescue shell
# inherit it.
NVME_AUTODISC_CMDLINE=$(getcmdline)
export NVME_AUTODISC_CMDLINE

# NetworkManager and dracut's own scripts act on ip= only with rd.neednet.
# systemd-networkd always does, and with rd.neednet would hold the boot until
# every link is up, the dead path too.
if [ ! -e /lib/systemd/systemd-networkd ] && getarg ip= >/dev/null &&
   nvme-autodisc check-config --initramfs --get subsystem >/dev/null 2>&1; then
	echo rd.neednet=1 >/etc/cmdline.d/95-nvme-autodisc.conf
fi
