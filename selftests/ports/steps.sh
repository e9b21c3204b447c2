# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What runs inside the roots; see common.sh.

shopt -s extglob

triplet()
{
	case $1 in
	arm64)		echo aarch64-linux-gnu ;;
	i386)		echo i686-linux-gnu ;;
	ppc64el)	echo powerpc64le-linux-gnu ;;
	*)		echo "$1-linux-gnu" ;;
	esac
}

# cross_make ARCH ARGUMENT...
cross_make()
{
	local libs=/cross/$1/libs

	PKG_CONFIG_SYSROOT_DIR=$libs PKG_CONFIG_ALLOW_SYSTEM_LIBS=1 \
	PKG_CONFIG_LIBDIR=$(echo "$libs/usr/lib/"!(x86_64*)/pkgconfig) \
		make -s -j"$(nproc)" O=/out/build WERROR=1 SANITIZE= \
		CC="$(triplet "$1")-gcc --sysroot=$libs" "${@:2}"
}

# copy_libraries ARCH: those of the unit tests, to /tmp/tree.
copy_libraries()
{
	mkdir -p /tmp/tree/lib
	ln -s lib /tmp/tree/lib64
	cp -L "/usr/$(triplet "$1")"/lib/{ld*,libc,libm}.so.? \
		"/cross/$1"/libs/usr/lib/*/lib{cmocka,json-c,mnl}.so.? /tmp/tree/lib
}

# qemu-user has no seccomp, so the sandbox needs a guest.
run_unit_tests_on_s390x()
{
	local test

	cross_make s390x -C /source/selftests/unit \
		TEST_LDFLAGS='../ports/unit/heap.c -Wl,--wrap=malloc,--wrap=calloc'
	copy_libraries s390x
	cd /source/selftests/unit || return
	for test in *.c; do
		[[ $test == sandbox.c ]] ||
			qemu-s390x -L /tmp/tree "/out/build/unit/${test%.c}"
	done
}

pack_initramfs()
{
	(cd "$1" && find . | cpio --quiet -o -H newc) >/out/initramfs
}

# pack_sandbox_test ARCH: it is process 1, with just the libraries it needs.
pack_sandbox_test()
{
	cross_make "$1" -C /source/selftests/unit TESTS=sandbox
	install -D /out/build/unit/sandbox /tmp/tree/init
	copy_libraries "$1"
	pack_initramfs /tmp/tree
}

# pack_arm64_guest SCRIPT: it has the product, the selftests and an nvmet.
pack_arm64_guest()
{
	local from=/cross/arm64/kernel tree=/tmp/tree release

	release=$(ls $from/usr/lib/modules)
	cp -a /cross/arm64/guest $tree
	cross_make arm64 -C /source install-programs prefix=/usr DESTDIR=$tree
	make -s -j"$(nproc)" -C /source install-module O=/out/build prefix=/usr \
		DESTDIR=$tree KDIR="/usr/src/linux-headers-$release" \
		KCFLAGS='-Werror -g0' CONFIG_DEBUG_INFO_BTF_MODULES=

	(cd $from && cp -a --parents "usr/lib/modules/$release"/{modules.*,kernel/{crypto,lib,fs/configfs,net/tls,drivers/{nvme,net/veth*}}} $tree)
	depmod -b $tree "$release"
	mkdir -p $tree/{autodisc,dev,proc,run,sys,tmp}
	cp -a /source/selftests /out/kselftest /source/scripts/guest/fstab $tree/autodisc
	printf '%s\n' root:x:0:0::/:/bin/sh avahi:x:100:100::/:/bin/false >$tree/etc/passwd
	printf '%s\n' root:x:0: avahi:x:100: >$tree/etc/group
	install /dev/stdin $tree/init <<-EOF
		#!/bin/bash
		export AUTODISC_RUNNER=guest PATH=/usr/sbin:/usr/bin
		mount -t devtmpfs dev /dev
		mount --all --fstab /autodisc/fstab
		ln -s /proc/self/fd /dev/fd
		cd /autodisc/selftests
		$1
	EOF
	pack_initramfs $tree
}

# boot ARCH: prints the console. The guest ends when process 1 does.
boot()
{
	local qemu kernel=("/cross/$1/kernel/boot"/vmlinu*)

	case $1 in
	arm64)	 qemu=(qemu-system-aarch64 -M virt -cpu cortex-a57 -smp 2) ;;
	ppc64el) qemu=(qemu-system-ppc64 -M 'pseries,x-vof=on' -vga none) ;;
	s390x)	 qemu=(qemu-system-s390x) ;;
	esac
	timeout 600 "${qemu[@]}" -display none -monitor none -serial stdio -nic none \
		-no-reboot -m 2048 -kernel "${kernel[0]}" -initrd /out/initramfs \
		-append 'quiet panic=-1 panic_on_warn=1 cryptomgr.notests' | tr -d '\r'
}

# No header of glibc's is in reach. The libraries are Debian's, so the programs
# are linked with them but could not run.
build_with_musl()
{
	mkdir -p /tmp/include/openssl /tmp/lib
	ln -s /usr/include/{linux,asm-generic,libmnl,json-c,ldns,pcap,seccomp*.h} \
		/usr/include/x86_64-linux-gnu/{asm,curl} /tmp/include
	ln -s /usr/include/{,x86_64-linux-gnu/}openssl/* /tmp/include/openssl
	ln -s /usr/lib/x86_64-linux-gnu/lib{mnl,json-c,ldns,ssl,crypto}.so /tmp/lib
	make -s -j"$(nproc)" -C /source programs O=/out/build WERROR=1 CC=musl-gcc \
		CPPFLAGS='-isystem /tmp/include' \
		LDFLAGS='-L/tmp/lib -Wl,--allow-shlib-undefined'
}

# With Fedora's paths, where they are not Debian's.
build_rpms()
{
	make -s -C /source rpm O=/out \
		RPMFLAGS="--nodeps --quiet --with selinux --define '_sbindir /usr/bin' \
		--define 'debug_package %{nil}'"
	mkdir /out/installed
	for package in /out/rpm/*.@(noarch|x86_64).rpm; do
		rpm2cpio "$package" | cpio --quiet -idm -D /out/installed
	done
}

# What the packages' scripts would do, and then an image, without Debian's tools.
# shellcheck disable=SC2153 # boot/builder.sh sets RELEASE
use_rpm_contents()
{
	local version

	cp -R /out/installed/{etc,usr} /
	version=$(nvme-autodisc --version | grep -o '[0-9][0-9.]*')
	prune_modules
	dkms install -m nvme-autodisc -v "$version" -k "$RELEASE"

	rm -rf /usr/bin/{dpkg,apt,deb}* /usr/sbin/{update-,mk}initramfs /usr/share/initramfs-tools
	dracut --no-hostonly --no-compress --add nvme-autodisc /tmp/image "$RELEASE"
	mkdir /tmp/tree
	cpio --quiet -id -D /tmp/tree </tmp/image
	find /tmp/tree -name 'nvme-autodisc.ko*' | grep .
	mount -t proc proc /tmp/tree/proc
	chroot /tmp/tree sh -ec 'nvme-autodiscd --version
		nvme-autodisc-keep-network
		nvme-autodisc-boot report
		NVME_AUTODISC_CMDLINE=autodisc.subsystem=nqn.2026-12.org.example:root \
			nvme-autodisc check-config --initramfs --get subsystem'
}

dkms_build_for_an_old_driver()
{
	make -s -C /source install-dkms
	sed -i /NVME_DCTYPE_CDC/d /usr/src/linux-headers-*/include/linux/nvme.h
	dkms build /usr/src/nvme-autodisc-* -k "$RELEASE"
}

# make_selinux_root KERNEL: as /out/root, with the product and every label. No
# domain is left unconfined, so the kernel's threads have just what is allowed.
make_selinux_root()
{
	local policy=/out/root/etc/selinux/default

	cp -ax / /out/root
	cp -R --preserve=mode /out/installed/* /out/root
	depmod -b /out/root "$1"
	install -m 644 /source/selftests/ports/selinux/job.service /out/root/etc/systemd/system
	cp -a /source/selftests /out/kselftest /out/root/opt
	semodule -n -p /out/root -d unconfined -i /source/selftests/ports/selinux/job.cil \
		-i /out/installed/usr/share/selinux/packages/nvme_autodisc.pp
	setfiles -F -r /out/root -c $policy/policy/policy.* \
		$policy/contexts/files/file_contexts /out/root
}
