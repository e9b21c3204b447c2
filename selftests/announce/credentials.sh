#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
#
# TLS and DH-HMAC-CHAP of a registration, against nvmet. That guards only an I/O
# subsystem, so one is advertised as the CDC. It knows no registration, and to
# have that refused with status 0x1 is to have been let in.

# shellcheck source=selftests/announce/common.sh
. "${0%/*}/common.sh"

US=$NQN:array
HOST=$NVMET/hosts/$US
LET_IN='it refuses to add entries, with status 0x1'

setup()
{
	require nvme
	umask 077
	segment_add target peer
	subsys_add cdc
	port_add 1 198.18.0.3
	NETNS=peer announce_start '[controller central]' 'role = cdc' 'check-listening = no' \
		"nqn = $NQN:cdc" '[nvmet]' 'advertise = no'
	announce_start '[nvmet]' 'advertise = no'
	wait_for said 'nothing to advertise'
}

# secret NUMBER HASH
secret() { nvme gen-dhchap-key --secret "$(printf "%0$((32 * ($2 ? $2 + 1 : 2)))x" "$1")" -m "$2" -n "$US"; }

# outcome REGEX [LINE...]: of a registration with these lines.
outcome()
{
	: >"$TMP/announce-target.log"
	announce_reload '[nvmet]' 'advertise = no' '[controller array]' 'role = push' \
		'check-listening = no' '[registration]' "hostnqn = $US" "${@:2}"
	wait_for said 'up to date: '
	said "up to date: $1" || fail "expected $1"
}

guard()
{
	mkdir "$HOST"
	echo 0 >"$NVMET/subsystems/$NQN:cdc/attr_allow_any_host"
	ln -s "$HOST" "$NVMET/subsystems/$NQN:cdc/allowed_hosts/"
	NETNS=peer port_link 1 cdc
}

test_both_sides_prove_their_secrets_with_each_hash_and_with_groups()
{
	local hash groups=(null ffdhe2048 ffdhe3072 null) own theirs

	guard
	for hash in 0 1 2 3; do
		own=$(secret $((10 + hash)) "$hash") theirs=$(secret $((20 + hash)) "$hash")
		echo "$own" >"$HOST/dhchap_key"
		echo "$theirs" >"$HOST/dhchap_ctrl_key"
		echo "${groups[hash]}" >"$HOST/dhchap_dhgroup"
		outcome "$LET_IN" "dhchap-secret = $own" "dhchap-ctrl-secret = $theirs"
	done
	outcome "$LET_IN" "dhchap-secret = $own"
	outcome 'it wants authentication; set dhchap-secret'
	outcome 'it (refuses|closed)[^0]*(0x[^1]|explanation|$)' "dhchap-secret = $(secret 1 3)"
	outcome 'it does not prove' "dhchap-secret = $own" "dhchap-ctrl-secret = $(secret 1 3)"
}

test_cdc_that_asks_for_nothing_is_taken_only_if_it_need_not_prove_itself()
{
	NETNS=peer port_link 1 cdc
	outcome "$LET_IN" "dhchap-secret = $(secret 1 0)"
	outcome '' "dhchap-secret = $(secret 1 0)" "dhchap-ctrl-secret = $(secret 2 0)"
	not said "$LET_IN"
}

# key FILE NUMBER: it is also put in the keyring of the CDC.
key()
{
	NETNS=peer in_target nvme gen-tls-key --insert --identity=1 --hostnqn="$US" \
		--subsysnqn="$NQN:cdc" --secret="$(printf %064x "$2")" \
		--keyfile="$TMP/$1" >/dev/null
}

test_tls_takes_the_key_that_nvme_cli_has_stored()
{
	require tlshd keyctl
	printf '%s\n' '[authenticate]' 'keyrings=.nvme' >"$TMP/tlshd.conf"
	NETNS=peer spawn_in_target tlshd tlshd -s -c "$TMP/tlshd.conf"
	key unknown 1
	keys_clear
	defer keys_clear
	key known 2
	echo tls1.3 >"$NVMET/ports/1/addr_tsas"
	guard
	secret 1 0 >"$HOST/dhchap_key"

	outcome "$LET_IN" "tls-keys = $TMP/known" "dhchap-secret = $(secret 1 0)"
	outcome '(TLS failed|Connection reset)' "tls-keys = $TMP/unknown" "dhchap-secret = $(secret 1 0)"
}

test_with_keys_it_never_registers_in_plain_text()
{
	require keyctl
	defer keys_clear
	key known 2
	NETNS=peer port_link 1 cdc
	outcome '(TLS failed|Connection reset|it does not answer)' "tls-keys = $TMP/known"
	sed -i "s/$NQN:cdc/$NQN:other/" "$TMP/known"
	outcome 'tls-keys has no key for it' "tls-keys = $TMP/known"
}

run_tests "$@"
