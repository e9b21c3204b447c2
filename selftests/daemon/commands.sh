#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
#
# status, wait, monitor, add and remove.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

# gives_reason REGEX [ARGUMENT...]: wait finds no disk, and says this.
gives_reason()
{
	expect_status 3 nvme-autodisc wait --timeout 0 "${@:2}"
	[[ $OUTPUT =~ $1 ]]
}

test_wait_says_how_far_the_way_to_the_disk_goes()
{
	gives_reason 'module nvme-autodisc is not loaded'
	modprobe nvme-autodisc
	gives_reason 'nvme-autodiscd is not running.*no policy'

	link_add 0
	in_target ip link set target0 down
	daemon_ready --interface='host*' --subsystem="$NQN:a"
	wait_for gives_reason 'no link on host0'
	in_target ip link set target0 up
	wait_for gives_reason 'nothing advertised on host0'

	nvme-autodisc add 198.18.0.2 --interface host0
	wait_for gives_reason '198.18.0.2:8009: cannot be reached: connection refused'

	subsys_add b
	port_add 1 198.18.0.2
	port_link 1 b
	wait_for gives_reason "$NQN:a is not listed for host NQN $(<"$RUN/hostnqn")" -s "$NQN:a"
	gives_reason "$NQN:b at 198.18.0.2:8009: refused by policy: the subsystem" -s "$NQN:b"
	wait_for logs_are_read
	status_is '[.problems[].code] == ["not-listed"] and
		any(.controllers[0].entries[]; .reason == "policy-subsystem")'
}

test_wait_says_when_the_target_refuses()
{
	local host=nqn.2026-12.org.example:host

	fixed_target a
	echo 0 >"$NVMET/subsystems/$NQN:a/attr_allow_any_host"
	mkdir "$NVMET/hosts/$host"
	echo "$SECRET" >"$NVMET/hosts/$host/dhchap_key"
	ln -s "$NVMET/hosts/$host" "$NVMET/subsystems/$NQN:a/allowed_hosts/"
	daemon_ready --hostnqn="$host"
	wait_for gives_reason "$NQN:a at .*: refused by the target"

	# The supervisor has wiped the secret by the time the module returns.
	settings "[subsystem $NQN:a]" "dhchap-secret = $SECRET"
	daemon_reload
	wait_for has_data a
	host_clean
	modprobe nvme-autodisc
	wait_for has_data a
}

test_wait_starts_first_and_ends_when_every_subsystem_has_a_disk()
{
	local waiter a

	fixed_target a
	subsys_add b
	nvme-autodisc wait -s "$NQN:a" -s '*:b' --progress >"$TMP/disks" 2>"$TMP/wait.log" &
	waiter=$!
	daemon_start
	wait_for file_has "$TMP/wait.log" 'waiting: \*:b is not listed'
	wait_for has_disk a
	a=$DISK

	port_link 1 b
	wait "$waiter"
	has_data b
	expect_eq "$(<"$TMP/disks")" "$a"$'\n'"$DISK"
}

test_status_leads_from_endpoint_to_block_device_for_any_user()
{
	fixed_target a
	daemon_start
	expect_status 0 as_nobody nvme-autodisc wait --timeout 30 --json
	has_disk a
	jq -e ". == {ready: true, block_devices: [\"$DISK\"], problems: []}" <<<"$OUTPUT"

	wait_for status_is "(.controllers | INDEX(.id)) as \$by_id |
		\$by_id[.endpoints[0].controller | tostring].entries[] |
		select(.type == \"io\") | \$by_id[.controller | tostring] |
		.nqn == \"$NQN:a\" and .block_devices == [\"$DISK\"]"
	wait_for logs_are_read
	expect_status 0 as_nobody nvme-autodisc status
	expect_match "$OUTPUT" "running as process $DAEMON_PID.*tcp:198.18.0.2:8009 +live.*
  discovery controller +live.*registration.*
    $NQN:a +live +nvme[0-9]+ +tcp 198.18.0.2:8009 +$DISK.*connects=2"
}

test_added_endpoint_connects_and_leaves_its_disk_when_removed()
{
	target_add a
	daemon_ready
	expect_status 0 nvme-autodisc add 198.18.0.2:8009
	expect_eq "$OUTPUT" tcp:198.18.0.2:8009
	wait_for has_disk a

	expect_status 1 as_nobody nvme-autodisc remove tcp:198.18.0.2:8009
	expect_match "$OUTPUT" 'run this as root'
	nvme-autodisc remove tcp:198.18.0.2:8009
	wait_for has_ctrls 0 discovery
	has_data a
	expect_status 3 nvme-autodisc remove tcp:198.18.0.2:8009
}

test_refusal_comes_in_the_words_of_the_module()
{
	modprobe nvme-autodisc
	expect_status 2 nvme-autodisc add 224.0.0.1
	expect_match "$OUTPUT" 'multicast'
	expect_status 2 nvme-autodisc add --name $'tab\there' 198.18.0.2
	expect_match "$OUTPUT" 'cannot add .*: a name is printable ASCII'
	expect_status 1 as_nobody nvme-autodisc add 198.18.0.2
	expect_match "$OUTPUT" 'run this as root'
	expect_status 0 nvme-autodisc add 198.18.0.2
	expect_match "$OUTPUT" 'nothing connects until nvme-autodiscd'
	expect_status 1 unshare --net nvme-autodisc status
	expect_match "$OUTPUT" 'initial network namespace'
}

test_monitor_follows_the_module_across_a_reload()
{
	local id

	modprobe nvme-autodisc
	spawn monitor nvme-autodisc monitor --json
	wait_for file_has "$TMP/monitor.log" '"event":"ready"'
	rmmod nvme-autodisc
	modprobe nvme-autodisc
	wait_for file_has "$TMP/monitor.log" '"module-unloaded".*"module-loaded"'

	id=$(nvme-autodisc add --json --name 'an "array"' 198.18.0.2 | jq .id)
	wait_for file_has "$TMP/monitor.log" '"event":"endpoint".*"name":"an \\"array\\""'
	nvme-autodisc remove "$id"
	wait_for file_has "$TMP/monitor.log" "\"endpoint-removed\".*\"id\":$id,"
}

run_tests "$@"
