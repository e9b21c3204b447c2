#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
# timeout: 600
#
# A target restarts under an open disk.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

# refuse_once_back NAME: the port returns with only its other subsystem.
refuse_once_back()
{
	local refusals

	kernel_log
	refusals=$(grep -c "Connect Invalid Data" "$TMP/kernel" || :)
	port_unlink 1 "$1" other
	port_link 1 other
	wait_for kernel_said "(Connect Invalid Data.*){$((refusals + 1))}"
	! driver_gives_up || wait_for has_ctrls 0 "$1"
}

test_file_system_outlives_do_not_retry_twice()
{
	local round

	target_add a other
	pin_ids a
	advertise array
	avahi_start use-ipv6=no
	default_host_start
	wait_for has_data a
	mke2fs -q -F -t ext4 "$DISK"
	mkdir "$TMP/mnt"
	mount "$DISK" "$TMP/mnt"
	defer umount -l "$TMP/mnt"
	wait_for subsystem_is a .open

	for round in 1 2; do
		! driver_gives_up || wait_for subsystem_is a \
			'.protection == "anchor" and .anchor.state == "live"'
		refuse_once_back a
		echo "round $round" >"$TMP/text"
		spawn write dd if="$TMP/text" of="$TMP/mnt/$round" conv=fsync
		port_link 1 a
		wait "$PID"
		wait_for has_paths a "$TARGET"
	done
	umount "$TMP/mnt"
	e2fsck -fn "$DISK" >"$TMP/fsck.log" 2>&1
	expect_eq "$(debugfs -R 'cat 2' "$DISK" 2>/dev/null)" "round 2"
	not kernel_said 'I/O error|Duplicate cntlid'
}

test_status_has_the_answer_of_a_target_that_goes_on_refusing()
{
	target_add a other
	default_host_start
	endpoint_add
	kept_io_start a
	port_unlink 1 a
	# The log has dropped it, so it takes a second one to keep it wanted.
	scripted 8010 "entry $NQN:a $TARGET 8009"
	endpoint_add "$TARGET" 8010
	wait_for problem_is degraded '0 of 1 paths are live.*NVMe status 0x182'
	port_link 1 a
	io_flows
	wait_for has_paths a "$TARGET"
	io_stop
}

# The control: it is the fault that it is taken for.
test_disk_of_nvme_cli_does_not_outlive_do_not_retry()
{
	local disk

	require nvme
	target_add a other
	nvme connect-all -t tcp -a "$TARGET" -s 8009 --ctrl-loss-tmo=-1 \
		--reconnect-delay=1 >/dev/null
	wait_for has_data a
	exec {disk}<"$DISK"
	port_unlink 1 a
	wait_for kernel_said "Connect Invalid Data Parameter"
	if ! driver_gives_up; then
		wait_for kernel_said 'Failed reconnect attempt 2'
	else
		wait_for not has_disk a
		port_link 1 a
		expect_eq "$(dd bs=4096 count=1 iflag=direct status=none <&"$disk")" ""
	fi
}

test_io_resumes_at_a_new_address_although_the_old_ids_are_handed_out()
{
	local old

	link_add 0
	subsys_add a
	pin_ids a
	port_add 1 0.0.0.0
	port_link 1 a
	advertise array
	avahi_start use-ipv6=no
	default_host_start
	kept_io_start a
	ctrls a
	old=${CTRLS[0]}

	port_unlink 1 a
	avahi_stop
	renumber "$TARGET" 198.18.0.3
	port_link 1 a
	avahi_start use-ipv6=no
	io_flows
	wait_for has_paths a traddr=198.18.0.3,
	io_stop
	not kernel_said 'Duplicate cntlid'
	# I/O would have spun on a controller whose deletion waits for a reconnect.
	wait_for kernel_said "$old: Removing ctrl"
	kernel_said "$old: Failed reconnect.*$old: Removing controller"
	status_is '.counters["controllers-replaced"] == 1'
}

# A port on :: that was read over IPv4, with only link-local addresses besides.
wildcard_port_over_ipv4()
{
	link_add 0
	ip address del 2001:db8::1/64 dev host0
	in_target ip address del 2001:db8::2/64 dev target0
	subsys_add a
	port_add 1 ::
	port_link 1 a
	advertise array
	firewall output 'meta nfproto ipv6 tcp dport 8009 reject with tcp reset'
	avahi_start
	default_host_start
	kept_io_start a
	has_paths a "traddr=$TARGET,"
	firewall_off
	firewall output 'meta nfproto ipv4 tcp flags == syn reject with tcp reset'
}

discovery_is_link_local()
{
	status_is '[.controllers[] | select(.discovery) | .address, .state] ==
		["fe80::2", "live"] and .endpoints[0].state == "live"'
}

test_wildcard_port_is_one_path_after_the_target_restarts()
{
	wildcard_port_over_ipv4
	port_unlink 1 a
	port_link 1 a
	wait_for discovery_is_link_local
	firewall_off
	io_flows
	wait_for has_paths a host_iface=host0
	stays 2 has_ctrls 1 a
	io_stop
}

test_wildcard_port_is_one_path_after_the_module_restarts()
{
	wildcard_port_over_ipv4
	rmmod nvme-autodisc
	modprobe nvme-autodisc
	wait_for discovery_is_link_local
	wait_for entry_is a '.controller'
	wait_for has_paths a host_iface=host0
	stays 2 has_ctrls 1 a
	io_stop
}

test_status_names_a_namespace_that_was_made_anew_or_is_missing()
{
	local namespace=$NVMET/subsystems/$NQN:a/namespaces/1 uuid disk

	target_add a
	uuid=$(<"$namespace/device_uuid")
	default_host_start
	endpoint_add
	wait_for has_data a
	exec {disk}<"$DISK"
	wait_for subsystem_is a .open
	! driver_gives_up || wait_for is_protected a

	port_unlink 1 a
	set_uuid a "$HOSTID"
	port_link 1 a
	wait_for problem_is namespace-changed \
		"$DISK .namespace 1, uuid.$uuid.: .*other identifiers.*device_uuid"
	echo 0 >"$namespace/enable"
	wait_for problem_is disk-lost 'no longer shows the namespace'

	# No dead controller keeps it, so it returns as another disk.
	wait_for not has_disk a
	set_uuid a "$uuid"
	wait_for problem_is disk-lost 'removed the disk while it was open'
	exec {disk}<&-
	wait_for status_is '.problems == []'
	wait_for has_data a
}

test_driver_retries_every_second_until_the_module_leaves()
{
	target_add a b
	default_host_start "[subsystem $NQN:b]" 'reconnect-delay = 4'
	endpoint_add
	wait_for has_ctrls 2
	expect_eq "$(ctrl_attr a reconnect_delay) $(ctrl_attr b reconnect_delay)" "1 4"

	rmmod nvme-autodisc
	expect_eq "$(ctrl_attr a reconnect_delay) $(ctrl_attr b reconnect_delay)" "10 4"
	expect_eq "$(ctrl_attr a ctrl_loss_tmo)" off
	modprobe nvme-autodisc
	ctrls a
	wait_for file_has "/sys/class/nvme/${CTRLS[0]}/reconnect_delay" '^1$'
}

run_tests "$@"
