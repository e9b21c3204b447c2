#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: slow
# timeout: 600

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

CASE_TIMEOUT=540

# Not the whole status, with its thousand endpoints.
case_diagnose() { nvme-autodisc status | tail; }

test_flood_of_bogus_instances_costs_little_and_hides_no_real_target()
{
	local pid peak=0 id lines

	target_add a
	advertise array
	avahi_start
	daemon_ready --subnet=198.18.0.0/24
	wait_for has_disk a
	has_listener
	id=$(nvme-autodisc status --json | jq '.endpoints[0].id')

	# The short flood fills the module, and the long one the listener's cache
	# too. Only the first is a debug kernel's business.
	in_full 4000 $((SLOWDOWN > 1 ? 4000 : 100000))
	in_target bogus-instances 198.18.0.2 "$COUNT" "$RUN/counters"
	status_is '.counters."limit-endpoints" > 0'
	((COUNT == 4000)) || status_is '.counters."instances-evicted" > 0'

	for pid in "$DAEMON_PID" "$LISTENER"; do
		proc_field "$pid" VmHWM
		((peak += ${FIELD% kB}))
	done
	mapfile -t lines <"$TMP/daemon.log"
	echo "peak of both processes: $peak KiB; ${#lines[@]} lines logged"
	((peak < 16384 && ${#lines[@]} <= 30))
	status_is "any(.endpoints[]; .id == $id and .state == \"live\" and (.withdrawn | not))"

	subsys_add b
	port_add 2 198.18.0.2 8010
	port_link 2 b
	advertise newcomer 8010
	WAIT=60 wait_for has_data b
	has_data a
}

# How often the kernel has had no room for a neighbour.
neighbour_overflows()
{
	local fields sum=0

	while read -ra fields; do
		[[ ${fields[0]} == entries ]] || ((sum += 16#${fields[12]})) || :
	done </proc/net/stat/arp_cache
	echo "$sum"
}

# announce_instances COUNT [PORT]
announce_instances()
{
	in_target python3 -S "$SELFTESTS/daemon/absent_instances.py" 198.18.0.2 "$1" \
		"$RUN/counters" "${@:2}"
}

# took WHAT COMMAND...: waits for it, and says how long that was.
took()
{
	local start

	now
	start=$NOW
	wait_for "${@:2}"
	now
	echo "$1: $((NOW - start)) ms"
}

test_instances_at_absent_addresses_leave_room_for_neighbours_and_real_targets()
{
	local overflows

	require python3
	target_add a
	subsys_add b
	port_add 2 198.18.0.2 8010
	port_link 2 b
	ip address add 198.19.0.1/16 dev host0
	advertise array
	avahi_start
	daemon_ready
	wait_for has_data a
	overflows=$(neighbour_overflows)

	# Avahi would be busy for long with our queries and their known answers.
	kill -KILL "$AVAHI_PID"
	announce_instances 2400
	ctrls a
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	WAIT=3 took "a known path is back" has_ctrls 1 a

	# The others are waiting for 40 s of probes.
	announce_instances 1 8010
	WAIT=10 took "a new target is connected" has_data b

	wait_for status_is '.counters."probe-failures" > 700' >/dev/null
	echo "neighbours: $(ip -4 neighbour show nud all | wc -l)"
	expect_eq "$(neighbour_overflows)" "$overflows"
	status_is '.counters."limit-endpoints" > 0 and .counters."limit-probes" > 0'
}

run_tests "$@"
