#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: slow
# timeout: 600
#
# A host with a hundred controllers, at rest and in an outage.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

CASE_TIMEOUT=400

# delays_are 'COUNT DELAY'...: of all controllers.
delays_are()
{
	[[ $(grep -l '^io' /sys/class/nvme/*/cntrltype | sed 's/cntrltype$/reconnect_delay/' |
		xargs sort -n | uniq -c | xargs) == "$*" ]]
}

# few_work_items: in ten seconds, fewer than there are subsystems.
few_work_items()
{
	: >"$TRACING/trace"
	nap 10
	COUNT=$(grep -c 'function ad_' "$TRACING/trace")
	((COUNT > 0 && COUNT < 50))
}

connect_fifty_twice()
{
	SIZE=1M target_add s{1..50}
	link_add 1
	port_add 2 198.18.1.2
	port_link 2 s{1..50}
	host_start 'reconnect-delay =' 'keep-alive-tmo = 3600'
	endpoint_add
	endpoint_add 198.18.1.2
	WAIT=120 wait_for eval 'nap 2; has_ctrls 100'
}

cut_all_paths()
{
	firewall output 'tcp dport 8009 reject with tcp reset'
	in_target ss -K 'sport 8009' >/dev/null
}

test_only_an_open_disk_costs_quick_retries()
{
	connect_fifty_twice
	trace_start workqueue/workqueue_execute_start
	wait_for few_work_items
	echo 0 >"$TRACING/events/workqueue/workqueue_execute_start/enable"

	kept_io_start s1
	cut_all_paths
	wait_for delays_are '1 1' '98 10' '1 86400'
	wait_for path_is s50 '.state == "reconnecting" and .reason != null'

	firewall_off
	io_flows
	WAIT=120 wait_for eval 'nap 2; has_ctrls 100'
	wait_for delays_are '99 1' '1 86400'
	io_stop
}

test_many_open_disks_share_their_retries_until_they_are_closed()
{
	local node fd held=()

	connect_fifty_twice
	kept_io_start s1
	for node in /dev/nvme+([0-9])n1; do
		exec {fd}<"$node"
		held+=("$fd")
	done
	wait_for delays_are '50 1' '50 86400'
	cut_all_paths
	wait_for delays_are '50 4' '50 86400'

	for fd in "${held[@]}"; do
		exec {fd}<&-
	done
	wait_for delays_are '1 1' '49 10' '50 86400'
	firewall_off
	io_stop
}

run_tests "$@"
