#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: full
#
# The daemon, where a zone offers more than one way.

# shellcheck source=common.sh
. "${0%/*}/common.sh"

test_a_recommended_domain_and_its_second_target_lead_to_a_disk()
{
	target_add a
	zone_write <<<"lb._dns-sd._udp PTR lab.example."
	zone_write lab.example <<-EOF
		$(records array 198.18.0.2 p=tcp '2 0 8009')
		array._nvme-disc._tcp SRV 1 0 9 ns
	EOF
	named_start
	resolv_conf "nameserver 198.18.0.2" "search $DOMAIN"
	daemon_start --enumerate-domains
	wait_for has_data a
	wait_for status_is '[.endpoints[] | [.port, .state]] == [[8009, "live"]]'
}

run_tests "$@"
