# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# DH-HMAC-CHAP secrets and TLS keys, on both sides.

# shellcheck source=selftests/module/common.sh
. "${BASH_SOURCE[0]%/*}/common.sh"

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

# After a mismatch nvmet hangs up while it answers. When the hang-up comes first,
# the host's driver waits for that answer, by default long enough to be a stall.
expect_lost_answers()
{
	set_knob /sys/module/nvme_core/parameters/admin_timeout 3
	WAIT=80
}

# key_add NQN NUMBER: a key is valid in one network namespace, so add it twice.
key_add()
{
	local add=(nvme gen-tls-key --insert --identity=1 --hostnqn="$HOSTNQN"
		   --subsysnqn="$1" --secret="$(printf %064x "$2")")

	"${add[@]}"
	in_target "${add[@]}"
} >/dev/null

# tls_port ID PORT NAME...
tls_port()
{
	port_add "$1" "$TARGET" "$2"
	echo tls1.3 >"$NVMET/ports/$1/addr_tsas"
	port_link "$1" "${@:3}"
}

tlshd_start() { spawn tlshd tlshd -s -c "$TMP/tlshd.conf"; }

is_encrypted() { [[ $(ctrl_attr "$1" tls_key) ]]; }

# tls_prepare: after link_add. It starts the target's tlshd, and not the host's.
tls_prepare()
{
	require nvme tlshd keyctl
	defer keys_clear
	printf '%s\n' '[authenticate]' 'keyrings=.nvme' >"$TMP/tlshd.conf"
	spawn_in_target target-tlshd tlshd -s -c "$TMP/tlshd.conf"
}
