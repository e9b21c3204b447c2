#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
# tier: slow
# timeout: 600
#
# Keys and options change under an open disk.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

reset()
{
	ctrls "$1"
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/reset_controller"
}

attr_is() { [[ $(ctrl_attr "$1" "$2") == "$3" ]]; }

has_no_live_ctrl() { ctrls "$1" live && ((!${#CTRLS[@]})); }

guarded_io_start()
{
	require nvme
	KEY=$(secret 1)
	target_add a
	guard a
	default_host_start "dhchap-secret = $KEY"
	endpoint_add
	io_start a
	wait_for is_protected a
	KEY=$(secret 2)
	echo "$KEY" >"$NVMET/hosts/$HOSTNQN/dhchap_key"
}

reload_defaults() { host_reload 'nr-io-queues =' 'reconnect-delay =' "$@"; }

test_new_secret_is_written_to_the_controller()
{
	guarded_io_start
	ctrl_id a
	reload_defaults "dhchap-secret = $KEY"
	wait_for attr_is a dhchap_secret "$KEY"
	io_flows
	port_unlink 1 a
	port_link 1 a
	wait_for kernel_said 'Successfully reconnected'
	io_stop
	ctrl_is_still a "$ID"
	status_is '.problems == []'
}

# The driver authenticates each queue again after a write, and a second write
# waits for that. If the link then fails, so does the driver's recovery.
test_link_that_fails_during_a_change_of_secret_loses_no_path()
{
	local port ports

	guarded_io_start
	ctrl_id a
	# Its I/O queues are the connections that carry data.
	ports=$(ss -Htni dst "$TARGET" | awk '/^ESTAB/ { sub(/.*:/, "", $4); port = $4 }
		match($0, /bytes_sent:[0-9]+/) && substr($0, RSTART + 11) + 0 > 40000 { print port }')
	[[ $ports ]] || fail "no connection carries data"
	for port in $ports; do
		firewall output "tcp sport $port drop"
	done
	reload_defaults "dhchap-secret = $KEY"
	wait_for attr_is a dhchap_secret "$KEY"
	KEY=$(secret 3)
	echo "$KEY" >"$NVMET/hosts/$HOSTNQN/dhchap_key"
	reload_defaults "dhchap-secret = $KEY"

	firewall output "ip daddr $TARGET drop"
	wait_for has_no_live_ctrl a
	firewall_off
	WAIT=120 io_stop
	WAIT=120 wait_for has_paths a "$TARGET"
	attr_is a dhchap_secret "$KEY"
}

# The exchange is on the admin queue, so the driver never gets as far as a reconnect.
test_controller_that_hangs_in_its_reset_is_deleted()
{
	local old

	guarded_io_start
	ctrl_id a
	old=/sys/class/nvme/${CTRLS[0]}
	firewall output "ip daddr $TARGET drop"
	reload_defaults "dhchap-secret = $KEY"
	wait_for has_no_live_ctrl a
	file_has "$old/state" resetting || skip "this driver ends the exchange by itself"
	firewall_off
	WAIT=60 io_flows
	WAIT=60 wait_for has_paths a "$TARGET"
	not ctrl_is_still a "$ID"
	io_stop
}

test_disk_waits_for_a_secret_that_comes_after_the_outage()
{
	expect_lost_answers
	guarded_io_start
	port_unlink 1 a
	port_link 1 a
	wait_for path_is a '.reason == "auth-failed"'
	wait_for problem_is degraded '0 of 1 paths.*authentication failed'
	reload_defaults "dhchap-secret = $KEY"
	io_flows
	wait_for has_paths a "$TARGET"
	io_stop
}

test_secret_that_is_added_takes_a_new_controller()
{
	require nvme
	target_add a
	default_host_start
	endpoint_add
	kept_io_start a
	KEY=$(secret 1)
	guard a
	reload_defaults "dhchap-secret = $KEY"
	wait_for problem_is outdated 'keys or TLS settings'
	wait_for is_protected a
	port_unlink 1 a
	port_link 1 a
	io_flows
	wait_for has_paths a "$TARGET"
	attr_is a dhchap_secret "$KEY"
	io_stop
}

# tls_keys NUMBER: all new, on both sides.
tls_keys()
{
	keys_clear
	key_add "$DISCOVERY_NQN" "$1"
	key_add "$NQN:a" "$1"
	key_add "$NQN:control" "$1"
}

tls_target()
{
	link_add 0
	tls_prepare
	tlshd_start
	subsys_add a control
	pin_ids a
	tls_keys 1
	tls_port 1 8009 a control
}

test_new_tls_key_is_used_by_the_same_controller_as_with_nvme_cli()
{
	local old

	tls_target
	nvme connect -t tcp -a "$TARGET" -s 8009 -n "$NQN:control" --tls -q "$HOSTNQN" \
		-I "$HOSTID" --reconnect-delay=1 >/dev/null
	default_host_start 'tls = yes'
	endpoint_add
	io_start a
	ctrl_id a
	old=$(ctrl_attr a tls_key)

	tls_keys 2
	reset control
	reset a
	io_stop
	wait_for has_data control
	ctrl_is_still a "$ID"
	[[ $(ctrl_attr a tls_key) != "$old" ]]
}

# key_name NQN: the description of its key.
key_name()
{
	keyctl list %:.nvme | grep -o -m 1 "NVMe1R01 $HOSTNQN $1 .*"
}

test_named_tls_key_takes_a_successor_with_an_id_of_its_own()
{
	tls_target
	default_host_start 'tls = yes' "[subsystem $NQN:a]" "tls-key = $(key_name "$NQN:a")"
	endpoint_add
	io_start a
	wait_for is_protected a
	ctrl_id a

	tls_keys 2
	reload_defaults 'tls = yes' "[subsystem $NQN:a]" "tls-key = $(key_name "$NQN:a")"
	wait_for path_is a '.outdated == "keys" and .state == "live"'
	port_unlink 1 a control
	port_link 1 a control
	io_flows
	wait_for has_paths a "$TARGET"
	not ctrl_is_still a "$ID"
	io_stop
}

test_time_outs_change_in_place_and_queues_after_an_outage()
{
	target_add a
	host_start 'queue-size = 32'
	endpoint_add
	io_start a
	ctrl_id a
	host_reload 'queue-size = 32' 'reconnect-delay = 3' 'ctrl-loss-tmo = 300' \
		'fast-io-fail-tmo = 200'
	wait_for attr_is a fast_io_fail_tmo 200
	attr_is a reconnect_delay 3
	attr_is a ctrl_loss_tmo 300
	status_is '.problems == []'

	host_reload 'queue-size = 64'
	wait_for problem_is outdated "options that are out of date.*nvme reset /dev/${CTRLS[0]}"
	stays 2 ctrl_is_still a "$ID"
	reset a
	wait_for status_is '.counters["controllers-replaced"] == 1 and .problems == []'
	has_paths a "$TARGET"
	attr_is a sqsize 63
	io_stop
}

run_tests "$@"
