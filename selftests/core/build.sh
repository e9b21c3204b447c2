#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# timeout: 900
#
# The way that a packager builds.

# shellcheck source=../lib/ktap.sh
. "${0%/*}/../lib/ktap.sh"

CASE_TIMEOUT=600

test_installed_files_do_the_main_job()
{
	local kdir

	kdir=$(scripts/cache kdir 6.12)
	make -s -j"$(nproc)" install prefix=/usr DESTDIR="$TMP/installed" KDIR="$kdir"
	# shellcheck disable=SC2016
	scripts/run --on 6.12 --file "$TMP/installed" -c '
		set -e
		module=$(modinfo -n nvme-autodisc)
		rm /usr/sbin/{nvme-autodisc,nvme-autodiscd,nvmet-announce} "$module"
		cp -R /autodisc/installed/usr /
		nvmet-announce --version
		nvme-autodisc --version
		core/discover.sh ipv4_target_becomes_a_disk' >"$TMP/guest.log"
	file_has "$TMP/guest.log" $'\nok 1 ipv4_target_becomes_a_disk\n'
}

run_tests "$@"
