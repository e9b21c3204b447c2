#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# announce.conf and the command line: what is taken, and what is said if not.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

# refused MESSAGE LINE...
refused()
{
	settings "${@:2}"
	expect_status 2 nvmet-announce --check --config "$TMP/target.conf"
	expect_match "$OUTPUT" "$1"
}

test_mistakes_are_named_with_file_and_line()
{
	refused 'target.conf:1: there is no section \[contoller\]' '[contoller a]'
	refused ':1: write it as \[controller NAME\]' '[controller]'
	refused ':1: role must follow a section' 'role = cdc'
	refused ':2: \[announce\] has no key "role"; it takes cdc-registration, ' '[announce]' 'role = cdc'
	refused ':2: role = ddc: it must be one of: plain push pull cdc' '[nvmet]' 'role = ddc'
	refused ':2: port = 65536: .* from 1 to 65535' '[controller a]' 'port = 65536'
	refused ':2: nqn = disk: it ' '[controller a]' 'nqn = disk'
	refused ':1: the name is longer than 63 bytes' "[controller $(printf %064d 0)]"
	refused ':2: address = 127.0.0.1: .* another host' '[proxy a]' 'address = 127.0.0.1'
	refused ':2: server = 192.0.2.300: .* or a host name' '[update]' 'server = 192.0.2.300'
	refused ':2: threshold = 25 50: .* a TXT key and' '[nvmet]' 'threshold = 25 50'
	refused ':2: type = http: .* like _nmos' '[service a]' 'type = http'
	refused ':2: .* cannot set p or nqn' '[port 1]' 'txt = NQN=nqn.x'
	refused ':2: .* must be pairs like' '[port 1]' 'txt = note=two words'
	refused ':2: .* more than 255 bytes' '[port 1]' "txt = k=$(printf %0254d 0)"
	refused ':2: .* local belongs to mDNS' '[proxy a]' 'domain = local.'
}

test_incomplete_sections_are_refused()
{
	refused ':1: \[service a\] lacks the key port' '[service a]' 'type = _x._tcp'
	refused 'lacks the key address or domain' '[proxy a]'
	refused 'cannot set port' '[proxy a]' "domain = $ZONE" 'port = 1'
	refused 'lacks the key key-file' '[update]' 'server = ::1' "zone = $ZONE"
	refused 'without arguments' '[announce]' 'hook = /bin/echo hello'
}

test_bad_key_file_is_named_and_not_quoted()
{
	local update=('[update]' 'server = ::1' "zone = $ZONE" "key-file = $TMP/key")

	refused 'key: cannot read the key' "${update[@]}"
	echo 'key k { algorithm hmac-sha256; secret "c2VjcmV0!"; };' >"$TMP/key"
	refused 'key:1: the secret is not base64$' "${update[@]}"
	echo 'hmac-sha256:k:c2VjcmV0' >"$TMP/key"
	refused 'key:1: expected key' "${update[@]}"
	[[ $OUTPUT != *c2Vj* ]]
	printf '/* two\nlines */ key k { /* secret "c2VjcmV0"; };' >"$TMP/key"
	refused 'key:2: this comment is never closed$' "${update[@]}"
	key_make "$TMP/key" hmac-sha384
	refused 'key:2: the algorithm must be' "${update[@]}"
	key_make "$TMP/key"
	refused 'outside of its zone' "${update[@]}" 'domain = other.test'
}

test_wrong_command_line_exits_with_2()
{
	expect_status 0 nvmet-announce --check
	expect_status 2 nvmet-announce --config "$TMP/absent"
	expect_match "$OUTPUT" 'absent: cannot read it'
	expect_status 2 nvmet-announce --unknown
	expect_status 2 nvmet-announce eth0
}

test_drop_in_saved_on_windows_replaces_one_pair()
{
	link_add
	mkdir "$TMP/target.conf.d"
	printf '\xef\xbb\xbf[Service EDGE]\r\nTXT = "load=2"\r\n' |
		iconv -f utf-8 -t utf-16le >"$TMP/target.conf.d/load.conf"
	announce_start '[service edge]' 'type = _cats._tcp' 'port = 1' \
		'check-listening = no' 'txt = load=1 cpu=8' 'txt = spare'
	wait_for answers '"load=2" "cpu=8" "spare"' mdns edge._cats._tcp TXT
}

# taken MESSAGE LINE...: with this warning, or with none for ^$.
taken()
{
	settings "${@:2}"
	expect_status 0 nvmet-announce --check --config "$TMP/target.conf"
	expect_match "$OUTPUT" "$1"
}

test_what_is_read_otherwise_than_meant_gets_a_warning()
{
	taken ':2: the name is just "Array", because # or ;' '[port 1]' 'name = Array #2'
	taken ':2: the name is just "Array"' '[port 1]' 'name = Array # 2'
	taken ':2: txt: ",site=a" is published as part' '[port 1]' 'txt = pri=10,site=a'
	taken ':2: txt: "," is published as part' '[port 1]' 'txt = pri=10,'
	taken ':2: txt: the pair after # or ;' '[port 1]' 'txt = pri=10 ; site=a'
	taken '^$' '[port 1]' 'name = Array # the big one' 'txt = pri=1 # was pri=2' \
		'txt = caps=a,b note="x,y=z,"'
}

test_pairs_may_be_set_apart_by_commas_and_a_quoted_name_keeps_its_hash()
{
	link_add
	announce_start '[service edge]' 'type = _x._tcp' 'port = 1' 'check-listening = no' \
		'name = "Array #2"' 'txt = pri=10, site=a; note="b, c," caps=d,e'
	wait_for answers '"pri=10" "site=a" "note=b, c," "caps=d,e"' mdns 'Array #2._x._tcp' TXT
}

test_service_that_clients_would_reject_gets_a_warning()
{
	local edge=('[service edge]' 'port = 1' 'check-listening = no')

	taken ':1: \[service edge\] will be rejected by clients of _nmos-netctrl._tcp: the TXT record has no api_proto' \
		"${edge[@]}" 'type = _nmos-netctrl._tcp'
	taken '^$' "${edge[@]}" 'type = _nmos-netctrl._tcp' \
		'txt = api_proto=http api_ver=v1.0 api_auth=false pri=100'
	taken '^$' "${edge[@]}" 'type = _cats._tcp' 'txt = avail=0'

	link_add
	announce_start "${edge[@]}" 'type = _cats._tcp' 'txt = load=150'
	wait_for said 'rejected by clients .*: load=150 is not a whole number from 0 to 100'
}

run_tests "$@"
