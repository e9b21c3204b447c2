# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# nvmet-announce runs in the namespace $NETNS, and its clients in the initial
# one. See lib/lib.sh for the links.

# shellcheck source=selftests/lib/lib.sh
. "${BASH_SOURCE[0]%/*}/../lib/lib.sh"

TYPE=_nvme-disc._tcp

# settings LINE...: for the announcer in $NETNS.
settings() { printf '%s\n' "$@" >"$TMP/$NETNS.conf"; }

# announce_start [LINE...]: on a machine called $NETNS. Sets ANNOUNCE_PID.
# shellcheck disable=SC2120
announce_start()
{
	settings "$@"
	# shellcheck disable=SC2016
	spawn_in_target "announce-$NETNS" unshare --uts sh -c '
		echo "$0" >/proc/sys/kernel/hostname
		exec nvmet-announce --config "$1"' "$NETNS" "$TMP/$NETNS.conf"
	ANNOUNCE_PID=$PID
}

# announce_reload LINE...
announce_reload()
{
	settings "$@"
	kill -HUP "$ANNOUNCE_PID"
}

announce_stop()
{
	kill "$ANNOUNCE_PID"
	wait "$ANNOUNCE_PID" || fail "nvmet-announce exited with $?"
}

# said REGEX: the announcer in $NETNS has logged it.
said() { file_has "$TMP/announce-$NETNS.log" "$1"; }

# said_times COUNT TEXT
said_times() { (($(grep -cF "$2" "$TMP/announce-$NETNS.log") == $1)); }

# advertises NAME: it has won that name on some link.
advertises() { said ": advertising \"$1\""; }

# listen [ADDRESS [PORT]]: stands in for a controller. By default on all.
# shellcheck disable=SC2120
listen()
{
	local socket=TCP6-LISTEN:${2:-8009},ipv6only=0

	[[ $1 != *.* ]] || socket=TCP4-LISTEN:${2:-8009},bind=$1
	spawn_in_target listen socat "$socket,reuseaddr,fork" /dev/null
}

# ask SERVER NAME TYPE [OPTION...]: dig's short answer, sorted, on one line.
ask()
{
	dig +short +tries=1 +timeout=1 "@$1" "${@:2}" | grep -v '^;' | sort | paste -sd ' '
}

# [AT=ADDRESS] mdns NAME TYPE [OPTION...]: NAME is without ".local".
mdns() { ask "${AT:-198.18.0.2}" "$1.local" "${@:2}" -p 5353; }

# answers EXPECTED COMMAND...
answers() { [[ $("${@:2}") == "$1" ]]; }

# addresses mdns|dns INSTANCE: those of its SRV target, IPv4 first.
addresses()
{
	local host

	host=$("$1" "$2" SRV)
	host=${host##* }
	[[ $host ]] && echo "$("$1" "${host%%.*}" A)|$("$1" "${host%%.*}" AAAA)"
}

# Avahi with D-Bus on the host's side, which is what avahi-browse talks to.
avahi_client_start()
{
	mkdir -p /run/dbus
	defer rm -rf /run/dbus /run/avahi-daemon
	spawn dbus dbus-daemon --system --nofork --nopidfile
	wait_for test -S /run/dbus/system_bus_socket
	spawn avahi avahi-daemon --no-chroot --no-drop-root --no-rlimits
	wait_for file_has "$TMP/avahi.log" 'Server startup complete'
}

# zeroconf_browse [TYPE]: python-zeroconf writes to $TMP/zeroconf.log.
# shellcheck disable=SC2120
zeroconf_browse()
{
	spawn zeroconf python3 "$SELFTESTS/announce/zeroconf_browse.py" "${1:-$TYPE}.local."
}

zeroconf_saw() { file_has "$TMP/zeroconf.log" "$1"; }

# segment_add NETNS...: a bridge, host0 at 198.18.0.1, that joins their eth0.
# These get the addresses from 198.18.0.2 on.
segment_add()
{
	local ns n=1

	ip -batch - <<-EOF
		link add host0 type bridge mcast_snooping 0
		link set host0 addrgenmode none
		link set host0 up
		address add 198.18.0.1/24 dev host0
	EOF
	for ns; do
		segment_join "$ns" eth0 $((++n))
	done
}

# segment_join NETNS INTERFACE N: at 198.18.0.N and fe80::N.
segment_join()
{
	[[ -e /run/netns/$1 ]] || ip netns add "$1"
	ip -batch - <<-EOF
		link add port$3 type veth peer name $2 netns $1
		link set port$3 addrgenmode none master host0 up
	EOF
	NETNS=$1 in_target ip -batch - <<-EOF
		link set lo up
		link set $2 addrgenmode none
		link set $2 up
		address add 198.18.0.$3/24 dev $2
		address add fe80::$3/64 dev $2 nodad
	EOF
}

ZONE=example.test

# key_make FILE [ALGORITHM]
key_make() { tsig-keygen -a "${2:-hmac-sha256}" announce >"$1"; }

# bind_start [RECORD...]: serves $ZONE at 198.18.0.1, and takes $TMP/key.
# shellcheck disable=SC2120
bind_start()
{
	mkdir -p "$TMP/bind"
	printf '%s\n' "\$TTL 1" '@ SOA ns root 1 60 60 60 1' '@ NS ns' \
		'ns A 198.18.0.1' "$@" >"$TMP/bind/zone"
	cat >"$TMP/bind/conf" <<-EOF
		include "$TMP/key";
		controls { };
		options {
			directory "$TMP/bind"; pid-file none; session-keyfile none;
			listen-on { 198.18.0.1; }; listen-on-v6 { none; };
			recursion no; dnssec-validation no; notify no;
			allow-transfer { any; };
		};
		zone "$ZONE" {
			type primary; file "zone"; allow-update { key announce; };
		};
	EOF
	spawn bind named -g -n 1 -c "$TMP/bind/conf"
	wait_for file_has "$TMP/bind.log" 'all zones loaded.*running'
}

# dns NAME TYPE: NAME is without the zone.
dns() { ask 198.18.0.1 "$1.$ZONE" "$2"; }

# dns_change COMMAND...: lines for nsupdate.
dns_change()
{
	printf '%s\n' 'server 198.18.0.1' "zone $ZONE" "$@" send | nsupdate -k "$TMP/key"
}

# resolver_set: names in $ZONE are looked up at our BIND.
resolver_set() { echo 'nameserver 198.18.0.1' >/etc/resolv.conf; }

# cdc_start [BEHAVIOUR]: cdc.py in $NETNS, which logs to $TMP/cdc-$NETNS.log.
# shellcheck disable=SC2120
cdc_start()
{
	mkdir -p "$TMP/cdc-$NETNS"
	cdc_behave "$1"
	: >"$TMP/cdc-$NETNS.log"
	spawn_in_target "cdc-$NETNS" python3 -u "$SELFTESTS/announce/cdc.py" "$TMP/cdc-$NETNS"
	# shellcheck disable=SC2034
	CDC_PID=$PID
	wait_for cdc_saw ready
}

cdc_behave() { echo "$1" >"$TMP/cdc-$NETNS/behaviour"; }
cdc_saw() { file_has "$TMP/cdc-$NETNS.log" "$1"; }

# cdc_lists [LINE...]: just these entries are registered.
# shellcheck disable=SC2120
cdc_lists() { [[ $(<"$TMP/cdc-$NETNS/registered") == "$(printf '%s\n' "$@")" ]]; }
