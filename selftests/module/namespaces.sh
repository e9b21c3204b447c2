#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
# tier: slow
# timeout: 900
#
# Volumes are unmapped, made anew, added and retired.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

unmap() { rmdir "$NVMET/subsystems/$NQN:a/namespaces/1"; }

# disk_open: until the case ends or FD is closed, and protected where it can be.
disk_open()
{
	exec {FD}<"$DISK"
	wait_for subsystem_is a .open
	! driver_gives_up || wait_for is_protected a
}

expect_open_disk_fails()
{
	spawn reader bash -c "dd bs=4096 count=1 iflag=direct <&$FD | grep -q data"
	READER=$PID
	expect_read_fails
	file_has "$TMP/reader.log" '0\+0 records in'
}

# second_link_dies: its controller stays, and has the namespaces.
second_link_dies()
{
	port_unlink 2 a other
	wait_for attrs_are a state "connecting live"
}

test_unmapped_volume_fails_and_its_number_serves_again_while_it_is_open()
{
	one_path
	disk_open
	unmap
	wait_for not has_disk a
	expect_open_disk_fails
	wait_for problem_is disk-lost 'no longer shows the namespace'
	namespace_add a 1
	wait_for has_namespace a 1
}

test_number_of_a_volume_that_was_used_and_closed_serves_again()
{
	one_path
	disk_open
	exec {FD}<&-
	unmap
	namespace_add a 1
	wait_for has_namespace a 1
}

test_number_that_is_reused_while_the_module_is_away_serves_again()
{
	two_paths
	rmmod nvme-autodisc
	firewall output 'tcp dport 8009 reject with tcp reset'
	write_all a reconnect_delay 1
	in_target ss -K 'sport 8009' >/dev/null
	unmap
	namespace_add a 1
	firewall_off
	wait_for kernel_said 'identifiers changed.*identifiers changed'
	stays 2 not has_disk a

	modprobe nvme-autodisc
	wait_for has_namespace a 1
}

test_dead_path_does_not_keep_an_unmapped_volume()
{
	two_paths
	disk_open
	second_link_dies
	unmap
	wait_for disk_has_paths 1
	expect_open_disk_fails
	namespace_add a 1
	wait_for has_namespace a 1
}

test_dead_path_does_not_keep_the_number_of_a_closed_volume()
{
	two_paths
	second_link_dies
	unmap
	namespace_add a 1
	wait_for kernel_said "IDs don't match"
	wait_for attrs_are a state live
	wait_for has_namespace a 1
}

# The deletion waits for the reconnect in flight, and keeps the number that long.
test_number_serves_again_when_a_slow_deletion_has_ended()
{
	local dead

	two_paths
	all_ctrls a
	dead=$(grep -lF "traddr=$OTHER," "${ALL[@]/%//address}")
	firewall output "ip daddr $OTHER drop"
	in_target ss -K "src $OTHER" >/dev/null
	wait_for attrs_are a state "connecting live"
	unmap
	namespace_add a 1
	wait_for kernel_said "IDs don't match"
	nap 1.2
	# On a slow machine the module may have come first.
	echo 1 >"${dead%/*}/delete_controller" || :
	wait_for not test -e "$dead"
	wait_for has_namespace a 1
}

test_other_disks_stay_protected_when_a_volume_is_unmapped()
{
	local first

	two_paths
	needs_protection
	first=$DISK
	namespace_add a 2
	wait_for has_namespace a 2
	wait_for disk_has_paths 2
	disk_open
	second_link_dies
	unmap
	wait_for not test -e "$first"
	wait_for is_at_rest a

	port_unlink 1 a
	wait_for attrs_are a reconnect_delay 86400
	port_link 1 a
	expect_eq "$(dd bs=4096 count=1 iflag=direct status=none <&"$FD" | head -n 1)" "data of a 2"
}

test_disk_that_came_after_a_path_died_gets_a_controller_that_waits()
{
	two_paths
	needs_protection
	disk_open
	second_link_dies
	wait_for waits_at a "$OTHER"
	namespace_add a 2
	wait_for has_namespace a 2
	exec {FD}<"$DISK"
	wait_for subsystem_is a '.protection == "anchor"'
	# The live path waits too, until the second connection has found the new disk.
	wait_for attrs_are a reconnect_delay "1 86400 86400"

	port_unlink 1 a
	wait_for attrs_are a reconnect_delay "86400 86400"
	port_link 1 a
	expect_eq "$(dd bs=4096 count=1 iflag=direct status=none <&"$FD" | head -n 1)" "data of a 2"
}

# renumbered_and_unmapped COMMAND...: that runs while the target is away.
renumbered_and_unmapped()
{
	link_add 0
	subsys_add a
	port_add 1 0.0.0.0
	port_link 1 a
	advertise array
	avahi_start use-ipv6=no
	default_host_start
	wait_for has_data a
	disk_open

	port_unlink 1 a
	avahi_stop
	renumber "$TARGET" 198.18.0.3
	unmap
	"$@"
	port_link 1 a
	avahi_start use-ipv6=no
	WAIT=60 expect_open_disk_fails
}

test_volume_that_is_unmapped_as_its_port_gets_a_new_address_fails()
{
	renumbered_and_unmapped :
	namespace_add a 1
	wait_for has_namespace a 1
}

# The new module cannot know that the two addresses are one port.
reuse_and_reload()
{
	namespace_add a 1
	daemon_stop
	rmmod nvme-autodisc
	default_host_start
}

test_number_that_is_reused_at_an_unknown_address_serves_again()
{
	renumbered_and_unmapped reuse_and_reload
	wait_for has_namespace a 1
}

# To the host, the second port may be another target with the same NQN.
test_other_target_of_the_same_name_costs_no_disk_whose_port_is_listed()
{
	local uuid

	link_add 0
	data_port a
	scripted 8009 "$(listed a)"
	default_host_start 'keep-alive-tmo = 2'
	endpoint_add
	wait_for has_data a
	kept_io_start a
	firewall output 'tcp dport 4420 reject with tcp reset'
	wait_for path_is a '.state == "reconnecting"'
	uuid=$(<"/sys/block/${DISK##*/}/uuid")
	set_uuid a "$HOSTID"
	port_add 2 "$TARGET" 4422
	port_link 2 a
	scripted 8009 "$(listed a)" "entry $NQN:a $TARGET 4422"
	wait_for problem_is namespace-changed 'other identifiers'
	stays 15 test -e "$DISK"
	set_uuid a "$uuid"
	firewall_off
	io_stop
}

# The other port never had it, so its word counts for nothing.
test_namespace_of_one_port_waits_for_that_port()
{
	link_add 0
	script 4421 namespace 'cmic 2'
	script 4422 'cmic 2'
	scripted 8009 "entry $NQN:a $TARGET "442{1,2}
	default_host_start 'keep-alive-tmo = 2'
	endpoint_add
	wait_for has_ctrls 2 a
	kept_io_start a
	firewall output 'tcp dport 4421 reject with tcp reset'
	wait_for path_is a '.state == "reconnecting"'
	stays 20 has_disk a
	firewall_off
	io_stop
}

test_frozen_disk_holds_up_nothing_else()
{
	local format

	require nvme
	link_add 0
	data_port b
	script 4421 namespace 'cmic 2' 'slow-format 25'
	scripted 8009 "entry $NQN:a $TARGET 4421"
	host_start
	endpoint_add
	wait_for has_data a
	spawn format nvme admin-passthru "$DISK" --opcode=0x80 --namespace-id=1 --timeout=50000
	format=$PID
	wait_for subsystem_is a .open
	stays 3 saw 1 '^4421 connect'
	scripted 8009 "entry $NQN:a $TARGET 4421" "$(listed b)"
	# Its disk has to wait: the driver compares identifiers under every subsystem's lock.
	wait_for path_is b '.state == "live"'
	not gone "$format"
	wait "$format"
	wait_for has_data b
	! driver_gives_up || wait_for is_protected a
}

# retire: the target goes for good, and its endpoint is forgotten.
retire()
{
	unadvertise array
	# A log that was read between the unlinks would drop the first of them.
	firewall input 'tcp sport 8009 drop'
	port_unlink 1 a b c
	firewall_off
	wait_for status_is '[.controllers[] | select(.discovery | not).reason] ==
		[range(3) | "port-closed"]'
}

test_closed_disks_go_with_their_endpoint_and_return_with_the_target()
{
	target_add a b c
	advertise array
	avahi_start use-ipv6=no
	default_host_start "[subsystem $NQN:b]" 'ctrl-loss-tmo = -1'
	wait_for has_ctrls 3
	wait_for has_data c
	retire
	# As blkid would.
	read_start
	set_knob /sys/module/nvme_autodisc/parameters/forget_after 1
	wait_for status_is '.endpoints == []'
	expect_read_fails
	wait_for not has_disk a
	has_disk b

	port_link 1 a b c
	advertise array
	wait_for has_ctrls 3
	wait_for has_data a
}

test_open_disk_outlives_its_advertisement()
{
	target_add a b c
	advertise array
	avahi_start use-ipv6=no
	default_host_start
	wait_for has_ctrls 3
	kept_io_start a
	retire
	set_knob /sys/module/nvme_autodisc/parameters/forget_after 1
	stays 8 subsystem_is a '.paths_live == 0 and .paths_wanted == 1'
	port_link 1 a b c
	io_stop
}

# Each path is in a log of its own, and the disk is open.
two_advertised_paths()
{
	target_add a
	link_add 1
	port_add 2 "$OTHER"
	port_link 2 a
	script 8010 "entry $NQN:a $TARGET 8009"
	scripted 8011 "entry $NQN:a $OTHER 8009"
	advertise first 8010
	advertise second 8011
	avahi_start use-ipv6=no allow-interfaces=target0 '[publish]' publish-aaaa-on-ipv4=no
	default_host_start 'keep-alive-tmo = 2'
	wait_for has_ctrls 2 a
	kept_io_start a
	set_knob /sys/module/nvme_autodisc/parameters/forget_after 1
}

second_path_is_retired()
{
	firewall output 'tcp dport 8011 reject with tcp reset'
	port_unlink 2 a
	unadvertise second
}

test_lost_path_is_missed_until_it_is_let_go()
{
	two_advertised_paths
	second_path_is_retired
	wait_for endpoint_is '.withdrawn and .state == "failed"'
	wait_for problem_is degraded '1 of 2 paths are live'
	stays 8 problem_is degraded '1 of 2 paths are live'

	nvme-autodisc remove "$(status '.endpoints[] | select(.withdrawn).id')"
	wait_for has_paths a "$TARGET"
	wait_for status_is '.problems == []'
	io_stop
}

third_path_comes()
{
	two_advertised_paths
	nap 12
	port_add 3 "$OTHER" 4420
	port_link 3 a
	endpoint_add "$OTHER" 4420
	wait_for has_ctrls 3 a
}

test_path_that_dies_just_after_another_has_come_is_not_missed()
{
	third_path_comes
	second_path_is_retired
	wait_for has_paths a "$TARGET" trsvcid=4420
	wait_for status_is '.problems == []'
	io_stop
}

test_path_that_dies_long_after_another_has_come_is_missed()
{
	third_path_comes
	nap 12
	second_path_is_retired
	wait_for endpoint_is '.withdrawn and .state == "failed"'
	stays 8 problem_is degraded '2 of 3 paths are live'
	io_stop
}

run_tests "$@"
