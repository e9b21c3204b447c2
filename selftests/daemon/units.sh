#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: slow
# timeout: 400
#
# The daemons under the limits of the units that they are shipped with.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/../module/common.sh"
# shellcheck source=selftests/lib/systemd.sh
. "$SELFTESTS/lib/systemd.sh"

# unit_start FILE: its messages go to $TMP/unit.log.
unit_start()
{
	local name=${1##*/}

	[[ -e $SELFTESTS/../$1 ]] || skip "the units are not here"
	systemd_start
	cp "$SELFTESTS/../$1" /run/systemd/system/
	printf '%s\n' '[Service]' Standard{Output,Error}=append:"$TMP/unit.log" \
		'[Unit]' DefaultDependencies=no >>"/run/systemd/system/$name"
	in_systemd systemctl start "$name"
}

test_a_thousand_lines_with_secrets_reach_the_module()
{
	KEY=$(secret 1)
	target_add a
	guard a
	settings
	umask 077
	seq -f "-t tcp -a 192.0.2.1 -s %g -S $KEY -C $KEY" 999 >/etc/nvme/discovery.conf
	echo "-t tcp -a $TARGET -S $KEY" >>/etc/nvme/discovery.conf
	unit_start scripts/packaging/systemd/nvme-autodisc.service
	WAIT=120 wait_for has_data a
	status_is '.endpoints | length == 1000'
	in_systemd systemctl stop nvme-autodisc
}

test_announcer_reloads_without_procps()
{
	unit_start helper/announce/nvmet-announce.service
	in_systemd mount --bind /dev/null /usr/bin/kill
	in_systemd systemctl reload nvmet-announce
	wait_for file_has "$TMP/unit.log" 'reloaded the settings'
}

run_tests "$@"
