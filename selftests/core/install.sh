#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
#
# make install and make uninstall, into a folder.

# shellcheck source=../lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

setup()
{
	cd "${0%/*}/../.."
	KDIR=$(cd scripts && python3 -c 'from harness import kernel; print(kernel.get("6.12").kdir)')
	make -s install "KDIR=$KDIR" "DESTDIR=$TMP/root" &>"$TMP/make.log"
}

test_programs_and_module_have_the_one_version()
{
	local program

	for program in nvme-autodisc nvme-autodiscd nvmet-announce; do
		expect_eq "$("$TMP/root/usr/local/sbin/$program" --version)" "$program $(<VERSION)"
	done
	expect_eq "$(modinfo -F version "$TMP"/root/lib/modules/*/updates/*.ko)" "$(<VERSION)"
	grep -qxF "$(<VERSION)" NEWS
}

test_uninstall_leaves_the_settings_and_the_files_of_others()
{
	touch "$TMP/root/usr/local/sbin/nvme"
	make -s uninstall "DESTDIR=$TMP/root"
	cd "$TMP/root"
	expect_eq "$(find . ! -type d -o -name '*nvme-autodisc*' | sort | paste -sd ' ')" \
		'./etc/nvme/announce.conf ./etc/nvme/autodisc.conf ./usr/local/sbin/nvme'
}

run_tests "$@"
