#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: checkout
# tier: full
#
# decode of what Wireshark saves, beside Wireshark's own reading.

# shellcheck source=selftests/dnssd/isolate.sh
. "${0%/*}/isolate.sh"
# shellcheck source=common.sh
. "${0%/*}/common.sh"

test_pcapng_reads_as_tshark_reads_it()
{
	local capture

	require tshark dumpcap
	link_add
	spawn capture dumpcap -q -i host0 -w "$TMP/capture"
	capture=$PID
	wait_for file_has "$TMP/capture.log" File:
	printf '%s\n' '[controller array]' 'check-listening = no' >"$TMP/announce.conf"
	spawn_in_target announce nvmet-announce --config "$TMP/announce.conf"
	wait_for file_has "$TMP/announce.log" advertising
	nvme-autodisc browse >/dev/null
	kill "$capture"
	wait "$capture"

	expect_eq "$(head -c 4 "$TMP/capture" | od -An -tx1)" " 0a 0d 0d 0a"
	nvme-autodisc decode --json "$TMP/capture" | jq -r '.[] | [.packet,
		(.time[:19] + "Z" | fromdate | tostring) + .time[19:26], .source, .source_port,
		([.records[] | select(.type == "SRV") | .port // empty] | join(","))] |
		join(" ")' >"$TMP/ours"
	file_has "$TMP/ours" '198.18.0.2 5353 8009.*fe80::2 5353 8009'
	tshark -r "$TMP/capture" -Y 'mdns && !icmp && !icmpv6' -T fields -e frame.number \
		-e frame.time_epoch -e _ws.col.Source -e udp.srcport -e dns.srv.port 2>/dev/null |
		sed -E 's/(\.[0-9]{6})[0-9]*/\1/; s/\t/ /g' | diff - "$TMP/ours"
}

run_tests "$@"
