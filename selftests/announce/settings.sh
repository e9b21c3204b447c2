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
	refused ':2: \[announce\] has no key "role"; it takes damping, ' '[announce]' 'role = cdc'
	refused ':2: role = ddc: it must be one of: plain push pull cdc' '[nvmet]' 'role = ddc'
	refused ':2: port = 65536: .* from 1 to 65535' '[controller a]' 'port = 65536'
	refused ':2: nqn = disk: it ' '[controller a]' 'nqn = disk'
	refused ':1: the name is longer than 63 bytes' "[controller $(printf %064d 0)]"
	refused ':2: address = 127.0.0.1: .* another host' '[proxy a]' 'address = 127.0.0.1'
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

run_tests "$@"
