#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# Reading the NVMe Boot Firmware Table. AUTODISC_NBFT may name a folder of real
# ones, which are then compared too.

# shellcheck source=selftests/daemon/nbft-common.sh
. "${0%/*}/nbft-common.sh"

ADAPTERS="'adapter': [
	{'mac': '02:00:00:00:00:01', 'address': '192.0.2.9/24', 'gateway': '192.0.2.254',
	 'metric': 500, 'default_route': true, 'dhcp': true},
	{'mac': '02:00:00:00:00:02', 'address': '2001:db8::9/64', 'vlan': 7}]"

two_fabrics()
{
	table "$ADAPTERS, 'namespace': [
		{'address': '192.0.2.1', 'nqn': '$NQN:a', 'discovery': 1, 'digests': true},
		{'address': '2001:db8::1', 'nqn': '$NQN:b', 'adapters': [2, 2], 'unavailable': true},
		{'address': '2001:db8::2', 'nqn': '$DISCOVERY_NQN', 'adapters': [2], 'discovery': 2}],
		'discovery': [{'uri': 'nvme+tcp://192.0.2.1:8009/'},
			      {'uri': 'nvme+tcp://[2001:db8::2]/', 'adapter': 2}]"
}

# expect_agreement: with nvme-cli, on the table called NBFT.
expect_agreement()
{
	nvme nbft show --nbft-path="$TMP/tables" -H -s -d -o json | jq -S '
		def given: if IN("::", "0.0.0.0") then null else . end;
		.[] | {
		hostnqn: .host.nqn, hostid: .host.id,
		adapters: [.hfi[] | {index, mac: .mac_addr, vlan, address: (.ipaddr | given),
			prefix: .subnet_mask_prefix, gateway: (.gateway_ipaddr | given),
			metric: .route_metric, default_route: (.this_hfi_is_default_route == 1),
			dhcp: (.dhcp_override == 1)}],
		paths: [.subsystem[] | {index, adapter: .hfis[], address: .traddr, port: .trsvcid,
			nqn: .subsys_nqn, nsid, hdr_digest: (.pdu_header_digest_required == 1),
			data_digest: (.data_digest_required == 1), unavailable: (.unavailable == 1)}],
		discovery: [.discovery[] | {index, adapter: .hfi, uri, nqn}]}' >"$TMP/theirs"
	nvme-autodisc nbft --json "$TMP/tables/NBFT" |
		jq -S '.tables[] | del(.path, .paths[].needs, .discovery[].needs)' >"$TMP/ours"
	test -s "$TMP/theirs"
	diff "$TMP/theirs" "$TMP/ours"
}

test_tables_read_as_nvme_cli_reads_them()
{
	local file

	require nvme
	two_fabrics
	expect_agreement
	for file in ${AUTODISC_NBFT:+"$AUTODISC_NBFT"/NBFT*}; do
		echo "${file##*/}"
		cp "$file" "$TMP/tables/NBFT"
		expect_agreement
		expect_json .warnings '[]'
	done
}

test_ipv6_prefix_of_0_is_taken_as_64()
{
	table "'adapter': [{'mac': '02:00:00:00:00:01', 'address': '2001:db8::9/0'},
		{'mac': '02:00:00:00:00:02', 'address': '2001:db8:1::9/56'}]"
	expect_eq "$(nvme-autodisc nbft --json | jq -c '[.tables[].adapters[].prefix]')" '[64,56]'
}

test_table_gives_endpoints_under_its_own_identity()
{
	echo "$NQN:host" >/etc/nvme/hostnqn
	two_fabrics
	expect_eq "$(nvme-autodisc check-config --initramfs --json | jq -r '.endpoints[]')" \
		"$(printf "%s,hostnqn=$BOOT_NQN\n" "tcp:192.0.2.1:4420@192.0.2.9/$NQN:a" \
			"tcp:[2001:db8::1]:4420@2001:db8::9/$NQN:b" \
			'tcp:[2001:db8::2]:8009@2001:db8::9')"
	expect_json '.fixed[0] | [.hostid, (.io | keys)]' "[\"$BOOT_ID\",[\"data-digest\",\"hdr-digest\"]]"
	expect_value hostnqn "$NQN:host"

	# This host has not kept the firmware's lease.
	expect_json '.endpoints[0]' "\"tcp:192.0.2.1:4420/$NQN:a,hostnqn=$BOOT_NQN\""
}

test_host_with_the_tables_nqn_takes_its_id_unless_it_was_given_one()
{
	two_fabrics
	echo "$BOOT_NQN" >/etc/nvme/hostnqn
	expect_value hostid "$BOOT_ID"
	expect_json '[.warnings, .fixed[0].hostnqn]' '[[],null]'
	echo "${BOOT_ID%1}2" >/etc/nvme/hostid
	expect_value hostid "${BOOT_ID%1}2"
	expect_warning 'NBFT: the kernel pairs one host ID with one host NQN'
}

test_table_names_what_an_initramfs_may_connect_within_the_allow_list()
{
	two_fabrics
	expect_value subsystem "$NQN:a $NQN:b" --initramfs
	expect_json .settings.subsystem '[]'
	NVME_AUTODISC_CMDLINE=autodisc.subsystem=$NQN:b expect_value subsystem "$NQN:b" --initramfs
}

test_table_can_be_turned_off()
{
	two_fabrics
	NVME_AUTODISC_CMDLINE=rd.nvmf.nonbft=0 expect_json '.endpoints | length' 3
	NVME_AUTODISC_CMDLINE=rd.nvmf.nonbft expect_json .endpoints '[]'
	settings '[discovery]' 'nbft = no'
	expect_json .endpoints '[]'
	expect_status 3 nvme-autodisc check-config --initramfs --get subsystem
	expect_status 3 nvme-autodisc nbft
}

test_security_that_cannot_be_given_is_refused_with_the_reason()
{
	table "$ADAPTERS, 'security': [{'authentication': true}, {'tls': true}, {'restricted': true}, {}],
		'namespace': [{'address': '192.0.2.1', 'nqn': '$NQN:a', 'security': 1},
			      {'address': '192.0.2.1', 'nqn': '$NQN:b', 'security': 2},
			      {'address': '192.0.2.1', 'nqn': '$NQN:c', 'security': 3},
			      {'address': '192.0.2.1', 'nqn': '$NQN:d', 'security': 9},
			      {'address': '192.0.2.1', 'nqn': '$NQN:e', 'security': 4}]"
	expect_warning ':a at 192.0.2.1: it needs authentication.*:b at .*needs TLS.*:c at .*restricts.*:d at .*is missing'
	expect_value subsystem "$NQN:e" --initramfs
	expect_json '[.rules[] | select(.withheld)] | length' 4

	settings "[subsystem $NQN:a]" "dhchap-secret = $SECRET" "[subsystem $NQN:b]" 'tls = yes'
	expect_json '[.endpoints[] | match(":(.)(,|$)").captures[0].string]' '["a","b","e"]'
}

test_damaged_table_is_a_warning_that_stops_nothing_else()
{
	echo '-t tcp -a 192.0.2.7' >/etc/nvme/discovery.conf
	two_fabrics
	head -c 200 "$TMP/tables/NBFT" >"$TMP/tables/NBFT1"
	sed 's/SELFTEST/SELFTESS/' "$TMP/tables/NBFT" >"$TMP/tables/NBFT2"
	: >"$TMP/tables/NBFT3"
	truncate -s 2M "$TMP/tables/NBFT4"
	table "$ADAPTERS, 'namespace': [{'address': '192.0.2.1', 'nqn': '$NQN:a', 'adapters': [3]},
		{'address': '192.0.2.1', 'nqn': '$NQN:*'}, {'address': '192.0.2.1', 'nqn': '$NQN:a,tls'},
		{'address': '::', 'nqn': '$NQN:a'}, {'address': '192.0.2.1', 'nqn': '$NQN:good'}],
		'discovery': [{'uri': 'http://192.0.2.1/'}]"
	expect_warning 'namespace 1 on adapter 3, which is not.*namespace 4, which lacks an address.*
.*NBFT1: .*not as long as it says.*NBFT2: .*checksum is wrong.*NBFT3: .*no NVMe Boot.*
.*NBFT4: .*larger than 1 MiB.*wildcard.*has a space, a comma.*does not start with nvme\+tcp'
	expect_json '.endpoints | length' 2
	expect_value subsystem "$NQN:good" --initramfs
	expect_status 2 nvme-autodisc nbft "$TMP/tables/NBFT2"
}

run_tests "$@"
