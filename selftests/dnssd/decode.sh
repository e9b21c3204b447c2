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
	expect_match "$OUTPUT" "192.0.2.1.*short: breaks off.*capture: is a packet capture"
	expect_match "$OUTPUT" "hex: is text.*empty: is shorter.*missing: No such file"
	expect_status 2 nvme-autodisc decode
}

run_tests "$@"
