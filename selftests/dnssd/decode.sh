#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# decode. AUTODISC_PACKETS names a folder of real packets, with expected.jsonl.

# shellcheck source=common.sh
. "${0%/*}/common.sh"

HEADER='\0\0\x84\0\0\0\0\x02\0\0\0\0'
ADDRESS='\x01h\0\0\x01\x80\x01\0\0\0\x78\0\x04\xc0\0\x02\x01'

test_real_packets_read_as_tshark_reads_them()
{
	[[ -e $AUTODISC_PACKETS/expected.jsonl ]] || skip "AUTODISC_PACKETS is not set"
	cd "$AUTODISC_PACKETS"
	nvme-autodisc decode --json -- *.bin >"$TMP/decoded"

	# tshark does not escape the dots within a label.
	jq -cS 'def of(t; f): [.records[] | select(.type == t and .section != "question") | f];
		def plain: gsub("\\\\\\."; ".");
		.[] | {file, response, ptr: of("PTR"; .target | plain),
		       srv_port: of("SRV"; .port | tostring),
		       srv_target: of("SRV"; .target | plain), txt: of("TXT"; .strings[]),
		       a: of("A"; .address), aaaa: of("AAAA"; .address)}' "$TMP/decoded" |
		sort >"$TMP/ours"
	jq -cS . expected.jsonl | sort | diff - "$TMP/ours"
}

test_an_unreadable_record_is_shown_and_skipped()
{
	local nsec='\x01h\0\0\x2f\0\x01\0\0\0\x78\0\x05\xc0\xff\0\x01\x40'

	expect_status 0 nvme-autodisc decode - < <(printf %b "$HEADER$nsec$ADDRESS")
	expect_match "$OUTPUT" 'NSEC +120 +- +unreadable.* h +A +120 +flush +192.0.2.1$'
}

test_what_is_no_whole_message_is_named()
{
	cd "$TMP"
	printf %b "$HEADER$ADDRESS" >short
	printf '\xd4\xc3\xb2\xa1%020d' 0 >capture
	echo 000084000000000200000000 >hex
	: >empty

	expect_status 1 nvme-autodisc decode short capture hex empty missing
	expect_match "$OUTPUT" "192.0.2.1.*short: breaks off.*capture: is a capture that cannot be read"
	expect_match "$OUTPUT" "hex: is text.*empty: is shorter.*missing: No such file"
	expect_status 2 nvme-autodisc decode
}

test_packed_file_is_named_with_the_way_to_unpack_it()
{
	printf %b "$HEADER$ADDRESS$ADDRESS" | gzip >"$TMP/packed"
	expect_status 1 nvme-autodisc decode "$TMP/packed"
	expect_match "$OUTPUT" "packed: is packed with gzip.*zcat FILE"
	zcat "$TMP/packed" | nvme-autodisc decode - | grep -q 192.0.2.1
}

test_json_of_a_large_capture_is_streamed()
{
	require python3
	printf %b "$HEADER$ADDRESS$ADDRESS" | python3 -c '
import struct, sys
dns = sys.stdin.buffer.read()
udp = struct.pack(">4H", 5353, 5353, 8 + len(dns), 0) + dns
ip = struct.pack(">BBHIBBH8x", 0x45, 0, 20 + len(udp), 0, 255, 17, 0) + udp
sys.stdout.buffer.write(struct.pack("<IHH4I", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 101) +
                        (struct.pack("<4I", 0, 0, len(ip), len(ip)) + ip) * 20000)' >"$TMP/large"
	# Kept whole, these messages take over 100 MB.
	(ulimit -d 20000 && nvme-autodisc decode --json "$TMP/large" >"$TMP/json")
	expect_eq "$(jq length "$TMP/json")" 20000
}

# capture_start FILE OPTION...
capture_start()
{
	spawn "$1" tcpdump -Z root --immediate-mode -U -w "$TMP/$1" "${@:2}"
	wait_for file_has "$TMP/$1.log" listening
}

# captured FILE FILTER EXPECTED: jq makes this of what decode finds so far.
captured()
{
	nvme-autodisc decode --json - <"$TMP/$1" 2>/dev/null | jq -r "$2" >"$TMP/found.log"
	[[ $(paste -sd, "$TMP/found.log") == "$3" ]]
}

test_captures_give_each_message_with_its_time_and_source()
{
	local file time strings
	local answers='.[] | select(.response and .records[0].type == "TXT") |
		"\(.source) \(.source_port) \(.records[1].strings | length)"'

	link_add
	strings=$(printf '%0200d ' {1..15})
	zone_write <<<"big TXT $strings"
	named_start 'max-udp-size 4096; minimal-responses yes;'
	capture_start ethernet -i host0
	capture_start any -i any
	capture_start short -i host0 -s 200 udp
	# In three fragments in each family, and then over TCP.
	dig +bufsize=4096 @198.18.0.2 "big.$DOMAIN" TXT >/dev/null
	dig +bufsize=4096 @2001:db8::2 "big.$DOMAIN" TXT >/dev/null
	dig +tcp @198.18.0.2 "big.$DOMAIN" TXT >/dev/null
	dig +tcp @198.18.0.2 "ns.$DOMAIN" A >/dev/null
	for file in ethernet any; do
		wait_for captured "$file" "$answers" "198.18.0.2 53 15,2001:db8::2 53 15,198.18.0.2 53 15"
	done

	time=$(TZ=UTC tcpdump -tttt -nr "$TMP/ethernet" -c 1 port 53 2>/dev/null | cut -c-26)
	expect_status 0 nvme-autodisc decode "$TMP/ethernet"
	expect_match "$OUTPUT" "^$TMP/ethernet, packet [0-9]+ at ${time/ /T}Z from 198.18.0.1 port [0-9]+: query"
	expect_status 1 nvme-autodisc decode "$TMP/short"
	expect_match "$OUTPUT" "short: has only pieces of 2 of its DNS messages"
	expect_status 1 nvme-autodisc decode <(head -c -1 "$TMP/ethernet")
	expect_match "$OUTPUT" "big.$DOMAIN +TXT .*: cannot be read past packet"
}

test_libpcap_is_needed_for_captures_alone()
{
	local library=(/usr/lib/*/libpcap.so.0.8)

	mount --bind /dev/null "${library[0]}"
	defer umount "${library[0]}"
	expect_status 0 nvme-autodisc decode - < <(printf %b "$HEADER$ADDRESS$ADDRESS")
	expect_status 1 nvme-autodisc decode - < <(printf '\xd4\xc3\xb2\xa1')
	expect_match "$OUTPUT" 'libpcap is not installed'
}

run_tests "$@"
