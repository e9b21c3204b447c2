#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# Browsing a domain that BIND serves.

# shellcheck source=common.sh
. "${0%/*}/common.sh"

setup()
{
	link_add
	resolv_conf "nameserver 198.18.0.2" "search $DOMAIN"
	records array 198.18.0.2 | zone_write
}

test_the_search_domain_is_browsed_and_names_may_hold_anything()
{
	local name='Rack\0324\.\195\182._nvme-disc._tcp'

	zone_write <<-EOF
		_nvme-disc._tcp PTR $name
		$name SRV 1 2 4420 ns
		$name TXT p=tcp
	EOF
	named_start
	nvme-autodisc browse --json --mode dns | jq -c . >"$TMP/listings"
	shows '.instances[] | [.instance, .source, .port, .addresses[]] | join("|")' \
		"Rack 4.ö|dns|4420|198.18.0.2"
}

test_changes_are_followed_and_an_outage_loses_nothing()
{
	named_start
	watch_start
	wait_for lists array
	named_stop
	wait_for file_has "$TMP/browse.log" "no DNS server answers"
	stays 1 lists array

	records other 2001:db8::2 | zone_write
	named_start
	wait_for lists other
}

test_aliases_are_followed_into_another_zone()
{
	{
		records array 0.0.0.0 | head -n 3
		echo "array CNAME next"
		echo "next CNAME ns.hosts.example."
	} | zone_write
	zone_write hosts.example </dev/null
	named_start
	watch_start --domain "$DOMAIN"
	wait_for shows '.instances[].addresses[]' 198.18.0.2
}

test_a_large_answer_comes_over_tcp()
{
	local i

	for i in {1..150}; do
		records "an-array-with-a-long-name-$i" 198.18.0.2
	done | zone_write
	named_start 'querylog yes;'
	watch_start
	wait_for shows '.instances | length' 150
	file_has "$TMP/named.log" "query: _nvme-disc._tcp.$DOMAIN IN PTR \+E\(0\)T"
}

test_a_referral_is_not_taken_for_an_empty_answer()
{
	echo "rack NS ns.elsewhere.example." | zone_write
	named_start
	expect_status 3 nvme-autodisc browse --mode dns --domain "rack.$DOMAIN"
	expect_match "$OUTPUT" "neither has the domain nor recurses"
}

test_a_silent_server_is_passed_over_for_one_on_a_link_local_address()
{
	resolv_conf "nameserver 198.18.0.9" "nameserver fe80::2%host0" "search $DOMAIN"
	named_start
	watch_start
	wait_for lists array
}

test_resolv_conf_may_appear_change_and_vanish()
{
	records second 198.18.0.2 | zone_write second.example
	named_start
	ln -sf "$TMP/run/network/resolv.conf" /etc/resolv.conf
	watch_start --mode dns
	wait_for lists

	mkdir -p "$TMP/run/network"
	resolv_conf "nameserver 198.18.0.2" "search $DOMAIN"
	wait_for lists array
	resolv_conf "nameserver 198.18.0.2" "domain second.example"
	wait_for lists second
	printf 'nameserver 198.18.0.2\nsearch %s\n' "$DOMAIN" >/etc/resolv.new
	mv /etc/resolv.{new,conf}
	wait_for lists array

	rm /etc/resolv.conf
	records after 198.18.0.2 | zone_write
	kill -HUP "$NAMED_PID"
	wait_for lists after
}

test_both_merges_and_auto_prefers_unicast()
{
	advertise near 8009 p=tcp pri=1
	avahi_start
	named_start
	watch_start --mode both
	wait_for lists near array
	watch_stop

	watch_start --mode auto
	wait_for lists array
	stays 1 lists array
	zone_write </dev/null
	kill -HUP "$NAMED_PID"
	wait_for lists near
}

# Sign the zone, and run a resolver on this host that trusts its key.
zone_sign()
{
	local key

	require dnssec-keygen dnssec-signzone dnssec-dsfromkey
	cd "$TMP"
	key=$(dnssec-keygen -q -a ECDSAP256SHA256 -f KSK "$DOMAIN")
	dnssec-signzone -q -S -z -O full -o "$DOMAIN" -f signed "$DOMAIN.zone" >/dev/null
	mv signed "$DOMAIN.zone"
	read -ra DS < <(dnssec-dsfromkey -2 "$key")
}

validator_start()
{
	local forward="type forward; forward only; forwarders { 198.18.0.2; };"

	named_conf validator "dnssec-validation yes; allow-recursion { any; };" \
		"zone \".\" { $forward };" \
		"trust-anchors { $DOMAIN. static-ds ${DS[*]:3:3} \"${DS[6]}\"; };"
	spawn validator named -g -n 1 -c "$TMP/validator.conf"
	wait_for file_has "$TMP/validator.log" $' running(\n|$)'
}

test_dnssec_takes_a_signed_instance_and_not_a_broken_one_or_mdns()
{
	{ records array 198.18.0.2; records forged 198.18.0.7; } | zone_write
	zone_sign
	sed -i 's/198\.18\.0\.7/198.18.0.66/' "$DOMAIN.zone"
	named_start
	validator_start
	advertise near
	avahi_start
	wait_for avahi_established near

	resolv_conf "nameserver 127.0.0.1" "search $DOMAIN"
	watch_start --dnssec required
	wait_for rejects forged "bad signature"
	wait_for lists array
}

test_dnssec_trusts_a_resolver_elsewhere_only_when_told_to()
{
	zone_sign
	named_start
	validator_start
	resolv_conf "nameserver 198.18.0.1" "search $DOMAIN"
	expect_status 3 nvme-autodisc browse --dnssec required
	expect_match "$OUTPUT" "no resolver is trusted for DNSSEC"

	echo "options trust-ad" >>/etc/resolv.conf
	watch_start --dnssec required
	wait_for lists array
}

test_dnssec_refuses_an_answer_that_nobody_validated()
{
	echo "options trust-ad" >>/etc/resolv.conf
	named_start
	expect_status 3 nvme-autodisc browse --dnssec required
	expect_match "$OUTPUT" "not validated by DNSSEC"
}

test_of_several_targets_the_best_that_has_an_address_is_used()
{
	zone_write <<-EOF
		$(records array 198.18.0.2 p=tcp '3 0 8003')
		array._nvme-disc._tcp SRV 2 0 8002 ns
		array._nvme-disc._tcp SRV 1 0 8001 nowhere
	EOF
	named_start
	nvme-autodisc browse --json --mode dns | jq -c . >"$TMP/listings"
	shows '.instances[] | "\(.host) \(.port)"' "ns.$DOMAIN 8002"
}

# found [VARIABLE=VALUE...]: the instances of one unicast listing.
found() { env "$@" nvme-autodisc browse --json --mode dns | jq -r '.instances[].instance'; }

test_the_domain_comes_from_the_host_name_or_from_localdomain()
{
	records second 198.18.0.2 | zone_write second.example
	named_start
	expect_eq "$(found LOCALDOMAIN=second.example)" second

	resolv_conf "nameserver 198.18.0.2" "options use-vc"
	set_knob /proc/sys/kernel/hostname "guest.$DOMAIN"
	expect_eq "$(found)" array
	expect_eq "$(found LOCALDOMAIN=)" ''
}

test_a_slow_server_is_waited_for_as_the_options_say()
{
	local default patient

	named_start
	spawn slow socat -t 5 UDP4-RECVFROM:53,bind=127.0.0.1,fork \
		'SYSTEM:sleep 1.3; socat -t 0.2 - UDP4\:198.18.0.2\:53'
	resolv_conf "nameserver 127.0.0.1" "search $DOMAIN"
	wait_for file_has /proc/net/udp ' 0100007F:0035 '

	found >"$TMP/default" &
	default=$!
	found RES_OPTIONS='timeout:5 attempts:1' >"$TMP/patient" &
	patient=$!
	RES_OPTIONS=timeout:1 expect_status 3 nvme-autodisc browse --mode dns
	expect_match "$OUTPUT" "no DNS server answers"
	wait "$default" "$patient"
	expect_eq "$(<"$TMP/default") $(<"$TMP/patient")" "array array"
}

test_recommended_domains_are_browsed_when_asked_for()
{
	zone_write <<-EOF
		b._dns-sd._udp PTR one.example.
		lb._dns-sd._udp PTR two.example.
	EOF
	records one 198.18.0.2 'p=tcp pri=1' | zone_write one.example
	records two 198.18.0.2 'p=tcp pri=2' | zone_write two.example
	named_start
	expect_status 3 nvme-autodisc browse --mode dns
	nvme-autodisc browse --json --mode dns --enumerate-domains | jq -c . >"$TMP/listings"
	lists one two
}

run_tests "$@"
