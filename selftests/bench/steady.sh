# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What connections cost once they are made: at rest, in an outage, and under I/O.

# So that 600 controllers fit in the guest, and their keep-alives do not drown the rest.
SMALL=(--nr-io-queues=1 --queue-size=16 --keep-alive-tmo=3600)

# offer_twice NAME...: each on two links.
offer_twice()
{
	offer "$@"
	link_add 1
	port_add 2 198.18.1.2
	port_link 2 "$@"
	modprobe nvme-autodisc
	# Only to get there sooner.
	nvme-autodiscd --shortcut-modprobe
}

# are_live COUNT: I/O controllers, which may come and go while they are counted.
are_live()
{
	nap 1
	grep -sxE 'live|io' /sys/class/nvme/*/{state,cntrltype} |
		awk -F/ -v want="$1" '++seen[$5] == 2 { n++ } END { exit n != want }'
}

# connect_twice CONTENDER SUBSYSTEMS OPTION...
connect_twice()
{
	local link

	if [[ $1 == ours ]]; then
		daemon_start --ip-family=ipv4 "${@:3}"
	else
		for link in 0 1; do
			nvme connect-all -t tcp -a 198.18.$link.2 -s 8009 "${@:3}" >/dev/null
		done
	fi
	WAIT=900 wait_for are_live $((2 * $2))
}

# cpu MEASURE CONTENDER SECONDS: of the whole guest, by the time that it was not idle.
cpu()
{
	local before

	before=$(</proc/uptime)
	nap "$3"
	sample "$1" "$2" "$(awk -v n="$(nproc)" \
		'{ print 100 * (n - ($4 - $2) / ($3 - $1)) }' <<<"$before $(</proc/uptime)")"
}

# rest_and_outage CONTENDER: the ports refuse, and the logs stay as they are.
rest_and_outage()
{
	local began

	nap 15
	cpu rest-cpu "$1" 25
	if [[ $1 == ours* ]]; then
		trace_start workqueue/workqueue_execute_start
		nap 15
		echo 0 >"$TRACING/events/workqueue/workqueue_execute_start/enable"
		sample rest-work "$1" "$(awk '/function ad_/ { n++ } END { print n / 15 }' "$TRACING/trace")"
	fi

	in_target nft 'add table inet outage
		add chain inet outage input { type filter hook input priority 0; }
		add rule inet outage input tcp dport 8009 reject with tcp reset'
	in_target ss -K 'sport 8009' >/dev/null
	nap 15
	cpu outage-cpu "$1" 30
	in_target nft delete table inet outage
	now
	began=$NOW
	WAIT=600 wait_for are_live 600
	now
	sample outage-end "$1" $((NOW - began))
}

part_quiet()
{
	local node held

	offer_twice d{1..300}
	connect_twice connect-all 300 "${SMALL[@]}"
	rest_and_outage connect-all
	host_clean

	connect_twice ours 300 "${SMALL[@]}"
	rest_and_outage ours
	for node in /dev/nvme+([0-9])n1; do
		exec {held}<"$node"
	done
	rest_and_outage ours+open
}

# The disk has been open for long enough to be protected.
part_throughput()
{
	local round contender held began

	SIZE=128M offer_twice a
	for ((round = 0; round < 3 * ROUNDS; round++)); do
		for contender in ours connect-all; do
			connect_twice $contender 1
			wait_for has_data a
			exec {held}<"$DISK"
			nap 3
			now
			began=$NOW
			dd if="$DISK" of=/dev/null bs=64k iflag=direct status=none
			now
			sample throughput $contender "$((128000000 / (NOW - began)))e-3"
			exec {held}<&-
			[[ $contender != ours ]] || daemon_stop
			host_clean
		done
	done
}
