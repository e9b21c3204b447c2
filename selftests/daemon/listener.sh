#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# What the process that reads packets has, can do, and costs.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

test_listener_has_no_privileges_and_is_under_seccomp()
{
	local name

	daemon_ready
	wait_for has_listener
	for name in Cap{Inh,Prm,Eff,Bnd,Amb}; do
		proc_field "$LISTENER" "$name"
		expect_eq "$name $FIELD" "$name 0000000000000000"
	done
	for name in Uid Gid; do
		proc_field "$LISTENER" "$name"
		expect_match "$FIELD" '^(65534.?){4}$'
	done
	proc_field "$LISTENER" Groups && expect_eq "$FIELD" ""
	proc_field "$LISTENER" NoNewPrivs && expect_eq "$FIELD" 1
}

test_listener_socket_cannot_change_policy()
{
	daemon_ready
	wait_for has_listener
	expect_eq "$(listener-probe "$LISTENER" | xargs)" \
		"policy=EPERM listener=EPERM lend=EPERM adopt=EPERM manual=EPERM dns=ok"
	status_is '.generation == 1 and .listener'
}

expect_no_secret()
{
	# The search does find what is there.
	memory-has "$1" nvme-autodiscd
	expect_status 1 memory-has "$1" "$SECRET_PART"
}

test_no_process_keeps_a_secret_after_reload_or_restart()
{
	local lines=('[connect]' "dhchap-secret = $SECRET" "[subsystem $NQN:a]"
		     "dhchap-ctrl-secret = $SECRET")

	settings "${lines[@]}"
	daemon_ready
	wait_for has_listener
	expect_no_secret "$LISTENER"

	# This listener starts while the supervisor holds the secret.
	settings "${lines[@]}" '[discovery]' 'mode = mdns'
	daemon_reload
	wait_for has_listener "$LISTENER"
	expect_no_secret "$LISTENER"

	kill -KILL "$LISTENER"
	wait_for has_listener "$LISTENER"
	expect_no_secret "$LISTENER"
	expect_no_secret "$DAEMON_PID"

	nvme-autodisc status --verbose >"$TMP/said"
	nvme-autodisc check-config &>>"$TMP/said"
	expect_status 1 grep -rF "$SECRET_PART" "$TMP"/{said,daemon.log} "$RUN"
}

test_restarted_listener_finds_its_endpoints_without_a_reconnect()
{
	target_add a
	advertise array
	avahi_start
	daemon_ready
	wait_for has_disk a
	wait_for has_listener

	kill -SEGV "$LISTENER"
	wait_for has_listener "$LISTENER"
	daemon_said 'listener ended with signal 11'
	wait_for status_is '.listener and .counters."records-cached" > 0 and
		[.endpoints[].withdrawn] == [false] and .counters.connects == 2'
}

test_listener_ends_with_the_supervisor()
{
	daemon_ready
	wait_for has_listener
	daemon_kill
	wait_for status_is '.listener == false'
	has_problem no-daemon
}

# activity: set WAKEUPS and PACKETS, both so far.
activity()
{
	proc_field "$LISTENER" voluntary_ctxt_switches
	WAKEUPS=$FIELD
	PACKETS=$(nvme-autodisc status --json |
		jq '.counters | ."mdns-sent" + ."mdns-received"')
}

test_idle_daemon_wakes_only_to_send_its_queries()
{
	local wakeups packets supervisor

	link_add 0
	daemon_ready
	wait_for has_listener
	wait_for status_is '.counters."mdns-sent" >= 4'
	activity
	wakeups=$WAKEUPS packets=$PACKETS
	proc_field "$DAEMON_PID" voluntary_ctxt_switches
	supervisor=$FIELD

	nap 3
	activity
	proc_field "$DAEMON_PID" voluntary_ctxt_switches
	expect_eq "$FIELD" "$supervisor"
	((WAKEUPS - wakeups <= PACKETS - packets + 1)) ||
		fail "$((WAKEUPS - wakeups)) wake-ups for $((PACKETS - packets)) packets"
}

run_tests "$@"
