#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Inside the guest of ../selinux.sh.

# The guest has no nft, and needs none.
nft() { :; }

# shellcheck source=selftests/module/common.sh
. "${0%/*}/../../module/common.sh"

is_marked_and_tuned()
{
	has_ctrls 1 a && nvme-autodisc owns "${CTRLS[0]}" &&
		[[ $(ctrl_attr a ctrl_loss_tmo) == 600 ]]
}

# Those that name a type of ours, and any of a kernel thread's.
denials_of_ours()
{
	dmesg -t | grep -E 'avc: +denied|type=1401' | grep -v 'scontext=[^ ]*:job_t' |
		grep -E 'nvme.autodisc|comm="kworker' || :
}

test_main_job_deletion_and_unloading()
{
	local disk

	expect_eq "$(</sys/fs/selinux/enforce)" 1
	defer denials_of_ours
	target_add a b
	# Copied, it has no type that would take it out of the test's domain.
	cp /usr/sbin/nvmet-announce "$TMP"
	spawn_in_target announce "$TMP/nvmet-announce"
	settings 'disconnect = unused' "[subsystem $NQN:root]" 'tls = yes'
	install -m 600 "$SELFTESTS/fuzz/seeds/settings/tls-keys" /etc/nvme
	defer journalctl -q -u nvme-autodisc
	systemctl start nvme-autodisc
	defer systemctl stop nvme-autodisc
	expect_match "$(ps -o label= -C nvme-autodiscd)" :nvme_autodiscd_t:

	wait_for has_data a
	wait_for has_data b
	exec {disk}<"$DISK"
	wait_for has_anchors 1 b
	exec {disk}<&-
	file_has /proc/keys "$NQN:root"

	settings 'disconnect = unused' 'ctrl-loss-tmo = 600'
	systemctl reload nvme-autodisc
	wait_for is_marked_and_tuned

	port_unlink 1 b
	wait_for has_ctrls 0 b

	systemctl stop nvme-autodisc
	rmmod nvme-autodisc
	has_ctrls 0 discovery
	has_data a
	expect_eq "$(denials_of_ours)" ''

	# This shows that a denial would have been seen.
	chcon -t shadow_t /etc/nvme/autodisc.conf
	not systemctl start nvme-autodisc
	expect_match "$(denials_of_ours)" shadow_t
}

run_tests "$@"
