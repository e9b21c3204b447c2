#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
# tier: slow
# timeout: 600
#
# What is slow, broken or huge holds up nothing else.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup() { link_add 0; }

at_4421() { printf "entry $NQN:%s $TARGET 4421\n" "$@"; }

test_fabric_that_drops_large_frames_never_gets_a_connect()
{
	link_add 1
	drop_large_frames 1
	subsys_add a
	port_add 1 "$TARGET" 4420
	port_add 2 198.18.1.2
	port_link 1 a
	port_link 2 a
	scripted 8010 "entry $NQN:a 198.18.1.2 8009" "$(listed a)"
	host_start
	endpoint_add 198.18.1.2
	endpoint_add "$TARGET" 8010
	wait_for has_data a
	wait_for problem_is degraded '1 of 2 paths are live; tcp 198.18.1.2:8009: .*check the MTU'
	wait_for endpoint_is '.reason == "mtu"'
	not kernel_said 'nvme nvme[0-9]+: [^;]*time'
	expect_eq "$(counter connects)" 2

	# In this order, or a connection could be made with the MTU that is to go.
	ip link set host1 mtu 1500
	firewall_off
	wait_for has_ctrls 2 a
}

test_slow_refusal_is_told_and_never_takes_the_slot()
{
	script 4421 "only $NQN:bad" 'refuse-after 9'
	scripted 8009 "$(at_4421 bad good1)"
	host_start
	endpoint_add
	wait_for has_ctrls 1 good1
	wait_for path_is bad '.reason == "target-refused" and .nvme_status == 16770'
	problem_is degraded 'Connect Invalid Parameters.*NVMe status 0x182'

	scripted 8009 "$(at_4421 bad good1 good2)"
	wait_for has_ctrls 1 good2
	scripted 8009 "$(at_4421 good1 good2 good3)"
	host_reload
	wait_for has_ctrls 1 good3
	saw 0 'connect .*:bad'
}

test_subsystem_that_holds_the_driver_does_not_rest_its_port()
{
	script 4421 "only $NQN:bad" 'refuse-after 9' driver-only
	scripted 8009 "$(at_4421 bad)"
	host_start
	endpoint_add
	wait_for path_is bad '.reason == "stalled" and .retry_ms > 5000'
	scripted 4421 "only $NQN:bad" 'refuse-after 0'
	scripted 8009 "$(at_4421 bad good)"
	wait_for has_ctrls 1 good
	saw 1 'connect .*:bad'
}

# These pass their trials, so only the queue stands between them and the slot.
test_distant_target_goes_before_twelve_slow_refusals()
{
	local id

	link_add 1
	subsys_add first a
	port_add 1 198.18.1.2
	port_link 1 first
	script 4421 'refuse-after 4' driver-only
	scripted 8010 "$(at_4421 bad{1..12})"
	host_start
	endpoint_add 198.18.1.2
	wait_for has_data first
	tc qdisc add dev host1 root netem delay 100ms || skip "no netem"
	endpoint_add "$TARGET" 8010
	wait_for status_is '.counters["connect-failures"] > 0'

	trace_start nvme_autodisc/nvme_autodisc_ctrl
	port_link 1 a
	wait_for has_data a
	id=$(status ".controllers[] | select(.nqn == \"$NQN:a\").id")
	expect_eq "$(sed -n "/id=$id state=queued/,/id=$id state=connecting/p" \
		"$TRACING/trace" | grep -o 'id=[0-9]* state=connecting')" \
		"id=$id state=connecting"
	scripted 4421
}

referrals() { printf "entry $DISCOVERY_NQN $TARGET %s subtype=1\n" "$@"; }

test_ports_that_list_each_other_have_one_endpoint_each()
{
	local port all

	all=$(referrals {8101..8133})
	for port in {8101..8133}; do
		script "$port" "$all"
	done
	scripted
	host_start
	endpoint_add "$TARGET" 8101
	WAIT=90 wait_for log_has $((33 * 33))
	status_is '[.endpoints[].port] | sort == [range(8101; 8134)]'
	has_ctrls 33 discovery

	nvme-autodisc remove "$TARGET:8101"
	WAIT=90 wait_for status_is '.endpoints == [] and .controllers == []'
}

test_referrals_leave_room_for_other_endpoints()
{
	data_port a
	scripted 8009 "$(referrals {10001..11100})"
	host_start
	endpoint_add
	wait_for log_has 1100
	status_is '[.endpoints[] | select(.source == "referral")] | length == 512 and
		all(.port <= 10512)'
	endpoint_add "$TARGET" 4420
	wait_for has_data a
}

test_keep_alive_comes_back_after_one_refusal()
{
	scripted 8009 refuse-once
	host_start
	endpoint_add
	wait_for saw 1 '^8009 connect .* kato=0'
	wait_for saw 1 '^8009 connect .* kato=30000'
	wait_for endpoint_is '.state == "live"'
	wait_for has_ctrls 1 discovery
	expect_eq "$(ctrl_attr discovery kato)" 30
}

test_partition_rescan_on_a_dead_path_does_not_hold_up_unloading()
{
	local rescan

	link_add 1
	data_port a
	scripted 8009 "$(listed a)"
	host_start 'disconnect = unused' 'keep-alive-tmo = 2'
	endpoint_add 198.18.1.2
	wait_for has_data a
	in_target ip link set target0 down
	wait_for path_is a '.state == "reconnecting"'
	spawn rescan blockdev --rereadpt "$DISK"
	rescan=$PID
	defer in_target ip link set target0 up
	wait_for subsystem_is a .open

	scripted 8009
	wait_for path_is a '.reason == "in-use"'
	spawn rmmod rmmod nvme-autodisc
	wait_for not module_is_loaded
	not gone "$rescan"
	in_target ip link set target0 up
	wait "$rescan"
}

# entries_held_back LINE...: a log that is read, and that the policy forbids.
entries_held_back()
{
	scripted 8009 "$@"
	host_start '[allow]' "subsystem = $NQN:none"
	endpoint_add
	wait_for endpoint_is '.state == "live"'
}

# Pages are traced with the flags that the allocator really went by.
test_nothing_under_the_lock_waits_for_io_or_for_a_new_thread()
{
	local event=$TRACING/events/kmem/mm_page_alloc flags

	entries_held_back "$(at_4421 x{1..500})"
	expect_eq "$(grep -Elx '(kworker/R-)?nvme-autodisc(-j.*)?' /proc/[0-9]*/comm |
		wc -l)" 2

	trace_start kmem/mm_page_alloc
	defer bash -c "echo 0 >$event/filter"
	echo "common_pid == $DAEMON_PID" >"$event/filter"
	set_knob "$TRACING/options/stacktrace" 1
	: >"$TRACING/trace"
	host_reload
	flags=$(awk '/gfp_flags=/ { flags = $NF } /=> ad_entry_apply_log/ { print flags }' \
		"$TRACING/trace" | sort -u)
	expect_match "$flags" gfp_flags=
	[[ ! $flags =~ GFP_KERNEL|GFP_IO|GFP_NOFS|GFP_FS ]] || fail "$flags"
}

# The lock is held for as long as routes are compared, so that is counted.
test_many_addresses_for_one_subsystem_cost_no_more_than_many_subsystems()
{
	local i entries=() compared

	[[ -e /sys/bus/event_source/devices/kprobe ]] || skip "the kernel lacks CONFIG_KPROBE_EVENTS"
	in_full 1000 4000
	for ((i = 0; i < COUNT; i++)); do
		entries+=("entry $NQN:a 198.19.$((i / 250)).$((i % 250 + 1)) 4421")
	done
	in_target ip route add local 198.19.0.0/16 dev lo
	ip route add 198.19.0.0/16 via "$TARGET"
	entries_held_back "${entries[@]}"

	trace_start nvme_autodisc/nvme_autodisc_log
	echo 'p:compare nvme_autodisc:ad_route_same_port' >"$TRACING/kprobe_events"
	defer bash -c ": >$TRACING/kprobe_events"
	set_knob "$TRACING/events/kprobes/compare/enable" 1
	host_reload
	host_reload
	read -r _ compared _ <"$TRACING/kprobe_profile"
	subsystem_is a ".paths_wanted == $COUNT"
	echo "$compared comparisons for $COUNT entries"
	((compared >= COUNT && compared < 20 * COUNT))
}

run_tests "$@"
