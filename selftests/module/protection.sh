#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
# timeout: 900
#
# An open disk has a controller that waits, and that costs nothing while all is well.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

# shape: what the subsystem a's controllers cost the target, and where they go.
shape() { echo "$(attrs a address) $(attrs a queue_count) $(attrs a sqsize) $(attrs a kato)"; }

test_two_paths_are_just_what_nvme_cli_makes()
{
	local ours

	require nvme
	two_paths
	kept_io_start a
	if driver_gives_up; then
		wait_for is_at_rest a
		subsystem_is a '.protection == "waiting-path" and .anchor == null'
		expect_match "$(nvme-autodisc status)" "2 of 2 live +$DISK +open, nvme[0-9]+ waits"
	else
		stays 3 attrs_are a reconnect_delay "1 1"
	fi
	attrs_are other reconnect_delay "1 1"
	status_is '.problems == [] and .counters.anchors == 0'
	not file_has "/sys/block/${DISK##*/}/delayed_removal_secs" '[1-9]'
	ours=$(shape)
	io_stop

	daemon_stop
	host_clean
	nvme connect-all -t tcp -a "$TARGET" -s 8009 >/dev/null
	nvme connect-all -t tcp -a "$OTHER" -s 8009 >/dev/null
	expect_eq "$ours" "$(shape)"
}

test_two_paths_outlive_do_not_retry_twice()
{
	two_paths
	pin_ids a
	needs_protection
	io_start a
	for _ in 1 2; do
		wait_for is_at_rest a
		port_unlink 1 a
		port_unlink 2 a
		wait_for attrs_are a reconnect_delay 86400
		port_link 1 a
		port_link 2 a
		io_flows
	done
	wait_for is_at_rest a
	io_stop
}

test_path_that_waits_heals_while_the_other_stays_away()
{
	local waiting port

	two_paths
	needs_protection
	io_start a
	wait_for is_at_rest a
	ctrl_where a .waiting
	waiting=$(<"$CTRL/address")
	[[ $waiting == traddr=$TARGET,* ]] && port=1 || port=2

	port_unlink 1 a other
	port_unlink 2 a other
	wait_for attrs_are a state "connecting connecting"
	port_link "$port" a other
	io_flows
	# The dead one takes over, so that the last live path heals by the driver.
	wait_for path_is a '.state == "reconnecting" and .waiting and (.obsolete | not)'
	wait_for attrs_are a reconnect_delay "1 86400"
	ctrl_where a '.state == "live" and (.waiting | not)'
	expect_eq "$(<"$CTRL/address")" "$waiting"

	port_link $((3 - port)) a other
	wait_for is_at_rest a
	status_is '.counters.anchors == 0'
	io_stop
}

test_path_that_io_needs_least_waits()
{
	two_ports
	echo non-optimized >"$NVMET/ports/1/ana_groups/1/ana_state"
	default_host_start
	both_endpoints_add
	needs_protection
	io_start a
	wait_for waits_at a "$TARGET"
	echo non-optimized >"$NVMET/ports/2/ana_groups/1/ana_state"
	echo optimized >"$NVMET/ports/1/ana_groups/1/ana_state"
	wait_for waits_at a "$OTHER"
	io_stop
}

test_disk_outlives_the_deletion_of_either_controller()
{
	local which

	two_paths
	needs_protection
	io_start a
	for which in .waiting '(.waiting | not)'; do
		wait_for is_at_rest a
		ctrl_where a "$which"
		echo 1 >"$CTRL/delete_controller"
	done
	wait_for is_at_rest a
	status_is '.counters.anchors == 0'
	io_stop
}

# reads_by_path: the reads so far through each controller of the subsystem a.
reads_by_path()
{
	all_ctrls a
	for path in "${ALL[@]}"; do
		cat "$path"/nvme*c*n*/stat | awk '{ sum += $1 } END { print sum }'
	done
}

test_fabrics_share_evenly_after_a_path_is_made_anew()
{
	local before after

	two_paths
	kept_io_start a
	ctrl_where a ".address == \"$TARGET\""
	echo 1 >"$CTRL/delete_controller"
	wait_for has_paths a "$TARGET" "$OTHER"
	io_stop
	namespace_add a 2
	wait_for has_namespace a 2
	wait_for disk_has_paths 2
	echo round-robin >"/sys/block/${DISK##*/}/device/iopolicy"

	mapfile -t before < <(reads_by_path)
	taskset 1 dd if="$DISK" of=/dev/null bs=4096 count=200 iflag=direct status=none
	mapfile -t after < <(reads_by_path)
	expect_eq "${#after[@]}: $((after[0] - before[0])) $((after[1] - before[1]))" "2: 100 100"
}

test_one_path_gets_a_second_connection_with_the_same_queues()
{
	local anchor

	one_path 'queue-size = 32' 'fast-io-fail-tmo = 600'
	needs_protection
	io_start a
	wait_for is_at_rest a
	attrs_are a queue_count "3 3"
	attrs_are a sqsize "31 31"
	attrs_are a fast_io_fail_tmo "600 600"
	subsystem_is a '.protection == "anchor" and .anchor.waiting and .paths_wanted == 1'
	subsystem_is other '.open == false and .protection == "none" and .anchor == null'
	status_is '(.controllers | length) == 3 and .problems == []'

	has_anchors 1 a
	anchor=${CTRLS[0]}
	expect_match "$(nvme-autodisc status)" "$NQN:a +1 of 1 live +$DISK +open, anchor $anchor"
	nvme-autodisc owns "$anchor"
	wait_for file_has "/run/nvme/registry/$anchor/owner" '^nvme-autodisc$'

	ctrl_id a
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for is_at_rest a
	not ctrl_is_still a "$ID"
	io_stop
	expect_eq "$(counter anchors)" 1
}

test_opening_and_closing_makes_no_churn()
{
	local disk

	one_path
	needs_protection
	for _ in 1 2 3; do
		exec {disk}<"$DISK"
		wait_for subsystem_is a '.open and .protection == "anchor"'
		exec {disk}<&-
		wait_for subsystem_is a '.open == false'
		stays 2 has_anchors 1
	done
	expect_eq "$(counter anchors)" 1
	set_knob /sys/module/nvme_autodisc/parameters/protect_after_close 1
	wait_for attrs_are a reconnect_delay 1
	subsystem_is a '.protection == "none"'
}

test_second_connection_gives_its_slot_to_a_path()
{
	two_ports
	echo 101 >"$NVMET/subsystems/$NQN:a/attr_cntlid_max"
	pin_ids a
	in_target ip link set target1 down
	scripted 8010 "entry $NQN:a "{"$TARGET","$OTHER"}" 8009"
	default_host_start 'keep-alive-tmo = 2'
	endpoint_add "$TARGET" 8010
	needs_protection
	io_start a
	wait_for subsystem_is a '.protection == "anchor"'

	in_target ip link set target1 up
	wait_for has_paths a "$TARGET" "$OTHER"
	wait_for is_at_rest a
	in_target ip link set target0 down
	wait_for path_is a '.state == "reconnecting"'
	io_stop
}

test_second_connection_stays_beside_a_path_that_is_refused_anyway()
{
	target_add a
	scripted 4421 'refuse-after 0'
	scripted 8010 "entry $NQN:a $TARGET 8009" "entry $NQN:a $TARGET 4421"
	default_host_start
	endpoint_add "$TARGET" 8010
	needs_protection
	io_start a
	wait_for is_at_rest a
	OF_KIND=anchor ctrl_id a
	OF_KIND=anchor stays 5 ctrl_is_still a "$ID"
	io_stop
}

# scripted_disk LINE...: the subsystem a on port 4421, with these lines.
scripted_disk()
{
	link_add 0
	script 4421 namespace 'cmic 2' "$@"
	scripted 8009 "entry $NQN:a $TARGET 4421"
}

expect_unprotected_and_healed_by_the_driver()
{
	default_host_start 'keep-alive-tmo = 2'
	endpoint_add
	needs_protection
	io_start a
	wait_for subsystem_is a '.unprotected == "refused" and .protection == "none"'
	problem_is unprotected 'a second connection is refused'
	wait_for attrs_are a reconnect_delay 1
	ctrl_id a

	# This way round, the target learns of it too, and frees the slot.
	firewall input 'tcp sport 4421 reject with tcp reset'
	wait_for path_is a '.state == "reconnecting"'
	firewall_off
	io_stop
	ctrl_is_still a "$ID"
}

test_status_tells_of_a_target_that_refuses_a_second_connection()
{
	scripted_disk one-connection strict-host
	expect_unprotected_and_healed_by_the_driver
}

test_status_tells_of_a_target_with_one_id()
{
	scripted_disk static-id
	expect_unprotected_and_healed_by_the_driver
}

test_path_that_waits_makes_way_for_its_own_id()
{
	scripted_disk static-id
	script 4422 namespace 'cmic 2' static-id
	scripted 8009 "entry $NQN:a $TARGET "442{1,2}
	default_host_start 'keep-alive-tmo = 2'
	endpoint_add
	needs_protection
	io_start a
	wait_for is_at_rest a

	firewall output 'tcp dport { 4421, 4422 } reject with tcp reset'
	wait_for attrs_are a state "connecting connecting"
	firewall_off
	wait_for has_paths a trsvcid=442{1,2}
	wait_for is_at_rest a
	io_stop
}

test_successor_that_fails_for_its_own_reason_costs_no_controller()
{
	scripted_disk
	host_start
	endpoint_add
	wait_for has_data a
	ctrl_id a

	scripted 4421 namespace 'cmic 2' 'kas 0'
	host_reload '[discovery]' 'interface = host0'
	wait_for path_is a '.reason == "other" and .errno == 22'
	# Not by sysfs, which shows each attempt as a controller for a moment.
	stays 3 status_is '.counters["controllers-deleted"] == 0'
	wait_for ctrl_is_still a "$ID"
	has_data a

	scripted 4421 namespace 'cmic 2'
	wait_for has_paths a host_iface=host0
}

test_id_that_a_dead_controller_of_another_identity_has_is_passed_over()
{
	target_add a other
	pin_ids a
	by_hand a "hostnqn=$NQN:guest,hostid=${HOSTID/aa/bb},reconnect_delay=600,ctrl_loss_tmo=-1"
	host_start
	endpoint_add "$TARGET" 8009 --subsystem "$NQN:a" --hostnqn "$NQN:guest" --hostid "${HOSTID/aa/bb}"
	wait_for path_is a '.state == "live"'
	port_unlink 1 a
	wait_for path_is a '.state == "reconnecting"'
	# After a failure a trial waits until its ID is free, so the driver gets the same.
	nvme-autodisc add "$TARGET" --port 8009 --subsystem "$NQN:a"
	wait_for path_is a ".hostnqn == \"$HOSTNQN\" and .reason == \"target-refused\""
	port_link 1 a
	wait_for path_is a ".hostnqn == \"$HOSTNQN\" and .state == \"live\""
	kernel_said 'Duplicate cntlid 100'
}

test_each_of_two_identities_keeps_the_disk()
{
	target_add a other
	printf -- "-t tcp -a $TARGET -s 8009 %s\n" "" "-q $NQN:guest -I ${HOSTID/aa/bb}" \
		>/etc/nvme/discovery.conf
	default_host_start
	wait_for has_ctrls 2 a
	needs_protection
	io_start a
	for _ in 1 2; do
		wait_for attrs_are a state "live live live live"
		wait_for status_is '[.subsystems[] | select(.open).protection] == ["anchor", "anchor"]'
		port_unlink 1 a
		wait_for attrs_are a reconnect_delay "86400 86400"
		port_link 1 a
		io_flows
	done
	io_stop
}

test_unloading_gives_paths_their_retries_back()
{
	two_paths
	needs_protection
	io_start a
	wait_for is_at_rest a
	ctrl_id a
	rmmod nvme-autodisc
	attrs_are a reconnect_delay "10 10"
	modprobe nvme-autodisc
	wait_for is_at_rest a 2>/dev/null
	ctrl_is_still a "$ID"
	io_stop
}

test_second_connection_holds_while_the_module_is_away_and_is_taken_over()
{
	one_path
	needs_protection
	io_start a
	wait_for is_at_rest a
	OF_KIND=anchor ctrl_id a
	rmmod nvme-autodisc
	modprobe nvme-autodisc
	wait_for subsystem_is a '.anchor.owned and .paths_live == 1' 2>/dev/null
	OF_KIND=anchor stays 3 ctrl_is_still a "$ID"

	rmmod nvme-autodisc
	port_unlink 1 a
	wait_for attrs_are a reconnect_delay 86400
	port_link 1 a
	modprobe nvme-autodisc
	wait_for endpoint_add 2>/dev/null
	io_flows
	wait_for is_at_rest a
	io_stop
}

test_settings_turn_it_off()
{
	one_path
	needs_protection
	io_start a
	wait_for is_at_rest a
	host_reload 'anchor = no'
	wait_for attrs_are a reconnect_delay 1
	wait_for subsystem_is a '.protection == "none" and .unprotected == "no-anchor"'
	expect_match "$(nvme-autodisc status)" "open, unprotected: one path, and anchor = no"
	host_reload
	wait_for is_at_rest a
	host_reload 'ctrl-loss-tmo = 600'
	wait_for attrs_are a ctrl_loss_tmo 600
	subsystem_is a '.protection == "none" and .unprotected == null'
	io_stop
}

run_tests "$@"
