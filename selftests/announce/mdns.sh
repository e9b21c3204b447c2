#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# The responder on real sockets, against clients that we did not write.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

ARRAY=('[controller array]' 'check-listening = no')

test_avahi_browse_resolves_it_and_sees_it_go()
{
	link_add
	announce_start '[controller Rack 4 array]' 'address = 198.18.0.2' \
		"nqn = $NQN:discovery" 'check-listening = no'
	avahi_client_start
	spawn browse avahi-browse --parsable --resolve "$TYPE"
	wait_for file_has "$TMP/browse.log" \
		"=;host0;IPv4;Rack.0324.032array;$TYPE;local;[^;]*;198.18.0.2;8009;\"nqn=$NQN:discovery\" \"p=tcp\""
	announce_stop
	wait_for file_has "$TMP/browse.log" '-;host0;IPv4;Rack'
}

test_zeroconf_follows_addresses_and_goodbye()
{
	link_add
	zeroconf_browse
	announce_start "${ARRAY[@]}"
	wait_for zeroconf_saw "has array 198.18.0.2,2001:db8::2,fe80::2 8009 0 0 p=tcp nqn=$DISCOVERY_NQN"
	in_target ip address add 198.18.0.7/24 dev target0
	wait_for zeroconf_saw 'has array 198.18.0.2,198.18.0.7,'
	announce_stop
	wait_for zeroconf_saw 'removed array'
}

test_dig_gets_every_record_in_both_families()
{
	link_add
	announce_start "${ARRAY[@]}" 'priority = 3' 'weight = 7'
	wait_for advertises array
	for AT in 198.18.0.2 2001:db8::2; do
		expect_eq "$(mdns "$TYPE" PTR)" "array.$TYPE.local."
		expect_match "$(mdns "array.$TYPE" SRV)" '^3 7 8009 array-[0-9a-f]{8}\.local\.$'
		expect_eq "$(mdns "array.$TYPE" TXT)" "\"p=tcp\" \"nqn=$DISCOVERY_NQN\""
		expect_eq "$(addresses mdns "array.$TYPE")" '198.18.0.2|2001:db8::2 fe80::2'
	done
	expect_eq "$(mdns _services._dns-sd._udp PTR)" "$TYPE.local."
	expect_eq "$(mdns "array.$TYPE" HINFO)" ''
	expect_match "$(mdns "array.$TYPE" HINFO +noshort +noall +additional)" 'NSEC.* TXT SRV$'
}

test_service_type_follows_the_transport()
{
	link_add
	announce_start '[controller a]' 'transport = roce' '[controller b]' 'transport = iwarp'
	wait_for advertises a
	expect_eq "$(mdns _nvme-disc._udp PTR)" a._nvme-disc._udp.local.
	expect_match "$(mdns a._nvme-disc._udp TXT)" '^"p=roce" '
	expect_eq "$(mdns "$TYPE" PTR)" "b.$TYPE.local."
	expect_match "$(mdns "b.$TYPE" TXT)" '^"p=iwarp" '
	expect_match "$(mdns "b.$TYPE" SRV)" '^0 0 4420 '
}

test_only_addresses_that_listen_are_advertised()
{
	link_add 0
	link_add 1
	announce_start '[controller array]'
	wait_for said '"array" waits until something listens'
	listen 198.18.1.2
	wait_for said 'target1: advertising "array"'
	expect_eq "$(AT=198.18.1.2 addresses mdns "array.$TYPE")" '198.18.1.2|'
	not said target0
	kill "$PID"
	wait_for said 'target1: no longer advertising'
	listen
	wait_for answers '198.18.0.2|2001:db8::2 fe80::2' addresses mdns "array.$TYPE"
}

test_each_link_hears_its_own_addresses()
{
	link_add 0
	link_add 2
	announce_start '[announce]' 'interface = target[01]' "${ARRAY[@]}"
	wait_for advertises array
	link_add 1
	wait_for said 'target1: advertising'
	expect_eq "$(AT=198.18.1.2 addresses mdns "array.$TYPE")" \
		'198.18.1.2|2001:db8:1::2 fe80::1:2'
	not said target2
}

test_query_from_off_the_link_gets_no_answer()
{
	link_add
	ip address add 198.19.0.1/32 dev host0
	in_target ip route add default via 198.18.0.1
	in_target ping -qc1 198.19.0.1 >/dev/null
	announce_start "${ARRAY[@]}"
	wait_for answers "array.$TYPE.local." mdns "$TYPE" PTR -b 198.18.0.1
	expect_eq "$(mdns "$TYPE" PTR -b 198.19.0.1)" ''
}

test_probes_again_when_the_link_returns()
{
	link_add
	announce_start "${ARRAY[@]}"
	wait_for advertises array
	ip link set host0 down
	spawn_in_target wire tcpdump -lni target0 --immediate-mode udp port 5353
	wait_for file_has "$TMP/wire.log" 'listening on'
	ip link set host0 up
	wait_for file_has "$TMP/wire.log" "(ANY \(Q.\)\? array.$TYPE.*){3}PTR array"
}

test_name_held_by_avahi_is_left_to_it()
{
	segment_add target rival
	NETNS=rival advertise array
	NETNS=rival avahi_start
	NETNS=rival wait_for avahi_established array
	announce_start "${ARRAY[@]}"
	wait_for advertises 'array \(2\)'
	expect_match "$(AT=198.18.0.3 mdns "array.$TYPE" SRV)" '0 0 8009 rival.local'
}

test_name_is_defended_against_avahi()
{
	segment_add target rival
	announce_start "${ARRAY[@]}"
	wait_for advertises array
	NETNS=rival advertise array
	NETNS=rival avahi_start
	wait_for file_has "$TMP/avahi-rival.log" 'retrying with "array #2"'
	expect_eq "$(mdns "$TYPE" PTR)" "array.$TYPE.local."
}

test_two_interfaces_on_one_segment_offer_two_paths()
{
	segment_add target
	segment_join target eth1 3
	zeroconf_browse
	announce_start "${ARRAY[@]}"
	wait_for advertises 'array \(2\)'
	wait_for zeroconf_saw 'has array( \(2\))? 198.18.0.2,fe80::2 '
	wait_for zeroconf_saw 'has array( \(2\))? 198.18.0.3,fe80::3 '
}

both_are_found()
{
	rm -f "$TMP/zeroconf.log"
	zeroconf_browse
	wait_for zeroconf_saw 'has array 198.18.0.2'
	wait_for zeroconf_saw 'has other 198.18.0.2'
	kill "$PID"
}

test_lives_beside_avahi_whichever_starts_first()
{
	link_add
	advertise other
	avahi_start
	wait_for avahi_established other
	announce_start "${ARRAY[@]}"
	wait_for advertises array
	both_are_found

	avahi_stop
	avahi_start
	wait_for avahi_established other
	both_are_found
	not file_has "$TMP/avahi-target.log" conflict
	not said 'is taken'
}

test_nmos_and_cats_services_are_advertised()
{
	link_add
	listen :: 8080
	zeroconf_browse _cats-inference._tcp
	announce_start '[service edge-1]' 'type = _cats-inference._tcp' 'port = 8080' \
		'address = 198.18.0.2' 'priority = 1' 'weight = 5' \
		'txt = load=35 caps=inference,training app.model="res net"' \
		'[service registry]' 'type = _nmos-registration._tcp' 'port = 8080' \
		'txt = api_proto=http api_ver=v1.2,v1.3 api_auth=false pri=10'
	wait_for zeroconf_saw 'has edge-1 198.18.0.2 8080 1 5 load=35 caps=inference,training app.model=res net'
	wait_for answers '"api_proto=http" "api_ver=v1.2,v1.3" "api_auth=false" "pri=10"' \
		mdns registry._nmos-registration._tcp TXT
}

test_moving_load_is_damped_and_the_last_value_wins()
{
	local edge=('[service edge]' 'type = _cats._tcp' 'port = 1' 'check-listening = no')

	link_add
	announce_start '[announce]' 'damping = 3600' "${edge[@]}" 'txt = load=0'
	wait_for advertises edge
	announce_reload '[announce]' 'damping = 3600' "${edge[@]}" 'txt = load=1'
	wait_for answers '"load=1"' mdns edge._cats._tcp TXT
	announce_reload '[announce]' 'damping = 3600' "${edge[@]}" 'txt = load=2'
	wait_for said_times 2 reloaded
	stays 1 answers '"load=1"' mdns edge._cats._tcp TXT
	announce_reload '[announce]' 'damping = 2' "${edge[@]}" 'txt = load=3'
	wait_for answers '"load=3"' mdns edge._cats._tcp TXT
	said_times 1 ': advertising'
}

test_bad_reload_keeps_the_running_settings()
{
	link_add
	announce_start "${ARRAY[@]}"
	wait_for advertises array
	announce_reload '[controller array]' 'port = many'
	wait_for said 'target.conf:2: port = many.*keeping the running settings'
	expect_eq "$(mdns "$TYPE" PTR)" "array.$TYPE.local."
}

test_packets_are_read_without_privileges()
{
	local pid status

	link_add
	announce_start "${ARRAY[@]}"
	wait_for advertises array
	pid=$(pgrep -P "$ANNOUNCE_PID" -x responder)
	status=$(<"/proc/$pid/status")
	expect_match "$status" $'Uid:\t65534\t65534\t65534'
	expect_match "$status" $'CapPrm:\t0+\nCapEff:\t0+\nCapBnd:\t0+\n'
	expect_match "$status" $'NoNewPrivs:\t1\nSeccomp:\t2'
	expect_eq "$(in_target ss -Htuanp | grep -o 'pid=[0-9]*' | sort -u)" "pid=$pid"
}

test_responder_that_dies_is_started_again()
{
	link_add
	announce_start "${ARRAY[@]}"
	wait_for advertises array
	kill -KILL "$(pgrep -P "$ANNOUNCE_PID" -x responder)"
	wait_for said_times 2 'advertising "array"'
	expect_eq "$(mdns "$TYPE" PTR)" "array.$TYPE.local."
}

test_reply_comes_from_the_address_that_was_asked()
{
	local address

	link_add
	in_target ip address add 198.18.0.7/24 dev target0
	in_target ip address add 2001:db8::7/64 dev target0 nodad
	announce_start '[controller array]' 'check-listening = no'
	wait_for advertises array
	for address in 198.18.0.{2,7} 2001:db8::{2,7}; do
		expect_eq "$(AT=$address mdns "$TYPE" PTR)" "array.$TYPE.local."
	done
}

test_load_is_published_when_it_crosses_a_threshold()
{
	local edge=('[announce]' 'damping = 0' '[service edge]' 'type = _cats._tcp' 'port = 1'
		    'check-listening = no' 'threshold = load 25, 50')

	link_add
	announce_start "${edge[@]}" 'txt = load=30 cpu=1'
	wait_for advertises edge
	announce_reload "${edge[@]}" 'txt = load=49 cpu=2'
	wait_for answers '"load=30" "cpu=2"' mdns edge._cats._tcp TXT
	announce_reload "${edge[@]}" 'txt = load=51 cpu=2'
	wait_for answers '"load=51" "cpu=2"' mdns edge._cats._tcp TXT
}

run_tests "$@"
