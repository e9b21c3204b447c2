#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Beside nvme-discoverd, when both read the same file. nvme-cli-3.sh runs this.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/../module/common.sh"
# shellcheck source=selftests/lib/systemd.sh
. "$SELFTESTS/lib/systemd.sh"

# It connects through transient units, so it takes a real service manager.
discoverd_start() { spawn discoverd in_systemd nvme-discoverd --debug; }

setup()
{
	require nvme-discoverd
	target_add a b
	echo "$HOSTNQN" >/etc/nvme/hostnqn
	echo "$HOSTID" >/etc/nvme/hostid
	printf '%s\n' '[Discovery Controller]' \
		"controller = transport=tcp;traddr=$TARGET;trsvcid=8009" >/etc/nvme/nvme-fabrics.conf
	systemd_start_with_dbus
}

is_named() { status_is "any(.controllers[]; .nqn == \"$NQN:a\" and .manager == \"discoverd\")"; }

# Whoever has them, the controllers stay the same, and a lost one comes back once.
expect_peace()
{
	wait_for has_ctrls 2
	ctrl_id '*'
	wait_for file_has "$TMP/discoverd.log" 'get 3 records'
	stays 15 ctrl_is_still '*' "$ID"
	# It ends a discovery controller that it finds, once.
	(($(counter controllers-lost) <= 1))

	ctrls b
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for has_ctrls 2
	stays 10 has_ctrls 2
}

test_we_come_second()
{
	discoverd_start
	wait_for has_ctrls 2
	host_start
	wait_for is_named
	expect_match "$(nvme-autodisc status)" 'managed by discoverd'
	expect_peace
}

test_we_come_first()
{
	host_start
	wait_for has_ctrls 2
	discoverd_start
	expect_peace
}

run_tests "$@"
