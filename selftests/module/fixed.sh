#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
#
# Endpoints that somebody has named: their options, identities and host names,
# and subsystems without discovery.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

lines() { printf -- '-t tcp -a %s\n' "$@" >/etc/nvme/discovery.conf; }

test_direct_subsystem_is_kept_like_any_other()
{
	link_add 0
	data_port a b
	host_start
	nvme-autodisc add -n "$NQN:a" "$TARGET:4420"
	kept_io_start a
	endpoint_is '.direct and .state == "live"'
	has_ctrls 0 discovery
	has_ctrls 1

	port_unlink 1 a
	wait_for path_is a '.state != "live"'
	port_link 1 a
	io_flows
	ctrls a
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	io_stop
	wait_for has_paths a trsvcid=4420
}

test_allow_list_binds_a_direct_subsystem()
{
	link_add 0
	data_port a b
	host_start '[allow]' "subsystem = $NQN:b"
	nvme-autodisc add --subsystem "$NQN:a" "$TARGET"
	nvme-autodisc add --subsystem "$NQN:b" "$TARGET"
	wait_for has_data b
	endpoint_is '.reason == "policy-subsystem"'
	has_ctrls 1
}

test_two_identities_each_get_their_own_and_are_adopted_again()
{
	local other=$NQN:other

	target_add shared mine theirs
	mkdir "$NVMET/hosts/"{"$HOSTNQN","$other"}
	echo 0 | tee "$NVMET/subsystems/$NQN:"{mine,theirs}/attr_allow_any_host >/dev/null
	ln -s "$NVMET/hosts/$HOSTNQN" "$NVMET/subsystems/$NQN:mine/allowed_hosts/"
	ln -s "$NVMET/hosts/$other" "$NVMET/subsystems/$NQN:theirs/allowed_hosts/"
	lines "$TARGET" "$TARGET -q $other -I ${HOSTID/aa/bb}"
	host_start
	wait_for has_ctrls 4
	has_ctrls 2 shared
	expect_eq "$(ctrl_attr mine hostnqn)" "$HOSTNQN"
	expect_eq "$(ctrl_attr theirs hostnqn) $(ctrl_attr theirs hostid)" "$other ${HOSTID/aa/bb}"

	ctrl_id '*'
	daemon_stop
	rmmod nvme-autodisc
	host_start
	wait_for status_is '[.controllers[] | select(.owned and .state == "live")] | length == 6'
	ctrl_is_still '*' "$ID"
}

test_options_apply_to_what_their_line_finds_below_our_subsystem_section()
{
	target_add a b
	subsys_add c
	port_add 2 "$TARGET" 4420
	port_link 2 c
	lines "$TARGET -Q 32 -k 9" "$TARGET -s 4420"
	host_start 'queue-size = 64' "[subsystem $NQN:b]" 'queue-size = 16'
	wait_for has_ctrls 3
	expect_eq "$(ctrl_attr a sqsize) $(ctrl_attr b sqsize) $(ctrl_attr c sqsize)" "31 15 63"
	expect_eq "$(ctrl_attr a kato) $(ctrl_attr b kato) $(ctrl_attr c kato)" "9 9 5"
}

test_further_connect_options_reach_the_wire()
{
	target_add a
	script 4420
	scripted 8010 "$(listed b)"
	host_start "[subsystem $NQN:a]" 'nr-write-queues = 1' 'nr-poll-queues = 1' 'tos = 32' \
		"[subsystem $NQN:b]" 'disable-sqflow = yes'
	endpoint_add
	endpoint_add "$TARGET" 8010
	wait_for has_data a
	expect_eq "$(ctrl_attr a queue_count)" 4
	expect_eq "$(ss -Htn --tos dst "$TARGET" | grep -c tos:0x20)" 4
	wait_for saw 1 "no-sqflow $NQN:b"
	saw 1 no-sqflow
}

# resolves_to ADDRESS
resolves_to() { echo "$1 array.example.org" >"$TMP/hosts"; }

test_host_name_is_resolved_late_and_again_when_it_fails()
{
	target_add a
	: >"$TMP/hosts"
	mount --bind "$TMP/hosts" /etc/hosts
	defer umount /etc/hosts
	lines array.example.org
	host_start
	wait_for problem_is settings 'discovery.conf:1: cannot resolve array.example.org'
	resolves_to "$TARGET"
	kept_io_start a

	port_unlink 1 a
	renumber "$TARGET" 198.18.0.3
	echo 198.18.0.3 >"$NVMET/ports/1/addr_traddr"
	port_link 1 a
	resolves_to 198.18.0.3
	io_stop
	wait_for has_paths a traddr=198.18.0.3
}

test_silent_name_server_holds_up_nothing_else()
{
	target_add a
	printf '%s\n' "nameserver $TARGET" 'options timeout:30 attempts:5' >/etc/resolv.conf
	spawn_in_target dns socat -u UDP-RECV:53 -
	lines slow.example.org "$TARGET"
	host_start
	wait_for test -s "$TMP/dns.log"
	wait_for has_data a
	host_reload
	daemon_stop
}

test_key_that_a_line_names_secures_all_that_it_finds()
{
	local identity

	link_add 0
	subsys_add a
	tls_prepare
	tlshd_start
	key_add "$NQN:shared" 1
	identity=$(nvme tls-key --export | head -n 1)
	tls_port 1 8009 a
	lines "$TARGET --tls-key-identity='${identity% *}'"
	host_start
	wait_for has_data a
	is_encrypted a
	wait_for has_ctrls 1 discovery
	is_encrypted discovery
}

test_concat_is_given_or_nothing_is_connected()
{
	require nvme
	KEY=$(secret 1)
	link_add 0
	subsys_add a
	guard a
	if ! { modprobe nvme-tcp && grep -q concat /dev/nvme-fabrics; }; then
		port_add 1 "$TARGET"
		port_link 1 a
		lines "$TARGET --concat -S $KEY"
		host_start
		wait_for endpoint_is '.reason == "no-concat"'
		has_ctrls 0
		return
	fi

	tls_prepare
	tlshd_start
	echo ffdhe2048 >"$NVMET/hosts/$HOSTNQN/dhchap_dhgroup"
	port_add 1 "$TARGET" 4420
	echo tls1.3 >"$NVMET/ports/1/addr_tsas"
	echo 'not required' >"$NVMET/ports/1/addr_treq"
	port_link 1 a
	printf '%s\n' '[Subsystem]' "nqn = $NQN:a" 'concat = true' "kxchap-secret = $KEY" \
		"controller = transport=tcp;traddr=$TARGET" >/etc/nvme/nvme-fabrics.conf
	host_start
	wait_for has_data a
	is_encrypted a
	ctrl_id a
	host_reload
	stays 1 ctrl_is_still a "$ID"
}

run_tests "$@"
