#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: slow
#
# The lab can be taken down after what the soak does to it.

# shellcheck source=../lib/lib.sh
. "${0%/*}/../lib/lib.sh"

target_has_no_connection() { [[ ! $(in_target ss -Ht) ]]; }

test_target_is_removed_after_a_command_to_a_disabled_namespace()
{
	local enable=$NVMET/subsystems/$NQN:a/namespaces/1/enable

	require nvme
	[[ ! -d /sys/module/kmemleak ]] || skip "nvmet leaks such a namespace"
	target_add a
	echo 0 >"$enable"
	nvme connect -t tcp -a 198.18.0.2 -s 8009 -n "$NQN:a"
	ctrls a
	nvme id-ns "/dev/${CTRLS[0]}" -n 1 >/dev/null
	echo 1 >"$enable"
	nvme disconnect-all
	wait_for target_has_no_connection

	nvmet_clean
	not kernel_said nvmet_subsys
}

run_tests "$@"
