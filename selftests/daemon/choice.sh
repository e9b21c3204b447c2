#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
#
# The listener's choice of endpoints, with the module telling it what works.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

setup()
{
	target_add a
	advertise first 8010 p=tcp pri=1
	advertise second 8009 p=tcp pri=2 tier=gold
	avahi_start
}

only_endpoint_is()
{
	status_is "[.endpoints[] | [.name, .state]] ==
		[[\"$1._nvme-disc._tcp.local\", \"live\"]]"
}

test_best_endpoint_that_fails_gives_way_to_the_next()
{
	daemon_ready --select=best
	wait_for has_data a
	wait_for only_endpoint_is second
}

test_endpoint_that_new_settings_reject_is_forgotten()
{
	port_add 2 198.18.0.2 8010
	port_link 2 a
	daemon_ready
	wait_for has_ctrls 2 discovery
	wait_for has_ctrls 2 a

	settings '[discovery]' 'require = tier=gold'
	daemon_reload
	wait_for only_endpoint_is second
	has_ctrls 2 a
}

run_tests "$@"
