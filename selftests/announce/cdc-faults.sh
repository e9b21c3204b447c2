#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
# tier: full
#
# CDCs that restart, vanish, refuse or say nothing.

# shellcheck source=selftests/announce/cdc-lab.sh
. "${0%/*}/cdc-lab.sh"

test_many_entries_are_sent_again_when_the_cdc_restarts()
{
	local name entries=()

	for name in d{10..39}; do
		entries+=("$(entry "$name")")
	done
	port 1 198.18.0.2 4420 d{10..39}
	cdc start aligned
	announce_start '[nvmet]' 'role = push'
	wait_for cdc lists "${entries[@]}"

	kill "$CDC_PID"
	wait_for said 'cannot keep the CDC "central" at 198.18.0.3 port 8009 up to date: it closed'
	cdc start
	wait_for cdc lists "${entries[@]}"
}

test_other_controller_is_a_referral_that_outlasts_the_cdcs_advertisement()
{
	local referral

	referral=$(entry spdk '198.18.0.2 8009' 'adrfam=1 subtype=1 treq=0 portid=0 tsas=000000')
	cdc start
	announce_start '[controller spdk]' 'role = push' 'check-listening = no' "nqn = $NQN:spdk"
	wait_for cdc lists "$referral"
	avahi_stop
	wait_for said 'CDC "central" .* is gone'
	wait_for answers "spdk.$TYPE.local." mdns "$TYPE" PTR
	cdc lists "$referral"
	announce_stop
	cdc lists
}

test_refusals_are_named_and_tried_again()
{
	local mood

	port 1 198.18.0.2 4420 a
	for mood in 'closed:refuses the Connect command, with status 0x184' \
		    'secret:wants authentication' 'garbage:sent a PDU of type 72'; do
		cdc start "${mood%%:*}"
		announce_start '[nvmet]' 'role = push'
		wait_for said "up to date: it ${mood#*:}"
		announce_stop
		kill "$CDC_PID"
		wait "$CDC_PID" || :
	done
	cdc start full
	announce_start '[nvmet]' 'role = push'
	wait_for said 'up to date: it has no room'
	cdc behave
	wait_for cdc lists "$(entry a)"
}

test_silent_cdc_holds_up_no_advertisement_and_no_other_cdc()
{
	local client

	port 1 198.18.0.2 4420 a
	cdc start silent
	announce_start '[nvmet]' 'role = push'
	wait_for cdc saw accepted
	# However long it may wait, nothing else waits with it.
	client=$(pgrep -x cdc-client)
	kill -STOP "$client"

	segment_join other eth0 4
	cdc_advertise other second
	NETNS=other cdc_start
	announce_reload '[nvmet]' 'role = push' '[controller late]' 'check-listening = no'
	wait_for answers "late.$TYPE.local." mdns "$TYPE" PTR
	NETNS=other wait_for cdc_lists "$(entry a)"

	kill -CONT "$client"
	wait_for said 'CDC "central" .* up to date: it does not answer'
	announce_stop
}

test_connection_is_kept_alive_and_may_be_link_local()
{
	in_target ip address flush dev eth0 scope global
	port 1 :: 4420 a
	cdc start
	announce_start '[nvmet]' 'role = push'
	wait_for cdc lists "$(entry a 'fe80::2 4420' 'adrfam=2 subtype=2 treq=4 portid=1 tsas=000000')"
	wait_for cdc saw keep-alive
	not cdc saw closed
}

run_tests "$@"
