#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# Push and pull registration with a CDC.

# shellcheck source=selftests/announce/cdc-lab.sh
. "${0%/*}/cdc-lab.sh"

test_subsystems_are_registered_kept_current_and_taken_back()
{
	local tls='adrfam=2 subtype=2 treq=5 portid=2 tsas=020000'

	port 1 198.18.0.2 4420 a b
	port 2 :: 4421 a
	port 3 198.18.0.2 4422 plain
	echo required >"$NVMET/ports/2/addr_treq"
	echo tls1.3 >"$NVMET/ports/2/addr_tsas"
	cdc start
	announce_start '[nvmet]' 'role = push' '[port 3]' 'role = plain'
	wait_for cdc lists "$(entry a)" "$(entry a '198.18.0.2 4421' "${tls/2/1}")" "$(entry b)"
	cdc saw "connect $NQN:cdc cattr=0x10 kato=30000 .*register 3 from target nvmet-announce"
	file_has "/proc/$(pgrep -x cdc-client)/status" 'Uid:.65534.*CapEff:.0+.CapBnd.*Seccomp:.2'

	in_target ip address add 2001:db8::2/64 dev eth0 nodad
	port_unlink 1 a
	offer 1 c
	wait_for cdc lists "$(entry a '198.18.0.2 4421' "${tls/2/1}")" \
		"$(entry a '2001:db8::2 4421' "$tls")" "$(entry b)" "$(entry c)"
	announce_stop
	cdc lists
	not cdc saw 'accepted.*accepted'
}

test_pull_is_requested_and_again_after_a_change()
{
	port 1 198.18.0.2 4420 a b
	cdc start full
	announce_start '[nvmet]' 'role = pull' '[controller rdma]' 'role = pull' \
		'transport = iwarp' 'port = 4430'
	wait_for said 'up to date: it refuses to pull: it has no room'
	cdc behave aligned
	wait_for said "the CDC \"central\" will pull our entries, as $NQN:cdc"
	cdc saw 'kickstart 3 1/1/198.18.0.2/4430 3/1/198.18.0.2/4420'
	offer 1 c
	wait_for cdc saw 'kickstart 4 '
	not cdc saw connect
}

test_exchange_can_be_left_to_the_hook()
{
	local settings=('[nvmet]' 'role = push' '[announce]' "hook = $TMP/hook")

	printf '%s\n' '#!/bin/sh' "echo \$ANNOUNCE_EVENT \$ANNOUNCE_ADDRESS >>$TMP/hook.log" >"$TMP/hook"
	chmod +x "$TMP/hook"
	port 1 198.18.0.2 4420 a
	cdc start
	announce_start "${settings[@]}" 'cdc-registration = hook'
	wait_for file_has "$TMP/hook.log" 'cdc 198.18.0.3'
	stays 1 not cdc saw accepted

	announce_reload "${settings[@]}"
	wait_for cdc lists "$(entry a)"
	announce_reload "${settings[@]}" 'cdc-registration = hook'
	wait_for cdc lists
}

run_tests "$@"
