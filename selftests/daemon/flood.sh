#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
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

run_tests "$@"
