#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# DNS UPDATE, against BIND at 198.18.0.1.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

setup()
{
	link_add
	key_make "$TMP/key"
	UPDATE=('[announce]' 'mdns = no' 'damping = 0' '[update]' 'server = 198.18.0.1'
		"zone = $ZONE" "key-file = $TMP/key")
	ARRAY=('[controller array]' 'check-listening = no')
}

zone() { dig +noall +answer +onesoa @198.18.0.1 "$ZONE" AXFR | grep -v SOA | sort; }

test_records_are_registered_kept_current_and_removed()
{
	local before

	bind_start "$TYPE 120 PTR other.$TYPE" "other.$TYPE SRV 0 0 1 ns" \
		"_cdc._sub.$TYPE 120 PTR other.$TYPE"
	before=$(zone)
	expect_match "$before" other
	announce_start "${UPDATE[@]}" "${ARRAY[@]}" 'role = cdc' 'txt = load=1'
	wait_for said 'registered "array" in example.test; the server grants no lease'
	expect_eq "$(dns "$TYPE" PTR)" "array.$TYPE.$ZONE. other.$TYPE.$ZONE."
	expect_eq "$(dns "_cdc._sub.$TYPE" PTR)" "array.$TYPE.$ZONE. other.$TYPE.$ZONE."
	expect_eq "$(dns "array.$TYPE" TXT)" "\"p=tcp\" \"nqn=$DISCOVERY_NQN\" \"load=1\""
	expect_eq "$(addresses dns "array.$TYPE")" '198.18.0.2|2001:db8::2'

	in_target ip address del 2001:db8::2/64 dev target0
	wait_for answers '198.18.0.2|' addresses dns "array.$TYPE"
	announce_reload "${UPDATE[@]}" "${ARRAY[@]}" 'txt = load=2'
	wait_for answers "\"p=tcp\" \"nqn=$DISCOVERY_NQN\" \"load=2\"" dns "array.$TYPE" TXT
	expect_eq "$(dns "_cdc._sub.$TYPE" PTR)" "other.$TYPE.$ZONE."

	announce_stop
	expect_eq "$(zone)" "$before"
}

test_service_that_leaves_the_settings_leaves_the_zone()
{
	bind_start
	announce_start "${UPDATE[@]}" "domain = lab.$ZONE" "${ARRAY[@]}" \
		'[service edge]' 'type = _cats._tcp' 'port = 80' 'check-listening = no'
	wait_for answers "edge._cats._tcp.lab.$ZONE." dns _cats._tcp.lab PTR
	announce_reload "${UPDATE[@]}" "domain = lab.$ZONE" "${ARRAY[@]}"
	wait_for answers '' dns _cats._tcp.lab PTR
	expect_eq "$(dns "$TYPE.lab" PTR)" "array.$TYPE.lab.$ZONE."
	announce_reload "${ARRAY[@]}"
	wait_for answers '' dns "$TYPE.lab" PTR
}

test_routed_address_on_the_loopback_interface_is_registered()
{
	bind_start
	in_target ip address add 198.19.0.9/32 dev lo
	announce_start "${UPDATE[@]}" '[announce]' 'interface = lo' "${ARRAY[@]}"
	wait_for answers '198.19.0.9|' addresses dns "array.$TYPE"
}

test_instance_of_another_machine_is_left_alone()
{
	bind_start "$TYPE PTR array.$TYPE" "array.$TYPE SRV 0 0 1 ns"
	announce_start "${UPDATE[@]}" "${ARRAY[@]}"
	wait_for said 'registered "array \(2\)"'
	announce_stop
	expect_eq "$(dns "$TYPE" PTR)" "array.$TYPE.$ZONE."
	expect_eq "$(dns "array.$TYPE" SRV)" "0 0 1 ns.$ZONE."
}

test_own_records_are_taken_over_after_a_crash()
{
	bind_start
	announce_start "${UPDATE[@]}" "${ARRAY[@]}" 'role = pull'
	wait_for answers "array.$TYPE.$ZONE." dns "_ddcpull._sub.$TYPE" PTR
	kill -KILL "$ANNOUNCE_PID"
	announce_start "${UPDATE[@]}" "${ARRAY[@]}" 'port = 9'
	wait_for said_times 2 'registered "array"'
	expect_match "$(dns "array.$TYPE" SRV)" '^0 0 9 [^ ]*$'
	expect_eq "$(dns "_ddcpull._sub.$TYPE" PTR)" ''
}

test_wrong_key_is_reported_and_a_reload_mends_it()
{
	bind_start
	key_make "$TMP/wrong"
	announce_start "${UPDATE[@]}" "key-file = $TMP/wrong" "${ARRAY[@]}"
	wait_for said 'cannot register "array" in example.test at 198.18.0.1: the server has another secret'
	expect_eq "$(dns "$TYPE" PTR)" ''
	announce_reload "${UPDATE[@]}" "${ARRAY[@]}"
	wait_for answers "array.$TYPE.$ZONE." dns "$TYPE" PTR
}

test_server_that_is_down_at_first_is_tried_again()
{
	key_make "$TMP/key" hmac-sha512
	announce_start "${UPDATE[@]}" "${ARRAY[@]}"
	wait_for said 'the server does not answer'
	bind_start
	wait_for answers "array.$TYPE.$ZONE." dns "$TYPE" PTR
	said_times 1 'does not answer'
}

# BIND grants no leases, so a script stands in for a server that does.
script_start()
{
	spawn server python3 "$SELFTESTS/announce/lease_server.py" "$TMP/key" "$1"
	wait_for file_has "$TMP/server.log" listening
}

test_lease_is_renewed_as_the_server_grants_it()
{
	script_start signed
	announce_start "${UPDATE[@]}" 'lease = 600' "${ARRAY[@]}"
	wait_for said 'with a lease of 2 seconds'
	wait_for file_has "$TMP/server.log" '(asked for 600.*){2}'
}

test_unsigned_success_is_not_believed()
{
	script_start unsigned
	announce_start "${UPDATE[@]}" "${ARRAY[@]}"
	wait_for said 'the answer is not signed with our key'
	not said 'registered "'
}

# holds PID TEXT: it is somewhere in the memory that the process can write.
holds()
{
	local range rights

	while read -r range rights _; do
		[[ $rights != rw* ]] ||
			dd if="/proc/$1/mem" bs=4096 skip=$((0x${range%-*} / 4096)) \
				count=$(((0x${range#*-} - 0x${range%-*}) / 4096)) status=none
	done <"/proc/$1/maps" | grep -qaF -- "$2"
}

test_key_is_kept_from_the_responder()
{
	local secret registrar

	secret=$(sed -n 's/.*secret "\(.*\)";/\1/p' "$TMP/key")
	announce_start "${UPDATE[@]}" '[announce]' 'mdns = yes' "${ARRAY[@]}"
	wait_for advertises array
	wait_for said 'does not answer'
	registrar=$(pgrep -P "$ANNOUNCE_PID" -x registrar)
	holds "$registrar" "$secret"
	not holds "$(pgrep -P "$ANNOUNCE_PID" -x responder)" "$secret"
	expect_match "$(<"/proc/$registrar/status")" $'CapEff:\t0+\n.*Seccomp:\t2'
}

test_server_may_have_a_name_that_resolves_late_and_the_key_comments()
{
	cat >"$TMP/key" <<-'EOF'
		/* The announcer's key; see #12.
		 * key "old" { secret "b2xk"; }; */
		key "announce" { // not /* a block
			algorithm /* for now */ hmac-sha256;# nor /* this
			secret "c2Vj//8vc2VjcmV0c2VjcmV0c2VjcmV0";/**/
		};
	EOF
	bind_start
	announce_start "${UPDATE[@]}" "server = ns.$ZONE" "${ARRAY[@]}"
	wait_for said "at ns.$ZONE: the server's name does not resolve"
	resolver_set
	wait_for answers "array.$TYPE.$ZONE." dns "$TYPE" PTR
}

multicast_seen() { [[ $(nft list table inet count) != *'packets 0 '* ]]; }

test_with_mdns_off_neither_end_multicasts()
{
	local api=('[service api]' 'type = _nmos-query._tcp' 'port = 80' 'check-listening = no'
		   'txt = api_proto=http api_ver=v1.2 pri=1' "${ARRAY[@]}" 'role = push')

	defer nft delete table inet count
	nft -f - <<-EOF
		table inet count {
			counter mdns {}
			chain in { type filter hook ingress device host0 priority 0; udp dport 5353 counter name mdns; }
			chain out { type filter hook output priority 0; udp dport 5353 counter name mdns; }
		}
	EOF
	bind_start
	resolver_set
	announce_start "${UPDATE[@]}" "${api[@]}"
	wait_for said 'registered "api"'
	expect_status 0 nvme-autodisc browse nmos-query --mode dns --domain "$ZONE"
	expect_status 3 nvme-autodisc browse nmos-node --mode dns --domain "$ZONE" --timeout 1
	not multicast_seen

	# The counter does see each of them.
	expect_status 3 nvme-autodisc browse nmos-node --mode mdns --timeout 0.2
	multicast_seen
	nft reset counters table inet count >/dev/null
	announce_reload "${api[@]}"
	wait_for multicast_seen
}

run_tests "$@"
