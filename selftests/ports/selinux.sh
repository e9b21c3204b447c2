#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 2400
#
# Debian under systemd, with its policy and ours enforced.

# shellcheck source=selftests/ports/common.sh
. "${0%/*}/common.sh"

test_enforcing_guest_has_no_denial_of_ours()
{
	local kernel release modules=$TMP/installed/usr/lib/modules

	kernel=$(scripts/cache kernel 6.12)
	release=$(ls "$kernel/lib/modules")
	make -s -j"$(nproc)" install prefix=/usr DESTDIR="$TMP/installed" \
		KDIR="$(scripts/cache kdir 6.12)"
	(cd "$kernel/lib/modules" && cp -R --parents -t "$modules" \
		"$release"/{modules.*,kernel/{crypto,lib,fs/configfs,net/tls,drivers/{nvme,net/veth*}}})

	entering tools
	step make -s -C /source install-selinux O=/out prefix=/usr DESTDIR=/out/installed
	entering selinux
	step make_selinux_root "$release"
	"${AS_ROOT[@]}" mke2fs -q -t ext4 -d "$TMP/root" "$TMP/disk" 2G
	"${AS_ROOT[@]}" chown "$EUID" "$TMP/disk"

	scripts/run --on 6.12 --timeout 300 -c : \
		--append 'security=selinux enforcing=1 audit_backlog_limit=8192 sysctl.kernel.printk_ratelimit=0' \
		--file selftests/ports/selinux/init:/autodisc/init \
		--qemu="-drive file=$TMP/disk,format=raw,if=virtio,snapshot=on" |
		tee "$TMP/console"
	grep -qx 'ok 1 main_job_deletion_and_unloading' "$TMP/console"
}

run_tests "$@"
