#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# tier: full
#
# nvme-stas, through Avahi and D-Bus, finds the target and connects to it.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

WAIT=90

test_nvme_stas_connects_to_the_advertised_port()
{
	require stafd stacd
	target_add a
	announce_start
	avahi_client_start

	echo "$NQN:host" >/etc/nvme/hostnqn
	echo 8009d15c-0000-4000-8000-000000000002 >/etc/nvme/hostid
	# nvmet does not take the log page option that this asks for.
	printf '%s\n' '[Global]' 'pleo = disabled' >"$TMP/stafd.conf"
	spawn stafd stafd --conf-file "$TMP/stafd.conf"
	spawn stacd stacd
	wait_for has_data a
}

run_tests "$@"
