# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The host's identity, and DH-HMAC-CHAP secrets and TLS keys on both sides.

HOSTNQN=nqn.2026-12.org.example:host
# shellcheck disable=SC2034
HOSTID=8009d15c-0000-4000-8000-0000000000aa

# secret NUMBER: prints one.
secret() { nvme gen-dhchap-key --secret "$(printf %064x "$1")" --nqn "$HOSTNQN"; }

# guard NAME...: these take only our host, which must prove to know $KEY.
guard()
{
	local host=$NVMET/hosts/$HOSTNQN name

	mkdir "$host"
	echo "$KEY" >"$host/dhchap_key"
	for name; do
		echo 0 >"$NVMET/subsystems/$NQN:$name/attr_allow_any_host"
		ln -s "$host" "$NVMET/subsystems/$NQN:$name/allowed_hosts/"
	done
}

# key_insert NQN NUMBER [in_target]: a key is valid in one network namespace.
# What this prints ends in its serial number, in hex.
key_insert()
{
	"${@:3}" nvme gen-tls-key --insert --identity=1 --hostnqn="$HOSTNQN" \
		--subsysnqn="$1" --secret="$(printf %064x "$2")"
}

# key_add NQN NUMBER: on both sides.
key_add() { key_insert "$@" && key_insert "$@" in_target; } >/dev/null

# The list is read whole, since its lines move whenever the kernel frees a key.
keys_clear()
{
	local serial name

	while read -r serial _ _ _ _ _ _ _ name _; do
		[[ $name != .nvme: ]] || keyctl clear "0x$serial"
	done <<<"$(</proc/keys)"
}

tlshd_start() { spawn tlshd tlshd -s -c "$TMP/tlshd.conf"; }

# tls_prepare: after link_add. It starts the target's tlshd, and not the host's.
tls_prepare()
{
	require nvme tlshd keyctl
	defer keys_clear
	printf '%s\n' '[authenticate]' 'keyrings=.nvme' >"$TMP/tlshd.conf"
	spawn_in_target target-tlshd tlshd -s -c "$TMP/tlshd.conf"
}
