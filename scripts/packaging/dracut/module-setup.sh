#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2154 # dracut sets kernel, moddir, initdir, outfile and hostonly

# shellcheck source=scripts/packaging/initramfs/image.sh
. /usr/lib/nvme-autodisc/image.sh

check()
{
	local obstacle

	if compgen -G "$dracutbasedir/modules.d/[0-9][0-9]network" >/dev/null; then
		obstacle=$(autodisc_obstacle "$kernel")
	else
		obstacle="dracut has no network module: install dracut-network"
	fi

	if autodisc_is_needed; then
		[[ $obstacle ]] || return 0
		# On a mere return, dracut would write an image that cannot boot.
		dfatal "nvme-autodisc: this host needs it to boot, but $obstacle"
		exit 1
	fi
	if [[ $obstacle ]]; then
		dwarn "nvme-autodisc: left out of the image, because $obstacle"
		return 1
	fi
	if [[ $hostonly || $mount_needs ]]; then
		autodisc_setting subsystem >/dev/null || return 255
	fi
	return 0
}

depends()
{
	echo rootfs-block network
}

installkernel()
{
	# shellcheck disable=SC2046 # a list of names
	hostonly='' instmods $(autodisc_modules)
	hostonly='' instmods -c nvme-autodisc nvme-tcp
}

install()
{
	inst_binary /usr/sbin/nvme-autodisc /sbin/nvme-autodisc
	inst_binary /usr/sbin/nvme-autodiscd /sbin/nvme-autodiscd
	inst_script /usr/lib/nvme-autodisc/nvme-autodisc-boot /sbin/nvme-autodisc-boot
	inst_script /usr/lib/nvme-autodisc/keep-network /sbin/nvme-autodisc-keep-network
	inst_simple /usr/lib/nvme-autodisc/90-nvme-autodisc-links.rules \
		/etc/udev/rules.d/90-nvme-autodisc-links.rules
	inst_multiple cat grep mkdir mv rm sleep
	if autodisc_wants_tls; then
		inst_binary "$(command -v tlshd)" /sbin/@tlshd
	fi
	autodisc_copy_settings "$initdir" || exit 1
	# dracut's images are private, but a file that is overwritten keeps its mode.
	if [[ -f $outfile && $(autodisc_setting secrets) ]]; then
		chmod go= "$outfile" || exit 1
	fi

	inst_hook cmdline 95 "$moddir/nvme-autodisc-cmdline.sh"
	inst_hook pre-udev 95 "$moddir/nvme-autodisc-start.sh"
	inst_hook initqueue/settled 95 "$moddir/nvme-autodisc-resolver.sh"
	inst_hook emergency 95 "$moddir/nvme-autodisc-report.sh"
	inst_hook shutdown-emergency 95 "$moddir/nvme-autodisc-report.sh"
	inst_hook cleanup 05 "$moddir/nvme-autodisc-stop.sh"
	dracut_need_initqueue
}
