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

test_target_stays_advertised_until_it_is_registered()
{
	cdc start full
	announce_start '[controller array]' 'role = push' 'check-listening = no'
	wait_for said 'it has no room'
	wait_for answers "array.$TYPE.local." mdns "$TYPE" PTR
	cdc behave ''
	wait_for said 'is up to date'
	wait_for answers '' mdns "$TYPE" PTR

	kill "$CDC_PID"
	wait_for answers "array.$TYPE.local." mdns "$TYPE" PTR
	cdc start
	wait_for answers '' mdns "$TYPE" PTR
}

test_roce_controller_is_registered_over_tcp_and_stays_advertised_over_udp()
{
	cdc start
	announce_start '[controller array]' 'role = push' 'transport = roce' "nqn = $NQN:array"
	wait_for cdc lists \
		"$NQN:array 198.18.0.2 4420 trtype=1 adrfam=1 subtype=1 treq=0 portid=0 tsas=010101"
	wait_for answers array._nvme-disc._udp.local. mdns _nvme-disc._udp PTR
}

test_entries_follow_a_new_host_nqn()
{
	port 1 198.18.0.2 4420 a
	cdc start
	announce_start '[nvmet]' 'role = push'
	wait_for cdc lists "$(entry a)"
	announce_reload '[nvmet]' 'role = push' '[registration]' "hostnqn = $NQN:array"
	wait_for said "entries: 1, from $NQN:array"
	cdc lists "$(entry a)"
	announce_stop
	cdc lists
}

test_credentials_are_checked_and_never_shown()
{
	local secret=DHHC-1:00:AQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0eHyAl7OaH: lines

	echo "NVMe0R01 $NQN:other $NQN:cdc NVMeTLSkey-1:01:${secret#*:00:}" >"$TMP/keys"
	for lines in "dhchap-secret = $secret|lacks the key hostnqn" \
		"dhchap-ctrl-secret = $secret|lacks the key dhchap-secret" \
		"dhchap-secret = ${secret/AQID/AQIE}|wrong checksum" "hostnqn = $secret|does not start" \
		"hostnqn = $NQN:a"$'\n'"tls-keys = $TMP/keys|no TLS key for the host $NQN:a"; do
		settings '[registration]' "${lines%|*}"
		expect_status 2 nvmet-announce --check --config "$TMP/target.conf"
		expect_match "$OUTPUT" "${lines#*|}"
		[[ $OUTPUT != *${secret:14:24}* ]] || fail "it shows the secret"
	done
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
	not said cdc-registration

	announce_reload "${settings[@]}"
	wait_for cdc lists "$(entry a)"
	said 'target.conf:3: we register with a CDC ourselves.*cdc-registration = hook'
	announce_reload "${settings[@]}" 'cdc-registration = hook'
	wait_for cdc lists
}

run_tests "$@"
