# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Steps that run natively in the builder's root; see "enter".

RELEASE=$(ls /usr/lib/modules)

# The generators keep their default settings, and find little to copy.
prune_modules()
(
	cd "/usr/lib/modules/$RELEASE/kernel" || exit
	shopt -s extglob
	eval 'rm -rf sound arch/x86/!(crypto) fs/!(ext4|jbd2|mbcache*|configfs|autofs) \
		net/!(core|tls|handshake|ipv4|ipv6|802|8021q|llc) \
		drivers/!(block|md|net|nvme|virtio) drivers/md/!(md-mod*|raid1.*|dm-mod*|dm-crypt*) \
		drivers/block/!(virtio_blk*) drivers/net/!(virtio_net*|net_failover*|veth*)'
	depmod "$RELEASE"
	rm -f /boot/initrd.img-*
	# No root is on md, LVM or LUKS.
	rm -f /usr/share/initramfs-tools/{hooks,scripts/*}/{lvm2,mdadm,dmsetup}
	echo 'omit_dracutmodules+=" crypt dm lvm mdraid systemd-cryptsetup "' >/etc/dracut.conf.d/omit.conf
)

# add_kernel MODULES: the images that follow are for this one.
add_kernel()
{
	RELEASE=${1##*/}
	cp -a "$1" /usr/lib/modules
	cp "$1/config" "/boot/config-$RELEASE"
	prune_modules
}

install_packages()
{
	DEB_BUILD_OPTIONS=noautodbgsym make -C /source deb O=/out
	dpkg -i /out/deb/*.deb
}

# What an administrator would set up on the diskless host.
configure_system()
{
	echo "UUID=$1 / ext4 errors=remount-ro 0 1" >/etc/fstab
	passwd -d root
	systemd-machine-id-setup
	cp /source/selftests/boot/address-log.service /etc/systemd/system
	printf '[Match]\nName=en*\n[Network]\nDHCP=ipv4\n' >/etc/systemd/network/lan.network
	printf 'auto ens2\niface ens2 inet dhcp\n' >/etc/network/interfaces
	systemctl enable systemd-networkd.service address-log.service
	systemctl disable systemd-networkd-wait-online.service prometheus-node-exporter.service \
		lvm2-monitor.service
	# Slow on an emulated processor, and beside the point.
	systemctl mask ldconfig.service systemd-{hwdb-update,journal-catalog-update}.service \
		systemd-logind.service getty-static.service
}

# make_disk UUID FILE: the system, without the compilers.
make_disk()
{
	local folder

	mkdir /tmp/root
	mount --bind / /tmp/root
	for folder in boot usr/{src,include,lib/gcc,libexec/gcc,lib/git-core} \
		usr/share/{perl,perl5,lintian,man} usr/lib/python3* var/lib/{apt,dkms}; do
		[[ ! -d /$folder ]] || mount -t tmpfs empty "/tmp/root/$folder"
	done
	mke2fs -q -t ext4 -b 4096 -U "$1" -E lazy_itable_init=0,lazy_journal_init=1 \
		-d /tmp/root "$2" 1G
}

# Has DKMS compile for this kernel and the one in /out/upgrade, and keeps the modules there.
prebuild_modules()
{
	local module kernel

	INITRD=No dpkg -i /out/upgrade/linux-*.deb
	for module in /var/lib/dkms/nvme-autodisc/[0-9]*/*/*/module/nvme-autodisc.ko.xz; do
		kernel=${module%/*/module/*}
		xz -dc "$module" >"/out/upgrade/${kernel##*/}.ko"
	done
}

# make_released_disk FILE PACKAGE...: a system with these packages of /out/upgrade/source.
make_released_disk()
{
	local package debs=()

	prune_modules
	DEB_BUILD_OPTIONS=noautodbgsym make -C /out/upgrade/source deb O=/tmp/released
	mkdir /upgrade
	for package in "${@:2}"; do
		debs+=(/tmp/released/deb/"$package"_*.deb)
		cp /out/deb/"$package"_*.deb /upgrade
	done
	cp /out/upgrade/*.{deb,ko} /upgrade
	printf 'MODULES=list\nCOMPRESSLEVEL=1\n' >/etc/initramfs-tools/conf.d/quick
	dpkg -i "${debs[@]}"
	update-initramfs -c -k "$RELEASE"
	# An emulated compiler would take ten minutes each time. DKMS does all the rest.
	# shellcheck disable=SC2016
	echo 'MAKE[0]="cp /upgrade/$kernelver.ko nvme-autodisc.ko"' >/etc/dkms/nvme-autodisc.conf
	configure_system "$(</proc/sys/kernel/random/uuid)"
	: >/etc/fstab
	mkdir /tmp/root
	mount --bind / /tmp/root
	mke2fs -q -t ext4 -d /tmp/root "$1" 4G
}

# make_image GENERATOR FILE [OPTION...]
make_image()
{
	case $1 in
	dracut)
		dracut --force --no-hostonly --omit "nvmf network-manager" "${@:3}" "$2" "$RELEASE"
		;;
	dracut+nvmf)
		dracut --force --no-hostonly --add nvmf --omit network-manager "${@:3}" "$2" "$RELEASE"
		;;
	dracut+nm)
		dracut --force --no-hostonly --omit "nvmf systemd-networkd" "${@:3}" "$2" "$RELEASE"
		;;
	initramfs-tools)
		mkinitramfs "${@:3}" -o "$2" "$RELEASE"
		;;
	esac
}

# unpack_image FILE FOLDER
unpack_image()
{
	mkdir -p "$2"
	unmkinitramfs "$1" "$2"
}

# pretend_command_line WORD...
pretend_command_line()
{
	echo "$*" >/tmp/cmdline
	mount --bind /tmp/cmdline /proc/cmdline
}
