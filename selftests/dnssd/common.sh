# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Browsing, and the peers that only this suite uses.

# shellcheck source=../lib/lib.sh
. "${BASH_SOURCE[0]%/*}/../lib/lib.sh"

HERE=$SELFTESTS/dnssd
DOMAIN=storage.example

# watch_start [ARGUMENT...]: `browse --watch`, as a user with no privilege.
# shellcheck disable=SC2120
watch_start()
{
	setpriv --reuid=65534 --regid=65534 --clear-groups \
		nvme-autodisc browse --watch --json "$@" \
		>"$TMP/listings" 2>>"$TMP/browse.log" &
	WATCH_PID=$!
}

watch_stop()
{
	kill "$WATCH_PID"
	wait "$WATCH_PID"
}

# shows FILTER [EXPECTED]: jq makes this of the last listing; by default "true".
shows()
{
	tail -n 1 "$TMP/listings" >"$TMP/listing.log"
	[[ -s $TMP/listing.log && $(jq -r "$1" "$TMP/listing.log" 2>&1) == "${2-true}" ]]
}

# lists NAME...: these instances are usable, in this order.
lists() { shows '[.instances[].instance] | join(" ")' "$*"; }

# rejects NAME REGEX: this instance is rejected, for such a reason.
rejects()
{
	shows "any(.rejected[]; .instance == \"$1\" and (.reason | test(\"$2\")))"
}

# switch_add: put host1 on the segment of host0, through the target's "switch".
switch_add()
{
	link_add 1
	in_target ip -batch - <<-EOF
		link add name switch type bridge mcast_snooping 0
		address flush dev target0
		address flush dev target1
		link set target0 master switch
		link set target1 master switch
		address add 198.18.0.2/24 dev switch
		link set switch up
	EOF
	ip address flush dev host1
	ip address add 198.18.0.3/24 dev host1
}

# script_start [OPTION...] <RECORDS: a scripted responder on target0.
script_start()
{
	cat >"$TMP/records"
	: >"$TMP/script.log"
	spawn_in_target script "$HERE/responder.py" "$@" 198.18.0.2 "$TMP/records"
	wait_for file_has "$TMP/script.log" ready
}

# records NAME ADDRESS [TXT [SRV [TYPE]]]: an instance, as lines of a zone.
records()
{
	local type=${5:-_nvme-disc._tcp} kind=A

	[[ $2 != *:* ]] || kind=AAAA
	echo "$type PTR $1.$type"
	echo "$1.$type SRV ${4:-0 0 8009} $1"
	echo "$1.$type TXT ${3:-p=tcp}"
	echo "$1 $kind $2"
}

# zone_write [NAME] <RECORDS: a new version of a zone, with a TTL of 2 s.
# shellcheck disable=SC2120
zone_write()
{
	local file=$TMP/${1:-$DOMAIN}.zone

	now
	{
		echo "\$TTL 2"
		echo "@ SOA ns root $((NOW / 10 % 2000000000)) 60 60 600 2"
		echo "@ NS ns"
		echo "ns A 198.18.0.2"
		cat
	} >"$file"
}

# named_conf NAME OPTIONS [STATEMENT...]
named_conf()
{
	require named
	printf '%s\n' "options { directory \"$TMP\"; pid-file none;" \
		"session-keyfile none; notify no; check-names primary ignore;" \
		"max-records-per-type 0; $2 }; controls {};" "${@:3}" >"$TMP/$1.conf"
	: >"$TMP/$1.log"
}

# named_start [OPTIONS]: BIND on the target, for each zone. Sets NAMED_PID.
# shellcheck disable=SC2120
named_start()
{
	local file zones=()

	for file in "$TMP"/*.zone; do
		file=${file##*/}
		zones+=("zone \"${file%.zone}\" { type primary; file \"$file\"; };")
	done
	named_conf named "recursion no; dnssec-validation no; $1" "${zones[@]}"
	spawn_in_target named named -g -n 1 -c "$TMP/named.conf"
	NAMED_PID=$PID
	wait_for file_has "$TMP/named.log" $' running(\n|$)'
}

named_stop()
{
	kill "$NAMED_PID"
	wait "$NAMED_PID"
}

# all_ctrls: sets ALL to the names of every controller, and their inodes.
all_ctrls() { ALL=$(stat -Lc '%n %i' /sys/class/nvme-fabrics/ctl/nvme*); }

same_ctrls()
{
	local before=$ALL

	all_ctrls
	[[ $ALL == "$before" ]]
}

# resolv_conf LINE...
resolv_conf() { printf '%s\n' "$@" >/etc/resolv.conf; }
