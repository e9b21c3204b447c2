#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
#
# DH-HMAC-CHAP.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup()
{
	require nvme
	KEY=$(secret 1)
	OTHER=$(secret 2)
	target_add a b
}

test_wrong_secret_is_reported_and_the_right_one_connects()
{
	expect_lost_answers
	guard a b
	host_start "[subsystem $NQN:a]" "dhchap-secret = $OTHER"
	endpoint_add
	wait_for path_is a '.reason == "auth-failed"'
	wait_for path_is b '.reason == "auth-failed"'
	host_reload "dhchap-secret = $KEY"
	wait_for has_ctrls 2
	wait_for has_data a
}

count_timeouts()
{
	kernel_log
	COUNT=$(grep -c 'QID . timeout' "$TMP/kernel")
}

# The driver would try it twelve times, and keep all others from connecting.
test_connection_that_dies_in_authentication_can_be_ended_by_hand()
{
	local port before

	expect_lost_answers
	guard a
	port_unlink 1 b
	# The first connection with Authentication Send, behind a TCP header with timestamps.
	nft 'add table inet test; add set inet test dead { type inet_service; flags dynamic; size 1; }'
	firewall output '@th,320,8 0x7f @th,352,8 5 tcp dport 8009 add @dead { tcp sport }'
	firewall output 'tcp sport @dead drop'
	firewall input 'tcp dport @dead drop'
	host_start "dhchap-secret = $KEY"
	endpoint_add
	wait_for kernel_said 'QID 0 timeout.*QID 0 timeout'
	port=$(ss -tnH dport :8009 | awk '$3 { sub(/.*:/, "", $4); print $4 }')

	ss -tK sport ":$port" >/dev/null
	count_timeouts
	before=$COUNT
	wait_for has_data a
	count_timeouts
	((COUNT <= before + 1)) || fail "$((COUNT - before)) more time-outs"
}

test_two_way_checks_the_controller()
{
	expect_lost_answers
	guard a b
	echo "$OTHER" >"$NVMET/hosts/$HOSTNQN/dhchap_ctrl_key"
	host_start "dhchap-secret = $KEY" \
		"[subsystem $NQN:a]" "dhchap-ctrl-secret = $OTHER" \
		"[subsystem $NQN:b]" "dhchap-ctrl-secret = $(secret 3)"
	endpoint_add
	wait_for has_data a
	wait_for path_is b '.reason == "auth-failed"'
	has_ctrls 0 b
}

# nvmet has one key for a host, so that changes along with the log.
test_each_subsystem_gets_its_own_key_and_none_is_shown()
{
	guard a b
	port_unlink 1 b
	host_start "[subsystem $NQN:a]" "dhchap-secret = $KEY" \
		"[subsystem $NQN:b]" "dhchap-secret = $OTHER"
	spawn monitor nvme-autodisc monitor --json
	endpoint_add
	wait_for has_data a

	echo "$OTHER" >"$NVMET/hosts/$HOSTNQN/dhchap_key"
	port_link 1 b
	wait_for has_data b
	expect_eq "$(ctrl_attr a dhchap_secret)" "$KEY"
	expect_eq "$(ctrl_attr b dhchap_secret)" "$OTHER"

	wait_for file_has "$TMP/monitor.log" "$NQN:b"
	nvme-autodisc status --verbose >"$TMP/status.log"
	strace -o "$TMP/netlink" -s 65536 -e trace=network nvme-autodisc status --json \
		>>"$TMP/status.log"
	kernel_log
	not grep -F -e "${KEY:10:40}" -e "${OTHER:10:40}" -e DHHC -e 'x44\x48\x48\x43' \
		"$TMP"/{*.log,kernel,netlink}
}

test_mtu_is_checked_although_identify_needs_the_secret()
{
	guard a
	link_add 1
	drop_large_frames 0
	scripted 8010 "entry $NQN:a $TARGET 8009"
	host_start "dhchap-secret = $KEY"
	endpoint_add 198.18.1.2 8010
	wait_for path_is a '.reason == "mtu"'
	not kernel_said 'authenticated with'
}

# Which is why only TLS proves who the target is.
test_target_that_asks_for_nothing_is_connected_despite_secrets()
{
	host_start "dhchap-secret = $KEY" "dhchap-ctrl-secret = $OTHER"
	endpoint_add
	wait_for has_data a
}

run_tests "$@"
