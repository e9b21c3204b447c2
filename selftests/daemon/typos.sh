#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# Every character of a file is understood or reported, and no typo opens what
# was meant to be shut.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

export NVME_AUTODISC_CMDLINE=
A=$NQN:a B=$NQN:b
PORT='"transport": "tcp", "traddr": "192.0.2.1", "trsvcid": "4420"'

setup()
{
	umask 077
	echo "$NQN:host" >/etc/nvme/hostnqn
}

# denies NQN
denies()
{
	local glob

	while read -r glob; do
		# shellcheck disable=SC2053
		[[ $1 != $glob ]] || return 0
	done < <(nvme-autodisc check-config --get deny 2>/dev/null)
	return 1
}

expect_withheld() { expect_json '[.rules[] | select(.withheld).match | sub(".*;nqn="; "")]' "[\"$1\"]"; }

test_plain_ways_to_write_a_list_need_no_warning()
{
	local list

	for list in "$A;$B" "$A; $B;" "[$A], [$B]" "[ $A, $B ]" "[\"$A\";'$B']" "$A $B # $NQN:c" \
		"$A $B ; as agreed on 2026-01-05"; do
		settings '[allow]' "subsystem = $list" '[deny]' "subsystem = $list"
		expect_json '[.warnings, (.settings | .subsystem, .deny)]' \
			"[[],[\"$A\",\"$B\"],[\"$A\",\"$B\"]]"
	done
	settings '[allow]' 'subnet = [192.0.2.0/24;2001:db8::/32] [2001:db8::1] 0.0.0.0/0' \
		"subsystem = $NQN:vol[0-9] $NQN:[!a]* $NQN:a[;]b *" '[discovery]' 'interface = [eth0]'
	NVME_AUTODISC_CMDLINE="autodisc.deny=$A;$B"
	expect_json '[.warnings, (.settings | .interface, .deny, (.subnet, .subsystem | length))]' \
		"[[],[\"eth0\"],[\"$A\",\"$B\"],4,4]"
}

test_list_that_cannot_match_draws_a_message()
{
	local line

	for line in "subsystem = $A|$B" "subsystem = ${A^^}" "subsystem = $NQN:" 'subsystem = -' \
		'subsystem = /dev/nvme0n1' "subsystem = ${A/-/–}" "subsystem = $DISCOVERY_NQN" \
		"subsystem = $NQN:[a" "subsystem = *$(printf %0224d 0)" "subsystem = $A ; $B" \
		'subsystem = []' 'subsystem = ,' 'subnet = 224.0.0.0/4' 'subnet = 0.0.0.0'; do
		settings '[allow]' "$line"
		expect_json '.warnings | map(.[:26]) | unique' '["/etc/nvme/autodisc.conf:2:"]'
	done
	for line in eth0:1 192.0.2.1 'eth{0,1}' '*0123456789abcdef'; do
		settings '[discovery]' "interface = $line"
		expect_warning 'conf:2: interface .* will hardly match'
	done
	settings '[discovery]' 'ip-family = ipv6' '[allow]' 'subnet = 192.0.2.0/24'
	expect_warning 'conf:4: subnet .* cannot match, since ip-family is ipv6'
	settings '[allow]' 'subsystem = [ ]'
	expect_value subsystem '[]'
}

test_deny_line_that_is_in_doubt_still_denies_its_subsystems_and_no_others()
{
	local list

	for list in "$A ; $B" "$A|$B" "{$A,$B}" "$NQN:{a,b}" "^$NQN:(a|b)\$" "<$A> <$B>" "$A$B" \
		"$A/$B" "${A/-/–} NQN${B#nqn}" "$A | * | $B" "nqn=$A, nqn=$B" "$A. $B."; do
		settings '[deny]' "subsystem = $list"
		expect_warning 'conf:2: .*denied too'
		if ! denies "$A" || ! denies "$B"; then
			fail "$list leaves one open"
		fi
		[[ $list == *\** ]] || not denies "$NQN:c"
	done
	settings '[deny]' "subsystem = $NQN:"
	denies "$A"
}

test_stray_word_never_gives_a_plain_connection_where_tls_was_meant()
{
	local tail

	for tail in tls '-g tls' '-- --tls' '-Q 64--tls' --tsl --tl '--colour tls' "$SECRET"; do
		write discovery.conf "-t tcp -a 192.0.2.1 $tail"
		expect_warning 'conf:1: skipped: .*less protection'
		expect_endpoints
	done
	for tail in —tls ––tls --tls=no; do
		write discovery.conf "-t tcp -a 192.0.2.1 $tail"
		expect_warning 'conf:1: .*(typographic dash|takes no value and is on)'
		expect_options '.fixed[0].io' '{"tls":"yes"}'
	done
	for tail in '-g blue' '-a 192.0.2.2' '# --hdr-digest'; do
		write discovery.conf "-t tcp -a 192.0.2.1 $tail"
		expect_json '[(.endpoints, .warnings) | length]' '[1,1]'
	done
}

test_second_json_value_is_reported_and_its_protection_kept()
{
	local host="[{\"hostnqn\": \"$NQN:host\", \"subsystems\": [{\"nqn\": \"$A\", \"ports\": [{$PORT"

	write config.json '[]' "$host, \"tls\": true}]}]}]"
	expect_warning 'json:2: skipped: the endpoints of a second JSON value'
	expect_endpoints
	expect_options '.rules[0].io' '{"tls":"yes"}'

	write config.json "$host, \"tls\": true,, }]}]}]"
	expect_withheld "$A"
	write config.json "$host, \"tls\": false, \"dhchap_key\": \"none\",, }]}]}]"
	expect_json .rules '[]'
	write config.json "$host}]}]}]" 'stray'
	expect_warning 'json:2: skipped: the rest of the file'
	expect_json '.endpoints | length' 2
	write config.json "$host," '"tos": 4,' '"tos": 8}]}]}]'
	expect_warning 'json:3: "tos" is given twice'
	write config.json '{"hosts": [], "tls": true}'
	expect_warning 'json:1: skipped: all but "hosts"'
}

test_misspelt_section_does_not_lose_its_protection()
{
	local controller='controller = transport=tcp;traddr=192.0.2.1'

	write nvme-fabrics.conf '[I/O Controler Defaults]' 'tls = true' '[Subsystem]' "nqn = $A" \
		"$controller"
	expect_endpoints
	write nvme-fabrics.conf '[Subsystem' "nqn = $A" "$controller;tls=true" '[Subsystem]' \
		"nqn = $B" "$controller"
	expect_withheld "$A"
	expect_endpoints "tcp:192.0.2.1:4420/$B"
	write nvme-fabrics.conf '[Colours]' 'tls = false' '[Subsystem]' "nqn = $B" "$controller"
	expect_endpoints "tcp:192.0.2.1:4420/$B"
}

test_exclusion_that_will_not_match_as_meant_is_reported()
{
	write exclusions.conf '[exclusions]' "exclusion = nqn=$NQN:*" 'exclusion = host-iface=eth?' \
		"exclusion = nqn=$A;nqn=$B" "exclusion = nqn=$A|$B" "exclusion = nqn=$DISCOVERY_NQN"
	expect_warning ':2: an exclusion takes no glob.*:3: .*:4: nqn is given twice.*:5: .*hardly match'
	expect_json '.warnings | length' 4
}

test_seeded_typos_are_understood_or_reported()
{
	require python3
	in_full 1500 15000
	python3 "${0%/*}/typos.py" "$COUNT"
}

run_tests "$@"
