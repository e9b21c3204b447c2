#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# Direct and centralized discovery controllers, and the proxy, on one segment:
# the host at 198.18.0.1, "target" at .2 and "peer" at .3.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

setup()
{
	segment_add target peer
	printf '%s\n' '#!/bin/sh' \
		"env | grep ^ANNOUNCE_ | cut -c10- | sort | paste -sd ' ' >>$TMP/hook.log" \
		>"$TMP/hook"
	chmod +x "$TMP/hook"
}

# controller_start NAME ROLE [LINE...]
controller_start()
{
	announce_start '[announce]' "hook = $TMP/hook" 'cdc-registration = hook' \
		"[controller $1]" "role = $2" 'check-listening = no' "${@:3}"
}

# Avahi plays the CDC, so that both ends are not ours.
avahi_cdc_start()
{
	NETNS=peer SUBTYPE=_cdc._sub.$TYPE advertise "${1:-central}"
	NETNS=peer avahi_start
}

hook_got() { file_has "$TMP/hook.log" "$1"; }

test_plain_controller_ignores_a_cdc()
{
	avahi_cdc_start
	NETNS=peer wait_for avahi_established central
	controller_start array plain
	wait_for answers "array.$TYPE.local." mdns "$TYPE" PTR
	expect_eq "$(mdns "_ddcpull._sub.$TYPE" PTR)" ''
	not said CDC
}

test_push_controller_steps_back_while_a_cdc_is_present()
{
	zeroconf_browse
	controller_start array push
	wait_for zeroconf_saw 'has array '

	avahi_cdc_start
	wait_for hook_got "ADDRESS=198.18.0.3 EVENT=cdc INTERFACE=eth0 NAME=central NQN=$DISCOVERY_NQN PORT=8009 ROLE=push TRANSPORT=tcp"
	wait_for zeroconf_saw 'removed array'
	expect_eq "$(mdns "$TYPE" PTR)" ''

	avahi_stop
	wait_for hook_got 'EVENT=cdc-gone .*NAME=central '
	wait_for zeroconf_saw 'removed array.*has array '
}

test_push_controller_is_silent_until_it_has_looked()
{
	NETNS=peer controller_start central cdc
	NETNS=peer wait_for advertises central
	spawn wire tcpdump -lni host0 --immediate-mode src 198.18.0.2
	wait_for file_has "$TMP/wire.log" 'listening on'
	controller_start array push
	wait_for file_has "$TMP/wire.log" "PTR \(Q.\)\? _cdc._sub.$TYPE.local"
	wait_for file_has "$TMP/wire.log" '(Cache flush. SRV.*){2}'
	not file_has "$TMP/wire.log" 'PTR array'
}

test_always_answer_keeps_it_listed_beside_a_cdc()
{
	NETNS=peer controller_start central cdc
	controller_start array push 'always-answer = yes'
	wait_for said 'eth0: CDC "central" at 198.18.0.3'
	wait_for answers "array.$TYPE.local." mdns "$TYPE" PTR
}

test_pull_controller_is_reported_by_the_cdc()
{
	NETNS=peer controller_start central cdc
	controller_start array pull "nqn = $NQN:array" 'port = 4420'
	wait_for hook_got "ADDRESS=198.18.0.2 EVENT=pull INTERFACE=eth0 NAME=array NQN=$NQN:array PORT=4420 ROLE=cdc TRANSPORT=tcp"
	wait_for hook_got 'EVENT=cdc [^'$'\n'']*NAME=central [^'$'\n'']*ROLE=pull'
	expect_eq "$(mdns "_ddcpull._sub.$TYPE" PTR)" "array.$TYPE.local."
	expect_eq "$(mdns "$TYPE" PTR)" ''
	announce_stop
	wait_for hook_got 'EVENT=pull-gone '
}

test_cdc_answers_for_both_names_and_reports_a_second_one()
{
	controller_start first cdc
	wait_for answers "first.$TYPE.local." mdns "_cdc._sub.$TYPE" PTR
	expect_eq "$(mdns "$TYPE" PTR)" "first.$TYPE.local."
	avahi_cdc_start second
	wait_for said 'warning: eth0: second CDC "second" at 198.18.0.3 port 8009'
	wait_for hook_got 'EVENT=second-cdc .*NAME=second '
	not said 'CDC "first"'
}

test_names_reach_the_hook_as_text()
{
	local name="\$(touch $TMP/x);\`id\`"

	controller_start central cdc
	NETNS=peer announce_start '[controller odd]' "name = $name" 'role = pull' \
		'check-listening = no'
	wait_for hook_got EVENT=pull
	grep -qF "NAME=$name NQN=" "$TMP/hook.log"
	not test -e "$TMP/x"
}

test_cdc_is_found_in_a_unicast_domain()
{
	key_make "$TMP/key"
	bind_start "_cdc._sub.$TYPE PTR far.$TYPE" "far.$TYPE SRV 0 0 8009 far" \
		"far.$TYPE TXT p=tcp" 'far A 198.19.0.9'
	resolver_set
	announce_start '[announce]' "domain = $ZONE" '[controller array]' \
		'role = push' 'check-listening = no'
	wait_for said 'DNS: CDC "far" at 198.19.0.9'
	dns_change "delete _cdc._sub.$TYPE.$ZONE"
	wait_for said 'CDC "far" .* is gone'
	wait_for answers "array.$TYPE.local." mdns "$TYPE" PTR
}

test_proxy_answers_for_a_controller_in_its_settings()
{
	zeroconf_browse "_cdc._sub.$TYPE"
	announce_start '[proxy far]' 'address = 198.19.0.9' 'role = cdc'
	wait_for zeroconf_saw 'has far 198.19.0.9 8009 0 0 p=tcp '
	expect_eq "$(mdns "$TYPE" PTR)" "far.$TYPE.local."
}

test_two_proxies_share_one_name()
{
	NETNS=peer announce_start '[proxy far]' 'address = 198.19.0.9'
	NETNS=peer wait_for advertises far
	announce_start '[proxy far]' 'address = 198.19.0.9'
	wait_for advertises far
	not said 'is taken'
}

test_proxy_follows_a_unicast_domain()
{
	key_make "$TMP/key"
	bind_start "$TYPE PTR far.$TYPE" "_cdc._sub.$TYPE PTR far.$TYPE" \
		"far.$TYPE SRV 1 2 8009 far" "far.$TYPE TXT p=tcp nqn=$NQN:far" \
		'far A 198.19.0.9' \
		"$TYPE PTR near.$TYPE" "near.$TYPE SRV 0 0 8009 near" \
		"near.$TYPE TXT p=tcp" 'near A 198.18.0.3'
	resolver_set
	zeroconf_browse
	announce_start '[proxy site]' "domain = $ZONE"
	wait_for zeroconf_saw "has far 198.19.0.9 8009 1 2 p=tcp nqn=$NQN:far"
	wait_for answers "far.$TYPE.local." mdns "_cdc._sub.$TYPE" PTR
	expect_eq "$(mdns "$TYPE" PTR)" "far.$TYPE.local."
	dns_change "delete $TYPE.$ZONE" "delete _cdc._sub.$TYPE.$ZONE"
	wait_for zeroconf_saw 'removed far'
}

run_tests "$@"
