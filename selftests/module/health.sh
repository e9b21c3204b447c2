#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
# tier: slow
# timeout: 900
#
# What status says of each disk, and how --check rates it.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

test_check_follows_the_paths_and_plain_status_exits_with_0()
{
	check_is 3 '^UNKNOWN: the module .* is not loaded'
	two_paths 'keep-alive-tmo = 2'
	kept_io_start a
	wait_for check_is 0 '^OK: 2 disks, 1 open, 4 live paths$'
	link_dies 1
	wait_for check_is 1 "^WARNING: .*1 of 2 paths are live; tcp $OTHER"
	link_dies 0
	wait_for check_is 2 '^CRITICAL: .*0 of 2 paths'
	expect_status 0 nvme-autodisc status
	expect_status 2 nvme-autodisc status --check --json
	expect_eq "$(jq -c '[.health, .severity]' <<<"$OUTPUT")" '["CRITICAL",2]'
	firewall_off
	wait_for check_is 0 ^OK
	io_stop

	check_is 2 "$NQN:absent is not listed" "$NQN:absent"
	expect_status 3 nvme-autodisc status --bogus --check
	expect_status 2 nvme-autodisc status --bogus
	daemon_stop
	check_is 1 'nvme-autodiscd is not running'
}

test_host_without_such_storage_is_sound_and_so_is_one_that_disconnected_it()
{
	link_add 0
	host_start
	wait_for check_is 0 '^OK: 0 disks'
	endpoint_add
	wait_for check_is 2 'cannot be reached'
	subsys_add a
	port_add 1 "$TARGET"
	port_link 1 a
	wait_for has_data a
	nvme-autodisc disconnect "$NQN:a"
	wait_for check_is 0 '^OK: 0 disks'
}

test_disk_has_its_size_its_lasting_name_its_users_and_its_ana_states()
{
	local udevd=/usr/lib/systemd/systemd-udevd

	require mkfs.ext4 "$udevd"
	spawn udev "$udevd"
	defer rm -rf /run/udev /dev/disk
	wait_for udevadm control --ping 2>/dev/null
	two_paths
	ana_set 2 non-optimized
	mkfs.ext4 -q "$DISK"
	mkdir "$TMP/a b"
	mount "$DISK" "$TMP/a b"
	defer umount "$TMP/a b"
	wait_for disk_is a "[.paths[].ana_state] | sort == [\"non-optimized\", \"optimized\"]"
	wait_for disk_is a ".by_id == \"/dev/disk/by-id/nvme-$(<"/sys/block/${DISK##*/}/wwid")\""
	disk_is a ".device == \"$DISK\" and .size == 8388608 and .paths_usable == 2 and
		   .users == [{kind: \"mount\", name: \"$TMP/a b\"}]"
	disk_is other '.users == []'
	expect_status 0 nvme-autodisc status
	expect_match "$OUTPUT" "$DISK +8.0 MiB +nvme[0-9]+ [a-z-]+, nvme[0-9]+ [a-z-]+ +$TMP/a b"
}

test_live_paths_that_ana_forbids_are_a_problem_and_wait_waits()
{
	two_paths
	ana_set 2 inaccessible
	wait_for disk_is a '.paths_usable == 1'
	check_is 0 ^OK
	status_is '.problems == []'
	ana_set 2 persistent-loss
	wait_for check_is 1 'ANA persistent-loss'
	ana_set 1 inaccessible
	wait_for check_is 2 'has no usable path: the target reports ANA'
	problem_is inaccessible "$NQN:a: $DISK has no usable path"
	expect_status 3 nvme-autodisc wait -t 0 "$NQN:a"

	spawn wait nvme-autodisc wait "$NQN:a"
	stays 2 not gone "$PID"
	ana_set 2 non-optimized
	wait_for gone "$PID"
	expect_eq "$(<"$TMP/wait.log")" "$DISK"
}

test_disk_that_was_never_accessible_is_a_problem_too()
{
	target_add a
	ana_set 1 inaccessible
	host_start
	endpoint_add
	wait_for problem_is inaccessible "$NQN:a: /dev/nvme"
	disk_is a '.size == null'
	ana_set 1 optimized
	wait_for has_data a
	wait_for check_is 0 ^OK
}

test_target_without_digests_is_named_and_one_with_them_is_connected()
{
	link_add 0
	data_port a
	scripted 8009 "$(listed a)"
	host_start 'data-digest = yes'
	endpoint_add
	wait_for endpoint_is '.reason == "no-digest" and (.message | test("data-digest"))'
	host_reload "[subsystem $NQN:a]" 'hdr-digest = yes' 'data-digest = yes'
	wait_for has_data a
}

test_unreachable_subsystem_is_a_problem_beside_one_with_a_disk()
{
	link_add 0
	data_port a
	scripted 8009 "$(listed a)" "entry $NQN:a 203.0.113.1 4420" \
		"entry $NQN:far 203.0.113.1 4420" "entry $NQN:closed $TARGET 4421"
	host_start
	endpoint_add
	wait_for has_data a
	wait_for status_is "[.problems[].message | split(\"[ :]+\"; null)[1]] | sort == [\"closed\", \"far\"]"
	check_is 2 ^CRITICAL
	check_is 0 ^OK "$NQN:a"
}

advertised_start()
{
	advertise array
	avahi_start
	default_host_start 'keep-alive-tmo = 2' '[discovery]' 'ip-family = ipv4'
	parameter forget_after 5
}

test_open_disk_misses_an_advertised_path_until_the_administrator_lets_it_go()
{
	two_ports
	advertised_start
	wait_for has_ctrls 4
	kept_io_start a
	link_dies 1
	WAIT=200 wait_for endpoint_is .withdrawn
	stays 20 check_is 1 "$NQN:a: 1 of 2 paths" "$NQN:a"
	nvme-autodisc remove "$OTHER"
	wait_for check_is 0 ^OK "$NQN:a"
	io_stop
}

test_only_path_to_a_silent_target_still_counts_and_says_since_when()
{
	target_add a
	advertised_start
	parameter forget_after 600
	wait_for has_data a
	link_dies 0
	WAIT=200 wait_for endpoint_is '.withdrawn and .forget_ms'
	subsystem_is a '.paths_wanted == 1 and .paths_live == 0'
	problem_is degraded "0 of 1 paths are live.*(no answer|unreachable).*; down since $(date +%Y)-"
	path_is a '.down_seconds > 3'
	check_is 2 ^CRITICAL
}

OTHER_ID=hostnqn=$HOSTNQN,hostid=8009d15c-0000-4000-8000-0000000000bb

test_program_with_our_nqn_and_another_id_is_named_and_gets_in_between_polls()
{
	require nvme
	target_add a b
	host_start '[deny]' 'subsystem = *'
	endpoint_add
	wait_for log_has 3
	wait_for logs_are_read
	status_is 'all(.problems[]; .code != "identity-conflict")'
	not by_hand a "$OTHER_ID" 2>/dev/null
	problem_is identity-conflict 'our host NQN with another host ID.*persistent = no'

	host_reload 'persistent = no' '[deny]' 'subsystem = *'
	wait_for has_ctrls 0 discovery
	stays 3 endpoint_is '.state == "live"'
	by_hand a "$OTHER_ID"
	WAIT=60 wait_for endpoint_is '.reason == "identity-conflict"'
	nvme disconnect -n "$NQN:a"
	WAIT=60 wait_for endpoint_is '.state == "live"'
	dmesg -C
}

test_polled_log_brings_new_subsystems_and_persistent_comes_back()
{
	target_add a
	host_start 'persistent = no'
	parameter poll_interval 5
	endpoint_add
	wait_for has_data a
	wait_for has_ctrls 0 discovery
	subsys_add b
	port_link 1 b
	wait_for has_data b
	stays 12 check_is 0 ^OK
	(($(counter connects) < 12)) || fail "it connects more often than it polls"
	host_reload
	wait_for has_ctrls 1 discovery
	stays 7 has_ctrls 1 discovery
}

run_tests "$@"
