#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: checkout
# tier: full
#
# Wireshark's reading of what we send to a CDC. It knows neither the data of
# Discovery Information Management nor the inside of a kickstart request.

# shellcheck source=selftests/dnssd/isolate.sh
. "${0%/*}/../dnssd/isolate.sh"
# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

# exchange ROLE REGEX: capture until the announcer has said this, and has stopped.
exchange()
{
	require tshark dumpcap
	segment_add target peer
	spawn capture dumpcap -q -i port2 -f 'tcp port 8009' -w "$TMP/capture"
	wait_for file_has "$TMP/capture.log" File:
	NETNS=peer cdc_start
	NETNS=peer announce_start '[controller central]' 'role = cdc'
	announce_start '[controller array]' "role = $1" 'check-listening = no'
	wait_for said "$2"
	announce_stop
	wait_for captured 'tcp.flags.fin == 1'
	not captured '_ws.malformed'
}

# fields FILTER FIELD...: of each PDU that we sent, a line.
fields()
{
	local names=("${@:2}")

	tshark -r "$TMP/capture" -d tcp.port==8009,nvme-tcp -Y "ip.src == 198.18.0.2 && ($1)" \
		-T fields -E separator=/s "${names[@]/#/-e}" 2>/dev/null
}

captured() { [[ $(fields "$1" frame.number) ]]; }

test_push_reads_as_connect_enable_and_two_commands()
{
	exchange push 'is up to date'
	expect_eq "$(fields nvme-tcp nvme-tcp.{type,hlen,pdo,plen} | paste -sd,)" \
		"0 128 0 128,4 72 72 1096,4 72 0 72,4 72 0 72,4 72 72 2120,4 72 72 2120"
	expect_match "$(fields nvme.fabrics.cmd.connect.qid \
			nvme.fabrics.cmd.connect.{qid,sqsize,kato,data.{cntrlid,subnqn,hostnqn}})" \
		"^0 31 30000 0xffff $DISCOVERY_NQN nqn.2014-08.org.nvmexpress:uuid:[-0-9a-f]{36}$"
	expect_eq "$(fields 'nvme.cmd.opc == 0x21' nvme.cmd.{sgl1.len,dword10} | paste -sd,)" \
		"2048 0x00000000,2048 0x00000001"
}

test_pull_reads_as_a_flagged_greeting_and_one_request()
{
	exchange pull 'will pull'
	expect_eq "$(fields nvme-tcp nvme-tcp.{type,flags,hlen,pdo,plen} | paste -sd,)" \
		"0 0x80 128 0 128,10 0x00 12 12 302"
}

run_tests "$@"
